//! What a program has built up so far, apart from where it has got to.
//!
//! A copy shares all lists, rule bodies and file texts, so an evaluation is forked by copying flat
//! tables.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::hooks::{Extension, Quirks};
use super::modules::Modules;
use super::rules::Rules;
use super::sources::Sources;
use crate::graph::Graph;
use crate::values::{List, Sym};

/// The variables, rules, modules and targets of a program.
///
/// A copy shares every list, rule body and file text with its original, so it costs only the
/// tables that refer to them.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) modules: Modules,
    pub(crate) rules: Rules,
    pub(crate) graph: Graph,
    pub(super) sources: Sources,
    /// The targets to update once all files are read.
    pub(crate) requested_targets: List,
    /// What `HDRMACRO` has found: the file that each macro names.
    pub(crate) header_macros: FxHashMap<Sym, Sym>,
    /// The path of the running program.
    pub(crate) executable: Option<PathBuf>,
    pub(super) temporary_names: TemporaryNames,
    pub(crate) quirks: Quirks,
    pub(crate) extension: Box<dyn Extension>,
}

impl State {
    pub(super) fn new(extension: Box<dyn Extension>) -> Self {
        Self {
            modules: Modules::new(),
            rules: Rules::default(),
            graph: Graph::default(),
            sources: Sources::default(),
            requested_targets: List::EMPTY,
            header_macros: FxHashMap::default(),
            executable: None,
            temporary_names: TemporaryNames::new(std::process::id().into()),
            quirks: Quirks::default(),
            extension,
        }
    }
}

/// The series of file names that `TMPNAME` gives.
#[derive(Clone)]
pub(super) struct TemporaryNames {
    /// Keeps this series apart from those of other processes or targets.
    seed: u64,
    count: u64,
}

impl TemporaryNames {
    pub(super) fn new(seed: u64) -> Self {
        Self { seed, count: 0 }
    }

    pub(super) fn prefix(&self) -> String {
        format!("jam{:x}.", self.seed)
    }

    pub(super) fn next(&mut self) -> String {
        let name = format!("{}{:03}", self.prefix(), self.count);
        self.count += 1;
        name
    }
}
