//! Boost.Build's vocabulary: what its rule names, file names and words mean.
//!
//! Nothing here looks beyond one file. The `resolve` module applies this vocabulary to a project.

mod declarations;
mod engine_modules;
mod names;
mod project_files;
mod properties;

pub(super) use declarations::{collect_declarations, declared_constants};
pub(super) use engine_modules::{GLOBAL_IMPORTS, engine_members};
pub(super) use names::target_reference;
pub use names::{method_name, splits};
pub(super) use project_files::{is_configuration, is_jamfile, is_jamroot};
pub use properties::{Property, properties};
