//! Asks a finished evaluation where its values came from.

use jam_syntax::TextSize;
use jam_syntax::ast::{self, AstNode};

use super::blame::Blame;
use super::evaluation::Evaluation;
use super::span::Span;
use super::taint::Taint;
use crate::eval::ModuleId;
use crate::graph::TargetId;
use crate::values::Sym;

impl Evaluation {
    pub(crate) fn with_blame<T>(&self, ask: impl FnOnce(&mut Blame) -> T) -> T {
        let (evaluator, trees) = (&*self.evaluator.borrow(), &mut *self.trees.borrow_mut());
        ask(&mut Blame { recording: &self.recording, evaluator, trees })
    }

    /// The names of the targets that the word at `span` has given text to.
    pub(crate) fn names_made_from(&self, span: Span) -> Vec<Sym> {
        let (words, key) = (self.naming_words(), (span.file, span.range.start()));
        let own = words[words.partition_point(|it| (it.0, it.1) < key)..].iter();
        own.take_while(|it| (it.0, it.1) == key).map(|&(.., name)| name).collect()
    }

    /// The words of the project that have given text to the target's `name`, or handed it on.
    pub(crate) fn words_naming(&self, name: Sym) -> Vec<Span> {
        let own = self.naming_words().iter().filter(|it| it.2 == name);
        self.with_blame(|blame| {
            own.filter_map(|&(file, start, _)| blame.word_at(file, start)).collect()
        })
    }

    fn naming_words(&self) -> &[(u32, TextSize, Sym)] {
        let recording = &self.recording;
        let project_file = |file| {
            let number = *recording.numbers_by_id.get(&file)?;
            (!recording.files[number as usize].is_library).then_some(number)
        };
        recording.namings.by_word(&self.evaluator.borrow(), project_file)
    }

    /// The words of a statement, each with its text.
    pub(crate) fn words_of(&self, statement: Span) -> Vec<(Span, String)> {
        let words = self.trees.borrow_mut().words_of_statement(&self.recording, statement);
        words.into_iter().map(|word| (word.span, word.text)).collect()
    }

    /// The calls of `project` in a file, and in the files of the folders above it, nearest first.
    pub(crate) fn project_calls(&self, file: u32) -> Vec<Span> {
        let files = &self.recording.files;
        let Some(own) = &files[file as usize].path else { return Vec::new() };
        let mut above: Vec<(usize, u32)> = (0..)
            .zip(files)
            .filter_map(|(number, file)| {
                let folder = file.path.as_deref()?.parent()?;
                (!file.is_library && own.starts_with(folder))
                    .then(|| (folder.iter().count(), number))
            })
            .collect();
        above.sort_by(|one, other| other.cmp(one));
        let mut calls = Vec::new();
        for (_, file) in above {
            let root = self.trees.borrow_mut().root(&self.recording, file);
            for call in root.descendants().filter_map(ast::Call::cast) {
                if matches!(call.name(), Some(ast::Argument::Word(name)) if name.token().text() == "project")
                {
                    calls.push(Span { file, range: call.range() });
                }
            }
        }
        calls
    }

    /// Whether a variable's final value rests on nothing that is unknown or assumed.
    pub(crate) fn is_known(&self, module: ModuleId, target: Option<TargetId>, name: Sym) -> bool {
        let (evaluator, origins) = (self.evaluator.borrow(), &self.recording.origins);
        match target.filter(|&target| evaluator.graph()[target].setting(name).is_some()) {
            // The recorder has slept through these assignments.
            Some(_) if self.recording.skips_library && self.taint().contains(Taint::ASSUMED) => {
                false
            }
            Some(target) => origins.on_target(target, name).taint().is_empty(),
            None => origins.get(module, name).taint().is_empty(),
        }
    }
}
