//! Paths in a form that every checkout of a tree shares.

use std::path::Path;

use bstr::{BStr, BString, ByteSlice};
use jam_analysis::platform::real_path;
use serde::{Deserialize, Serialize};

use crate::platform::Digest;

/// Stands for the root's path in a text. No command can hold it.
const ROOT_MARK: &[u8] = b"\0";

/// A path from the top of the tree, or an absolute one if the file is outside the tree.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Place(pub(super) BString);

pub(super) struct Tree {
    /// These paths are absolute, and have no links and no final slash.
    root: BString,
    working_folder: BString,
}

impl Place {
    pub(super) fn is_in_tree(&self) -> bool {
        !self.0.starts_with(b"/")
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0.is_empty() { write!(f, "the top folder") } else { self.0.fmt(f) }
    }
}

/// What follows `folder` and its slash in `path`, if `path` is `folder` or is below it.
pub(super) fn below<'a>(path: &'a [u8], folder: &[u8]) -> Option<&'a [u8]> {
    match path.strip_prefix(folder)? {
        [] => Some(b""),
        rest => rest.strip_prefix(b"/"),
    }
}

impl Tree {
    pub(super) fn new(root: &Path, working_folder: &Path) -> Self {
        let [root, working_folder] = [root, working_folder].map(|path| {
            real_path(path).unwrap_or(path.to_owned()).into_os_string().into_encoded_bytes().into()
        });
        Self { root, working_folder }
    }

    pub(super) fn root(&self) -> &BStr {
        self.root.as_bstr()
    }

    pub(super) fn digest_of_root(&self) -> Digest {
        Digest::of(&self.root)
    }

    pub(super) fn place(&self, path: &[u8]) -> Place {
        Place(below(path, &self.root).unwrap_or(path).into())
    }

    pub(super) fn path(&self, place: &Place) -> BString {
        match &place.0[..] {
            [] => self.root.clone(),
            [b'/', ..] => place.0.clone(),
            inner => [&self.root[..], inner].join(&b'/').into(),
        }
    }

    pub(super) fn working_place(&self) -> BString {
        self.place(&self.working_folder).0
    }

    /// Whether a command may leave files at `place` without declaring them. A build that is started
    /// outside its tree has its outputs there.
    pub(super) fn is_for_results(&self, place: &Place) -> bool {
        place.is_in_tree() || below(&place.0, &self.working_folder).is_some()
    }

    pub(super) fn is_mentioned_in(&self, text: &[u8]) -> bool {
        text.contains_str(&self.root)
    }

    /// `text` with a mark wherever it has the root's path, and not just one that starts alike.
    pub(super) fn without_root(&self, text: &[u8]) -> BString {
        let is_in_name = |byte: &u8| {
            !byte.is_ascii() || byte.is_ascii_alphanumeric() || b"._-+~@ ".contains(byte)
        };
        let (mut result, mut copied) = (BString::default(), 0);
        for start in text.find_iter(&self.root) {
            let end = start + self.root.len();
            // A word with an option before the path, such as `-I/top`, is no longer path.
            let word =
                text[..start].rsplit(|it| b" \t\n\"'=,:".contains(it)).next().unwrap_or_default();
            let goes_on = text.get(end).is_some_and(|it| *it != b' ' && is_in_name(it));
            if !goes_on && (word.is_empty() || (word[0] == b'-' && !word.contains(&b'/'))) {
                result.extend([&text[copied..start], ROOT_MARK].concat());
                copied = end;
            }
        }
        result.extend(&text[copied..]);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_root_is_replaced() {
        let tree = Tree { root: "/no/top".into(), working_folder: "/no/top".into() };
        assert_eq!(
            tree.without_root(b"cc -I/no/top '/no/top/x.c' /no/top2/y.c /other/no/top/z.c"),
            "cc -I\0 '\0/x.c' /no/top2/y.c /other/no/top/z.c"
        );
        assert_eq!(tree.place(b"/no/top/a"), Place("a".into()));
        assert_eq!(tree.place(b"/no/top2"), Place("/no/top2".into()));
    }
}
