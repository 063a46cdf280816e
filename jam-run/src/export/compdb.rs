//! `--compdb`: the compilation database that clangd and other tools read.

use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::files::normalize;
use jam_analysis::graph::TargetId;
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::error::Result;
use crate::execute::compile::compiles;

#[derive(Serialize)]
struct Entry {
    directory: String,
    file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    arguments: Option<Vec<String>>,
    /// The command as text, which replaces `arguments` where only a shell can tell what those are.
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<String>,
}

/// The database for the compiles among the commands of `targets`.
pub(crate) fn compile_commands(
    evaluator: &mut Evaluator,
    targets: &[TargetId],
    folder: &Path,
) -> Result<Vec<u8>> {
    let (mut entries, mut seen) = (Vec::new(), FxHashSet::default());
    for &target in targets {
        for step in
            evaluator.steps(target, |_| false).iter().filter(|step| seen.insert(step.action))
        {
            let text = evaluator.whole_command(target, step)?.text;
            for compile in compiles(&text) {
                let directory =
                    normalize(&folder.join(compile.folder.as_deref().unwrap_or(folder)));
                let lossy = |text: &[u8]| text.to_str_lossy().into_owned();
                let needs_shell = compile.words.iter().any(|word| word.is_computed);
                let written =
                    || bstr::join(" ", compile.words.iter().map(|word| &text[word.range.clone()]));
                entries.extend(compile.sources.iter().map(|source| {
                    Entry {
                        directory: directory.to_string_lossy().into_owned(),
                        file: source.to_string_lossy().into_owned(),
                        arguments: (!needs_shell)
                            .then(|| compile.words.iter().map(|word| lossy(&word.text)).collect()),
                        command: needs_shell.then(|| lossy(&written())),
                        output: compile.value("-o").map(lossy),
                    }
                }));
            }
        }
    }
    let lines: Vec<String> =
        entries.iter().filter_map(|entry| serde_json::to_string(entry).ok()).collect();
    Ok(format!("[\n{}\n]\n", lines.join(",\n")).into_bytes())
}
