//! Between paths and URIs. Clients spell one path in many ways, and know only their own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jam_analysis::files::normalize;
use tower_lsp::lsp_types::Url;

use crate::workspace::path_of_unsaved;

/// The client's spelling of each file and folder that it has named.
#[derive(Default)]
pub(crate) struct Uris(BTreeMap<PathBuf, Url>);

pub(crate) fn path_of(uri: &Url) -> PathBuf {
    match uri.to_file_path() {
        Ok(path) if uri.scheme() == "file" => normalize(&path),
        _ => path_of_unsaved(uri.as_str()),
    }
}

impl Uris {
    pub(crate) fn learn(&mut self, uri: &Url) -> PathBuf {
        let path = path_of(uri);
        self.0.insert(path.clone(), uri.clone());
        path
    }

    /// Of a path that the client has not named, the part that it has keeps its spelling.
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
            let depth = folder.components().count() - 1;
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
