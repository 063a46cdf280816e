//! Facts about this machine and its user.

use std::num::NonZero;
use std::path::PathBuf;

use etcetera::base_strategy::{BaseStrategy, Xdg};

pub(crate) fn local_cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// `$XDG_CACHE_HOME`, or else `$HOME/.cache`, on every system.
pub(crate) fn cache_folder() -> Option<PathBuf> {
    let absolute_path_in =
        |variable| std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    if absolute_path_in("HOME").is_none() {
        // etcetera would ask the user database, but a run without `HOME` must not write there.
        return absolute_path_in("XDG_CACHE_HOME");
    }
    Some(Xdg::new().ok()?.cache_dir())
}
