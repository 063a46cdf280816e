//! `--compdb`: the compilation database that clangd and other tools read.

mod batch;
mod expansion;

use std::cmp::Reverse;
use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::files::normalize;
use jam_analysis::graph::TargetId;
use rustc_hash::{FxHashMap, FxHashSet};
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

/// The database for the compiles among the commands of `targets`, and how many entries it has.
pub(crate) fn compile_commands(
    evaluator: &mut Evaluator,
    targets: &[TargetId],
    folder: &Path,
    environment: &Environment,
) -> Result<(Vec<u8>, usize)> {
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
        main_compiles_first(&entries).filter_map(|it| serde_json::to_string(it).ok()).collect();
    Ok((format!("[\n{}\n]\n", lines.join(",\n")).into_bytes(), lines.len()))
}

/// The entries, with those of one source together and its main compile first, since clangd takes
/// the first. That is the one with the project's usual compiler, which a tool for the host lacks,
/// and then the one whose object lies in folders named like the source's.
fn main_compiles_first(entries: &[Entry]) -> impl Iterator<Item = &Entry> {
    let mut uses: FxHashMap<Option<&String>, usize> = FxHashMap::default();
    let mut firsts = FxHashMap::default();
    for (index, entry) in entries.iter().enumerate() {
        *uses.entry(entry.arguments.first()).or_default() += 1;
        firsts.entry((&entry.directory, &entry.file)).or_insert(index);
    }
    let mut sorted: Vec<&Entry> = entries.iter().collect();
    sorted.sort_by_cached_key(|entry| {
        let output = Path::new(entry.output.as_deref().unwrap_or_default());
        let folders = Path::new(&entry.file).iter().rev().zip(output.iter().rev()).skip(1);
        let likeness = folders.take_while(|(one, other)| one == other).count();
        (
            firsts[&(&entry.directory, &entry.file)],
            Reverse((uses[&entry.arguments.first()], likeness)),
        )
    });
    sorted.into_iter()
}
