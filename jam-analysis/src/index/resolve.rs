//! Resolves names across the files of a project.
//!
//! Each file here adds the methods for one kind of question to [`Analysis`]. An answer comes from
//! an evaluation where one reached the place, and from the text of the files otherwise.

mod analysis;
mod callee;
mod completeness;
mod constants;
mod dynamic_scope;
mod features;
mod findings;
mod imports;
mod inheritance;
mod main_targets;
mod mentions;
mod methods;
mod modules;
mod name_flow;
mod paths;
mod recorded;
mod roles;
mod rules;

mod statements;
mod target;
mod targets;
mod variables;
mod visible_names;

pub use analysis::Analysis;
pub use callee::Callee;
pub use features::Feature;
pub(crate) use findings::Blamed;
pub use mentions::{Mention, MentionKind, mentions};
pub use name_flow::{Evidence, NameFlow};
pub use recorded::{Sample, Samples};
pub use roles::FieldRole;
pub use target::Target;
pub use variables::Variable;
