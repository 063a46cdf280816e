//! Failed tests as the annotations and the summary of a job on GitHub Actions.

use std::fs::OpenOptions;
use std::io::Write;
use std::path::{Path, PathBuf};

use jam_analysis::files::{normalize, with_slashes};
use jam_analysis::lints::formats::{escape_workflow_message, escape_workflow_property};

use super::{Line, TestResult, counts};
use crate::report::Console;

/// GitHub drops a summary of more than a mebibyte.
const MAX_SUMMARY: usize = 900 << 10;

pub(super) fn report(results: &[TestResult], console: &Console) {
    let mut summary = format!("### {}\n", counts(results));
    for (result, failure) in results.iter().filter_map(|it| Some((it, it.failure()?))) {
        let Line { file, line } = &result.declaration;
        let title = format!(
            "{} has failed with {}",
            result.name.target(),
            result.name.configuration.join(" ")
        );
        let text = format!(
            "{}\n{}\nto run it alone: {}",
            failure.summary,
            failure.excerpt(),
            result.name.command()
        );
        let [file, line, heading] = [from_workspace(file), line.to_string(), title.clone()]
            .map(|it| escape_workflow_property(&it));
        console.print(format!(
            "::error file={file},line={line},title={heading}::{}\n",
            escape_workflow_message(&text)
        ));
        // An indented block shows any text as it is.
        let lines = title.lines().chain(text.split(['\n', '\r']));
        let block: String = lines.map(|line| ["    ", line, "\n"].concat()).collect();
        if summary.len() + block.len() < MAX_SUMMARY {
            summary += &format!("\n---\n\n{block}");
        }
    }
    if let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY") {
        let file = OpenOptions::new().create(true).append(true).open(path);
        if let Err(error) = file.and_then(|mut file| file.write_all(summary.as_bytes())) {
            console.print_message(format!("warning: cannot write the job's summary: {error}"));
        }
    }
}

/// GitHub wants a path from the top of the checkout.
fn from_workspace(file: &str) -> String {
    let workspace = std::env::var_os("GITHUB_WORKSPACE").map(PathBuf::from);
    let absolute = normalize(&std::path::absolute(file).unwrap_or_default());
    with_slashes(
        workspace.and_then(|top| absolute.strip_prefix(top).ok()).unwrap_or(Path::new(file)),
    )
}
