//! The definitions and uses of names in a project.
//!
//! The [`Index`] comes from the syntax trees, so it is ready at once and covers code that never
//! runs. An [`Evaluation`](crate::sandbox::Evaluation) adds values, computed includes and targets.
//! An [`Analysis`] answers questions from both.
//!
//! Each module imports only from those after it in this list: `resolve`, `tables`, `source`,
//! `engine`, `boost`, `text`.

mod boost;
pub mod engine;
mod resolve;
mod source;
mod tables;
mod text;

pub use boost::{Property, method_name, properties, splits};
pub(crate) use resolve::Blamed;
pub use resolve::{
    Analysis, Callee, Evidence, Feature, FieldRole, Mention, MentionKind, NameFlow, Sample,
    Samples, Target, Variable, mentions,
};
pub use source::{Origin, Place, SourceFile, line_starts};
pub use tables::Index;
pub(crate) use tables::{COMPUTED, IndexKey};
pub use text::{
    Access, CallSite, Context, Import, IncludeSite, Name, Outline, RuleDefinition, Scope,
    ScopeKind, Signature, Term, VariableUse, documentation, field_number, next_token,
    previous_token,
};
