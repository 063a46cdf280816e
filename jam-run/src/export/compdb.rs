//! `--compdb`: the compilation database that clangd and other tools read.

mod batch;
mod expansion;

use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::files::normalize;
use jam_analysis::graph::TargetId;
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::error::Result;
use crate::execute::compile::compiles;
use crate::platform::Environment;
use expansion::Expander;

#[derive(Serialize)]
struct Entry {
    directory: String,
    file: String,
    arguments: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<String>,
}

/// The database for the compiles among the commands of `targets`.
pub(crate) fn compile_commands(
    evaluator: &mut Evaluator,
    targets: &[TargetId],
    folder: &Path,
    environment: &Environment,
) -> Result<Vec<u8>> {
    let (mut entries, mut seen) = (Vec::new(), FxHashSet::default());
    let mut expander = Expander::new(environment);
    let lossy = |text: &[u8]| text.to_str_lossy().into_owned();
    for &target in targets {
        for step in
            evaluator.steps(target, |_| false).iter().filter(|step| seen.insert(step.action))
        {
            let command = evaluator.whole_command(target, step)?;
            for compile in compiles(&command.text) {
                let directory = normalize(&folder.join(expander.folder(&command, &compile)?));
                let arguments = expander.arguments(&command, &compile)?;
                entries.extend(compile.sources.iter().map(|source| Entry {
                    directory: directory.to_string_lossy().into_owned(),
                    file: source.to_string_lossy().into_owned(),
                    arguments: arguments.iter().map(|argument| lossy(argument)).collect(),
                    output: compile.output().map(lossy),
                }));
            }
        }
    }
    let lines: Vec<String> =
        entries.iter().filter_map(|entry| serde_json::to_string(entry).ok()).collect();
    Ok(format!("[\n{}\n]\n", lines.join(",\n")).into_bytes())
}
