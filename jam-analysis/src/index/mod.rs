//! Definitions and uses, in two layers.
//!
//! The [`Index`] comes from the trees, is ready at once, and covers code that never runs. An
//! [`Evaluation`] adds values, computed includes and targets. An [`Analysis`] asks both.

mod alignment;
mod certainty;
mod comments;
mod declarations;
pub mod engine;
mod evaluation;
mod extract;
mod mentions;
mod modules;
mod outline;
mod paths;
mod properties;
mod recorded;
mod rules;
mod signature;
mod source;
mod tables;
mod targets;
mod term;
mod tokens;
mod variables;

use std::path::Path;

use jam_syntax::Dialect;

pub use comments::documentation;
pub use declarations::Import;
pub(crate) use evaluation::FindingKind;
pub use evaluation::{Evaluation, Sandbox, Start};
pub use mentions::{Mention, MentionKind, mentions};
pub use modules::{method_name, splits};
pub use outline::*;
pub use properties::{Feature, Property, properties};
pub use recorded::{Sample, Samples};
pub use rules::Callee;
pub use signature::Signature;
pub use source::{Origin, Place, SourceFile, line_starts};
pub use tables::Index;
pub(crate) use tables::Topic;
pub use targets::Target;
pub use term::{Name, Term};
pub use tokens::{next_token, previous_token};
pub use variables::Variable;

use crate::files::Files;
use crate::project::Project;

/// All that is known of one project at one moment.
#[derive(Clone, Copy)]
pub struct Analysis<'a> {
    pub project: &'a Project,
    pub index: &'a Index,
    pub files: &'a dyn Files,
    /// That of Boost.Build's library, which tells what its engine has built in. Else all zeros.
    pub library_version: [u32; 3],
    /// They may have read earlier versions of the files.
    pub evaluations: &'a [Evaluation],
}

impl Analysis<'_> {
    pub fn dialect(&self) -> Dialect {
        self.project.dialect
    }

    /// A path as the user knows it: from the project's root, if it is inside.
    pub fn shown(&self, path: &Path) -> String {
        let inner = path.strip_prefix(&self.project.root).ok();
        inner.filter(|inner| !inner.as_os_str().is_empty()).unwrap_or(path).display().to_string()
    }
}
