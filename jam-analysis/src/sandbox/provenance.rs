//! Asks a finished evaluation where its values came from.

use jam_syntax::ast::{self, AstNode};

use super::blame::Blame;
use super::chains::ValueOrigin;
use super::evaluation::Evaluation;
use super::span::Span;
use crate::eval::ModuleId;
use crate::graph::TargetId;
use crate::values::Sym;

impl Evaluation {
    fn with_blame<T>(&self, ask: impl FnOnce(&mut Blame) -> T) -> T {
        let (evaluator, recording) = (self.evaluator.borrow(), &self.recording);
        let trees = &mut self.trees.borrow_mut();
        ask(&mut Blame {
            recording,
            chains: &recording.chains,
            strings: evaluator.strings(),
            trees,
        })
    }

    /// The word that brought `name` to `statements`.
    pub(crate) fn word_behind(&self, statements: &[Span], name: &str) -> Option<Span> {
        self.with_blame(|blame| Some(blame.word(statements, name)?.span))
    }

    /// The word that brought `name` to a flag's `trail`, for a target that `declaration` declares.
    pub(crate) fn word_before_trail(
        &self,
        trail: &[Span],
        name: &str,
        declaration: Span,
    ) -> Option<Span> {
        let is_shared = |file| self.is_shared_with(file, declaration.file);
        self.with_blame(|blame| blame.word_before_trail(trail, name, is_shared))
    }

    /// Whether what `file` sets may be meant for the targets of the Jamfile `own`. A file of the
    /// same name in another folder is the Jamfile of other targets.
    fn is_shared_with(&self, file: u32, own: u32) -> bool {
        let path_of = |file: u32| self.recording.files[file as usize].path.as_deref();
        path_of(file).zip(path_of(own)).is_some_and(|(path, own)| {
            path.file_name() != own.file_name()
                || path.parent().is_some_and(|folder| own.starts_with(folder))
        })
    }

    /// The word from which a rule made the path `folder`, for a target that `declaration`
    /// declares, and then the statement that led there.
    pub(crate) fn folder_origin(&self, folder: &str, declaration: Span) -> Option<[Span; 2]> {
        let name = self.evaluator.borrow().strings().find(folder)?;
        let births = self.recording.folder_births.of(name);
        let is_earlier_in_file = |statement: Span| {
            statement.file == declaration.file
                && statement.range.start() <= declaration.range.start()
        };
        let is_jamfile = |file: u32| {
            let name = |file: u32| self.recording.files[file as usize].path.as_deref()?.file_name();
            name(file) == name(declaration.file)
        };
        let birth = (births.iter().find(|birth| is_earlier_in_file(birth.statement)))
            .or_else(|| births.iter().find(|birth| !is_jamfile(birth.statement.file)))
            .or_else(|| {
                births.iter().find(|it| self.is_shared_with(it.statement.file, declaration.file))
            })?;
        let statements = self.recording.folder_births.statements(*birth);
        let word = self.with_blame(|blame| blame.end_of_path(&statements, folder));
        Some([word.unwrap_or(statements[0]), birth.statement])
    }

    /// Whether one of `statements` reads a value that the assignment around `word` has made.
    pub(crate) fn flows_into(&self, word: Span, statements: &[Span]) -> bool {
        self.with_blame(|blame| {
            blame.with_assignments(statements).iter().any(|it| it.contains(word))
        })
    }

    /// The word that brought a Boost property to `statements`.
    pub(crate) fn property_behind(&self, statements: &[Span], property: &str) -> Option<Span> {
        self.with_blame(|blame| blame.property(statements, property))
    }

    /// The word for a Boost property that no declaration leads to, in a build of `variant`.
    pub(crate) fn property_anywhere(&self, property: &str, variant: &str) -> Option<Span> {
        self.with_blame(|blame| blame.property_anywhere(property, variant))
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

    /// The text of the `actions` whose name is at `name`, and its place.
    pub(crate) fn actions_text(&self, name: Span) -> Option<Span> {
        let ast::Statement::Actions(actions) =
            self.trees.borrow_mut().statement(&self.recording, name)?
        else {
            return None;
        };
        Some(Span { range: actions.text()?.text_range(), ..name })
    }

    /// The origin of what a variable is for the actions of `target`, or else in `module`.
    fn origin_of(&self, module: ModuleId, target: Option<TargetId>, name: Sym) -> ValueOrigin {
        let evaluator = self.evaluator.borrow();
        match target {
            Some(target) if evaluator.graph()[target].setting(name).is_some() => {
                self.recording.origins.on_target(target, name)
            }
            _ => self.recording.origins.get(module, name),
        }
    }

    /// Whether a variable's final value rests on nothing that is unknown or assumed.
    pub(crate) fn is_known(&self, module: ModuleId, target: Option<TargetId>, name: Sym) -> bool {
        self.origin_of(module, target, name).taint().is_empty()
    }

    /// The word that wrote a flag of a variable, then the assignments and calls that it passed.
    pub(crate) fn flag_trail(
        &self,
        module: ModuleId,
        target: TargetId,
        variable: Sym,
        flag: &str,
    ) -> Option<Vec<Span>> {
        let set = self.origin_of(module, Some(target), variable).flags();
        let evaluator = self.evaluator.borrow();
        let unquoted = |text: &str| text.replace(['"', '\'', '\\'], "");
        let flag = unquoted(flag);
        let holds = |element: Sym| {
            let text = unquoted(&evaluator.strings().text(element));
            text == flag || text.split_whitespace().any(|part| part == flag)
        };
        self.recording.origins.flags.trail(set, holds)
    }
}
