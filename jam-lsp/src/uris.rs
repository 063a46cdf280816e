//! Converts between paths and URIs. A path has many spellings as a URI, and a client recognises
//! only its own.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use jam_analysis::files::unify;
use jam_analysis::platform::HOST;
use tower_lsp::lsp_types::Url;

/// The client's spelling of each file and folder that it has named.
#[derive(Default)]
pub(crate) struct Uris(BTreeMap<PathBuf, Url>);

pub(crate) fn path_of(uri: &Url) -> PathBuf {
    match uri.to_file_path() {
        Ok(path) if uri.scheme() == "file" => unify(&path),
        _ => path_of_unsaved(uri.as_str()),
    }
}

/// A made-up path for a buffer that has no file. Its folder can never hold anything.
fn path_of_unsaved(name: &str) -> PathBuf {
    let name: String = name.chars().map(|it| if it.is_alphanumeric() { it } else { '-' }).collect();
    let folder = if HOST.has_drives { r"C:\|" } else { HOST.null_device };
    [folder, &name, "untitled.jam"].iter().collect()
}

impl Uris {
    pub(crate) fn learn(&mut self, uri: &Url) -> PathBuf {
        let path = path_of(uri);
        self.0.insert(path.clone(), uri.clone());
        path
    }

    /// The URI of `path`. For a path that the client has not named, the folders that it shares with
    /// a named one keep the client's spelling.
    pub(crate) fn uri(&self, path: &Path) -> Option<Url> {
        if let Some(known) = self.0.get(path) {
            return Some(known.clone());
        }
        let plain = Url::from_file_path(path).ok()?;
        let related = path.ancestors().skip(1).find_map(|folder| {
            let (_, known) = self
                .0
                .range(folder.to_owned()..)
                .next()
                .filter(|(known, _)| known.starts_with(folder))?;
            // A drive is a segment of the URI, while a server and its share are the host and a segment.
            let depth = folder.components().filter(|it| *it != Component::RootDir).count();
            let shared = known.path_segments()?.take(depth);
            let mut uri = plain.clone();
            uri.set_path(
                &shared.chain(plain.path_segments()?.skip(depth)).collect::<Vec<_>>().join("/"),
            );
            Some(uri).filter(|uri| path_of(uri) == path)
        });
        related.or(Some(plain))
    }
}
