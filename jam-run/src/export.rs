//! Describing a build instead of carrying it out.

mod compdb;
mod graph;
pub(crate) mod ninja;

use std::io::{self, Write};
use std::path::Path;

pub(crate) use compdb::compile_commands;
pub(crate) use graph::{GraphFormat, graph};

pub(crate) const COMPILE_COMMANDS: &str = "compile_commands.json";

/// Replaces a file at one stroke, so that a failure leaves the old one. A link to it survives.
pub(crate) fn replace_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new()
        .prefix(".jam-run")
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(contents)?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
