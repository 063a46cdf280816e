//! Describes a build instead of carrying it out.

mod compdb;
mod graph;
pub(crate) mod ninja;

pub(crate) use compdb::compile_commands;
pub(crate) use graph::{GraphFormat, graph};
