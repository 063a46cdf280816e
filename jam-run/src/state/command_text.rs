//! The text by which a target's commands are recorded and compared.

use std::sync::Arc;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{ActionId, TargetId};
use jam_analysis::platform::HOST;
use jam_analysis::values::Sym;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::error::Result;

/// An action with more targets than this has its text shared.
const FEW_TARGETS: usize = 8;

#[derive(Clone)]
pub(super) struct CommandText {
    pub(super) bytes: Arc<[u8]>,
    pub(super) hash: u64,
}

impl CommandText {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        Self { hash: xxh3_64(&bytes), bytes: bytes.into() }
    }
}

/// The texts that several targets share. The text of an action grows with the number of its targets,
/// so to expand it for each would take quadratic time.
#[derive(Default)]
pub(super) struct CommandTexts {
    /// For a target's first action, that target and its text.
    shared: FxHashMap<ActionId, (TargetId, CommandText)>,
}

impl CommandTexts {
    pub(super) fn of(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
    ) -> Result<CommandText> {
        let graph = evaluator.graph();
        let (own, first) = (&graph[target], graph[target].actions().first().copied());
        if let Some((other, text)) = first.and_then(|action| self.shared.get(&action))
            && own.actions() == graph[*other].actions()
            && own.settings() == graph[*other].settings()
        {
            return Ok(text.clone());
        }
        let shared_action = first.filter(|&action| graph[action].targets.len() > FEW_TARGETS);
        let text = CommandText::new(command_text(evaluator, target)?);
        // Each target has temporary names of its own.
        if let Some(action) = shared_action
            && !text.bytes.contains_str(evaluator.temporary_prefix_of(target))
        {
            self.shared.insert(action, (target, text.clone()));
        }
        Ok(text)
    }

    /// Call this when variables or files may have changed.
    pub(super) fn clear(&mut self) {
        self.shared.clear();
    }
}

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

/// Whether the commands are one `mkdir`. That is done once its folder exists, and would fail if it
/// were run again.
pub(super) fn only_makes_folder(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    let program = text.fields_with(char::is_whitespace).next().unwrap_or_default();
    *HOST.program_name(program) == *b"mkdir" && text.find_byteset(";&|\n").is_none()
}
