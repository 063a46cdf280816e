//! What may exist in a real build, though the sandbox has not seen it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::span::Span;
use super::taint::Taint;
use crate::approximation::{ANY, Effects, may_be};
use crate::platform::HOST;
use crate::spelling::without_grist;
use crate::values::Sym;

/// The suffixes that rules add to the name of a library or a program.
const PRODUCT_SUFFIXES: [&str; 5] = [".a", ".so", ".lib", ".dll", ".exe"];

#[derive(Clone, Default)]
pub(super) struct Unknowns {
    /// The rules, targets, projects and files that may have been made, by their bare names.
    names: FxHashSet<String>,
    /// Such names of which a part is not known.
    patterns: FxHashSet<String>,
    /// The statements that may take another course in a real build.
    statements: FxHashSet<Span>,
    /// The targets whose names, edges or folders depend on something unknown.
    pub(super) targets: FxHashSet<Sym>,
    /// The variables that may have been set, and whose names the evaluation had not met by then.
    pub(super) variables: FxHashMap<String, Taint>,
    /// Further Jam files may be read, which could define anything.
    pub(super) may_load_files: bool,
    /// An `include` of an unknown path has run, so any later failure may be for lack of that file.
    pub(super) has_lost_include: bool,
    /// How often the effects of each statement have been worked out, and the latest of them.
    pub(super) effects: FxHashMap<Span, (usize, Arc<Effects>)>,
}

impl Unknowns {
    /// Notes that something called `name`, of which a part may be unknown, may have been made.
    pub(super) fn add_name(&mut self, name: &str) {
        let name = file_name(without_grist(name));
        if !name.contains(ANY) {
            self.names.insert(name.to_owned());
        } else if !(name.starts_with(ANY) && name.ends_with(ANY)) {
            // A name that is wholly unknown would hide every slip of the project.
            self.patterns.insert(name.to_owned());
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
            let stem = PRODUCT_SUFFIXES.iter().find_map(|suffix| name.strip_suffix(suffix));
            self.names.contains(name)
                || stem.is_some_and(|stem| self.names.contains(stem))
                || self.patterns.iter().any(|pattern| may_be(pattern, name))
        })
    }

    /// Whether `span` is in a statement that may take another course in a real build.
    pub(super) fn covers(&self, span: Span) -> bool {
        self.statements.iter().any(|statement| statement.contains(span))
    }
}

fn file_name(path: &str) -> &str {
    HOST.file_name_str(path)
}
