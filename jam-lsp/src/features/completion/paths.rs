//! Completion of the names of files and folders.

use std::path::{Path, PathBuf};

use tower_lsp::lsp_types::CompletionItemKind as Kind;

use super::{Completions, MAX_ITEMS};

/// A file or a folder that a word can name.
pub(super) struct Entry {
    /// The name, in quotes if it needs them.
    pub(super) label: String,
    pub(super) path: PathBuf,
    pub(super) kind: Kind,
}

/// Narrows the completion to the last part of a path, and returns the folder before that part.
pub(super) fn take_folder<'a>(completions: &mut Completions<'_, 'a>) -> &'a str {
    let typed = completions.typed();
    let (folder, name) = typed.trim_start_matches('"').rsplit_once('/').unwrap_or((".", typed));
    completions.replace_last(name.len());
    if folder.is_empty() { "/" } else { folder }
}

/// The entries of `folder`. Hidden ones are left out until a dot is typed.
pub(super) fn entries(completions: &Completions, folder: &Path) -> Vec<Entry> {
    let files = completions.view.analysis.files;
    let names = files.list(folder).unwrap_or_default();
    let is_shown = |name: &&str| {
        (!name.starts_with('.') || completions.typed().starts_with('.'))
            && !name.contains(['"', '\\', '$', '\n'])
    };
    let shown = names.iter().filter_map(|name| name.to_str()).filter(is_shown);
    let entries = shown.take(10 * MAX_ITEMS).map(|name| {
        let path = folder.join(name);
        Entry {
            label: if name.contains(' ') { format!("\"{name}\"") } else { name.to_owned() },
            kind: if files.is_folder(&path) { Kind::FOLDER } else { Kind::FILE },
            path,
        }
    });
    entries.collect()
}

pub(super) fn add_entries(completions: &mut Completions, folder: &Path, only_folders: bool) {
    for entry in entries(completions, folder) {
        if entry.kind == Kind::FOLDER || !only_folders {
            completions.add(&entry.label, entry.kind, None);
        }
    }
    completions.group += 1;
}
