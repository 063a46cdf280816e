//! The text by which a target's commands are recorded and compared.

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;

use crate::error::Result;

/// The shell, the text and the response files of a target's commands, as if every source were new.
pub(crate) fn command_text(evaluator: &mut Evaluator, target: TargetId) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    for mut step in evaluator.steps(target, |_| false) {
        if step.modifiers.existing {
            let names = step.sources.iter().copied();
            step.sources = names.filter(|&name| exists_or_is_made(evaluator, name)).collect();
        }
        let command = evaluator.whole_command(target, &step)?;
        let shell = evaluator.strings().join(&command.shell, " ");
        for part in [&shell, &command.text]
            .into_iter()
            .chain(command.files.iter().map(|file| &file.contents))
        {
            text.extend_from_slice(part);
            text.push(b'\n');
        }
    }
    Ok(text)
}

fn exists_or_is_made(evaluator: &mut Evaluator, name: Sym) -> bool {
    let target = evaluator.graph_mut().target(name);
    let path = evaluator.path_of(target);
    !evaluator.graph()[target].actions().is_empty() || evaluator.metadata(path).is_some()
}

/// Whether `new` is `old` with more words, each of which is a source.
pub(super) fn has_only_more_sources(
    old: &[u8],
    new: &[u8],
    is_source: impl Fn(&[u8]) -> bool,
) -> bool {
    let mut old = old.fields_with(char::is_whitespace).peekable();
    new.fields_with(char::is_whitespace)
        .all(|word| old.next_if_eq(&word).is_some() || is_source(word))
        && old.next().is_none()
}
