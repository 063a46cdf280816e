//! What may exist in a real build, though the sandbox has not seen it.

use std::sync::Arc;

use jam_syntax::ast::{self, AstNode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::Effects;
use super::recording::Recording;
use super::span::Span;
use super::trees::Trees;
use crate::platform::HOST;
use crate::spelling::without_grist;
use crate::values::Sym;

/// The suffixes that rules add to the name of a library or a program.
const PRODUCT_SUFFIXES: [&str; 5] = [".a", ".so", ".lib", ".dll", ".exe"];

#[derive(Clone, Default)]
pub(super) struct Unknowns {
    /// The rules, targets, projects and files that may have been made, by their bare names.
    names: FxHashSet<String>,
    /// The start and the end of such names whose middle is computed.
    patterns: FxHashSet<(String, String)>,
    /// The statements that may take another course in a real build.
    statements: FxHashSet<Span>,
    /// The targets whose names, edges or folders depend on something unknown.
    pub(super) targets: FxHashSet<Sym>,
    /// Further Jam files may be read, which could define anything.
    pub(super) may_load_files: bool,
    effects: FxHashMap<Span, Arc<Effects>>,
}

impl Unknowns {
    /// Notes that something called `name`, which may hold references, may have been made.
    pub(super) fn add_name(&mut self, name: &str) {
        let name = without_grist(name);
        if let (Some((start, _)), Some((_, end))) = (name.split_once("$("), name.rsplit_once(')')) {
            let (start, end) = (file_name(start), file_name(end));
            // A name that is wholly computed would hide every slip of the project.
            if !(start.is_empty() && end.is_empty()) {
                self.patterns.insert((start.to_owned(), end.to_owned()));
            }
        } else {
            self.names.insert(file_name(name).to_owned());
        }
    }

    /// Notes each word of a shell command as a file that the command may make.
    pub(super) fn add_command(&mut self, command: &str) {
        let is_separator = |it: char| it.is_whitespace() || "\"'<>|;&=()".contains(it);
        let words = command.split(is_separator).map(file_name);
        self.names.extend(words.filter(|word| !word.is_empty()).map(str::to_owned));
    }

    pub(super) fn add_statement(&mut self, statement: Span) {
        self.statements.insert(statement);
    }

    /// Whether something that `reference` names may have been made. The reference is a path, a
    /// rule's name, or a Boost target such as `/project//target`.
    pub(super) fn may_exist(&self, reference: &str) -> bool {
        without_grist(reference).split("//").map(file_name).any(|name| {
            let fits =
                |(start, end): &(String, String)| name.starts_with(start) && name.ends_with(end);
            let stem = PRODUCT_SUFFIXES.iter().find_map(|suffix| name.strip_suffix(suffix));
            self.names.contains(name)
                || stem.is_some_and(|stem| self.names.contains(stem))
                || self.patterns.iter().any(fits)
        })
    }

    /// Whether `span` is in a statement that may take another course in a real build.
    pub(super) fn covers(&self, span: Span) -> bool {
        self.statements.iter().any(|statement| statement.contains(span))
    }

    /// The effects of the statement at `span`. For the name of a rule, they are those of its body.
    pub(super) fn effects(
        &mut self,
        recording: &Recording,
        trees: &mut Trees,
        span: Span,
    ) -> Arc<Effects> {
        let find = || {
            let statement = match trees.statement(recording, span) {
                Some(ast::Statement::Rule(rule)) if rule.range() != span.range => rule.body(),
                statement => statement,
            };
            Arc::new(statement.map(|it| Effects::of(it.syntax(), trees)).unwrap_or_default())
        };
        self.effects.entry(span).or_insert_with(find).clone()
    }
}

fn file_name(path: &str) -> &str {
    HOST.file_name_str(path)
}
