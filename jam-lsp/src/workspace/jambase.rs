//! A read-only copy of the embedded Jambase, so that any editor can show a definition in it.

use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use etcetera::BaseStrategy;
use jam_analysis::index::engine;
use jam_analysis::platform::{self, FileRole};
use jam_syntax::Dialect;

/// The path of a dialect's copy. It depends on the text, so that two versions of the server do not
/// share a copy.
pub(super) fn path(dialect: Dialect) -> Option<PathBuf> {
    let mut hasher = rustc_hash::FxHasher::default();
    hasher.write(engine::prelude(dialect)?.as_bytes());
    Some(folder().join(format!("{}-{:08x}", dialect.name, hasher.finish() as u32)).join("Jambase"))
}

/// The folder of the copies: in the user's cache, or else in the system's temporary folder.
fn folder() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let cache = etcetera::base_strategy::Xdg::new().ok().map(|folders| folders.cache_dir());
        let is_usable = |cache: &PathBuf| {
            let existing = cache.ancestors().take(2).find_map(|folder| folder.metadata().ok());
            existing.is_some_and(|metadata| metadata.is_dir() && !metadata.permissions().readonly())
        };
        cache
            .filter(|cache| cache.is_absolute() && is_usable(cache))
            .unwrap_or_else(std::env::temp_dir)
            .join("jam-lsp")
    })
}

/// Writes the copy at `path`, unless it is there already.
pub(super) fn write(path: &Path, dialect: Dialect) {
    let (Some(text), Some(folder)) = (engine::prelude(dialect), path.parent()) else { return };
    if path.metadata().is_ok_and(|metadata| metadata.len() == text.len() as u64) {
        return;
    }
    // A failure costs only the view of the file, and the editor will report that.
    let _ = std::fs::create_dir_all(folder)
        .and_then(|()| platform::replace(path, text.as_bytes(), FileRole::ReadOnly));
}
