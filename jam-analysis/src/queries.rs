//! Questions about a finished evaluation: how a file is made, where a flag comes from, and who uses
//! a target. The hovers, the editor's views and `jam-lsp query` all get their answers here.

mod commands;
mod flags;
pub(crate) mod headers;
mod includes;
mod lookup;
mod main_targets;
mod plan;
mod reasons;
mod relations;
mod values;

pub use commands::{BuildCommand, commands_for};
pub use flags::{FlagGroup, flag_groups, origin_of_flag};
pub use headers::add_header_edges;
pub use includes::{IncludeLine, include_lines};
pub use lookup::{Found, find_target, source_folders_ending_with, targets_at, targets_named};
pub use main_targets::{Declared, MainTarget, PropertyOrigin, PropertySource};
pub use plan::{Change, ChangeKind, Difference, Plan, Planned, changes, declaring_line};
pub use reasons::{Reasons, reasons_for, reasons_for_declared, untaken_mentions};
pub use relations::{dependencies, dependency_path, direct_dependencies, direct_users, users};
pub use values::{ActionValue, FinalValue, final_value, values_in_actions};
