//! Works out from a Jamfile's text alone where its sources are looked for.
//!
//! This serves the statements that no evaluation has run. It follows `SubDir`, `FDirName` and plain
//! variables through every branch, so it may give more folders than any one build would search.

use std::path::{Path, PathBuf};

use jam_syntax::ast::{self, Argument, AssignOperator, AstNode};
use jam_syntax::template::Part;
use jam_syntax::{Dialect, Parse, SyntaxNode};
use rustc_hash::FxHashMap;

use crate::files::unify;

/// The most values that are kept of one word or variable.
const MAX_VALUES: usize = 1000;
const MAX_PATH_LENGTH: usize = 4096;

#[derive(Debug)]
pub(crate) struct SearchPaths {
    /// The file's own folder, and then those of `SEARCH_SOURCE`.
    pub(crate) folders: Vec<PathBuf>,
    /// The folders that `SEARCH on` gives to single sources, by the name of the source.
    pub(crate) of_sources: FxHashMap<String, Vec<PathBuf>>,
}

impl SearchPaths {
    pub(crate) fn of(parse: &Parse, folder: &Path) -> SearchPaths {
        let variables = [("DOT", "."), ("DOTDOT", ".."), ("SUBDIR", &folder.to_string_lossy())]
            .map(|(name, value)| (name.to_owned(), vec![value.to_owned()]));
        let paths = SearchPaths { folders: vec![folder.into()], of_sources: FxHashMap::default() };
        let mut reader = Reader {
            dialect: parse.dialect(),
            folder,
            variables: variables.into_iter().collect(),
            paths,
        };
        let is_in_rule =
            |node: &SyntaxNode| node.ancestors().any(|it| ast::Rule::cast(it).is_some());
        for statement in parse.syntax().descendants().filter_map(ast::Statement::cast) {
            if !is_in_rule(statement.syntax()) {
                reader.statement(&statement);
            }
        }
        reader.paths
    }

    /// The paths at which the source `name` is looked for, in order.
    pub(crate) fn candidates(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        let folders = self.of_sources.get(name).into_iter().flatten().chain(&self.folders);
        folders.map(move |folder| unify(&folder.join(name)))
    }
}

struct Reader<'f> {
    dialect: Dialect,
    folder: &'f Path,
    variables: FxHashMap<String, Vec<String>>,
    paths: SearchPaths,
}

impl Reader<'_> {
    fn statement(&mut self, statement: &ast::Statement) -> Option<()> {
        match statement {
            ast::Statement::Call(call) if self.argument(&call.name()?) == ["SubDir"] => {
                self.sub_dir(&self.list(call.fields()?.lists().next()));
            }
            ast::Statement::Local(local) => {
                let (name, values) = (self.list(local.names()).pop()?, self.list(local.values()));
                self.variables.insert(name, values);
            }
            ast::Statement::For(for_loop) => {
                let name = for_loop.variable()?.token().text().to_owned();
                self.variables.insert(name, self.list(for_loop.list()));
            }
            ast::Statement::Assign(assignment) => self.assignment(assignment)?,
            _ => {}
        }
        Some(())
    }

    /// Sets the variable for the tree's top, which `SubDir TOP a b` shows to be two folders up.
    fn sub_dir(&mut self, words: &[String]) {
        let Some((top, names)) = words.split_first() else { return };
        let (folder, inner) = (self.folder, names.iter().collect::<PathBuf>());
        if folder.ends_with(&inner)
            && let Some(path) = folder.ancestors().nth(inner.components().count())
        {
            self.variables.insert(top.clone(), vec![path.to_string_lossy().into_owned()]);
        }
    }

    fn assignment(&mut self, assignment: &ast::Assign) -> Option<()> {
        let name = self.argument(&assignment.name()?).pop()?;
        let values = self.list(assignment.values());
        // A relative folder starts where Jam is run, which the text does not tell.
        let folders = values.iter().map(Path::new).filter(|it| it.is_absolute()).map(unify);
        match (name.as_str(), assignment.targets()) {
            ("SEARCH", Some(targets)) => {
                for source in self.list(Some(targets)) {
                    self.paths.of_sources.entry(source).or_default().extend(folders.clone());
                }
            }
            ("SEARCH_SOURCE", None) => self.paths.folders.extend(folders),
            (_, None) => {
                let known = self.variables.entry(name).or_default();
                if assignment.operator()? == AssignOperator::Set {
                    known.clear();
                }
                known.extend(values);
                known.truncate(MAX_VALUES);
            }
            (_, Some(_)) => {}
        }
        Some(())
    }

    fn list(&self, list: Option<ast::List>) -> Vec<String> {
        let arguments = list.into_iter().flat_map(|list| list.arguments());
        arguments.flat_map(|argument| self.argument(&argument)).take(MAX_VALUES).collect()
    }

    /// The values of a word or a call. There are none where they cannot be told from the text.
    fn argument(&self, argument: &Argument) -> Vec<String> {
        match argument {
            Argument::Word(word) => self.word(word),
            Argument::Bracket(bracket) => self.call(bracket).unwrap_or_default(),
        }
    }

    fn call(&self, bracket: &ast::Bracket) -> Option<Vec<String>> {
        let arguments = bracket.fields()?.lists().next()?;
        match self.argument(&bracket.name()?).pop()?.as_str() {
            "FGristFiles" | "FGristSourceFiles" => Some(self.list(Some(arguments))),
            "FDirName" => {
                let mut path = PathBuf::new();
                for argument in arguments.arguments() {
                    let parts = self.argument(&argument);
                    if parts.is_empty() {
                        return None;
                    }
                    path.extend(parts);
                }
                Some(vec![path.to_string_lossy().into_owned()])
            }
            _ => None,
        }
    }

    fn word(&self, word: &ast::Word) -> Vec<String> {
        let mut products = vec![String::new()];
        for part in &word.template(self.dialect).parts {
            let ends = match part {
                Part::Text(text) => Some(vec![String::from_utf8_lossy(text).into_owned()]),
                Part::Variable(reference) if reference.modifiers.is_empty() => {
                    let name = reference.name.as_text().map(String::from_utf8_lossy);
                    name.and_then(|name| self.variables.get(&*name).cloned())
                }
                _ => None,
            };
            let ends = ends.unwrap_or_default();
            let longer = products.iter().flat_map(|start| {
                let fitting = ends.iter().filter(|end| start.len() + end.len() <= MAX_PATH_LENGTH);
                fitting.map(move |end| format!("{start}{end}"))
            });
            products = longer.take(MAX_VALUES).collect();
        }
        products
    }
}
