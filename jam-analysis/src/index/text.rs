//! The facts that the text of one file gives, without running it or looking at other files.

mod comments;
mod context;
mod declarations;
mod extract;
mod outline;
mod search_paths;
mod signature;
mod term;
mod tokens;

pub use comments::documentation;
pub(super) use comments::{block_before, name_fields};
pub use context::Context;
pub use declarations::Import;
pub(super) use declarations::{Alias, Declarations, FeatureDeclaration, Inheritance};
pub(super) use extract::outline;
pub(super) use outline::is_in_self_test;
pub use outline::{
    Access, CallSite, IncludeSite, Outline, RuleDefinition, Scope, ScopeKind, VariableUse,
    field_number,
};
pub use signature::Signature;
pub use term::{Name, Term};
pub(crate) use tokens::token_at;
pub use tokens::{next_token, previous_token};

pub(crate) use search_paths::SearchPaths;
