//! Leads an evaluation into Jamfiles that its configuration does not reach.
//!
//! Such a file is run where an untaken `SubInclude` names it, or else at the end of the nearest
//! Jamfile above it, so that it sees the variables and rules that it would see in a build.
//!
//! Each detour has an evaluation of its own, so it sees nothing that another unreached file sets.

use std::path::{Path, PathBuf};

use jam_syntax::ast::{self, AstNode};
use jam_syntax::encoding;

use super::recording::Recording;
use super::span::Span;
use super::trees::Trees;
use crate::eval::Detour;
use crate::files::Files;
use crate::files::unify;
use crate::project::is_sub_include;

/// The Jamfiles that are still to be reached.
#[derive(Clone, Default)]
pub(super) struct Detours(Vec<Destination>);

#[derive(Clone)]
struct Destination {
    path: PathBuf,
    /// The nearest Jamfile above. It is `None` for a file without `SubDir`, which only works where
    /// a statement names it.
    parent: Option<PathBuf>,
    /// Whether an untaken statement that names the file has been run.
    was_named: bool,
}

impl Detours {
    /// The detours to `path`, and to the Jamfiles between it and `root`.
    pub(super) fn to(path: &Path, root: &Path, files: &dyn Files) -> Detours {
        let above = path.ancestors().skip(2).take_while(|folder| folder.starts_with(root));
        let above =
            above.map(|folder| unify(&folder.join("Jamfile"))).filter(|it| files.is_file(it));
        let chain: Vec<PathBuf> = [path.to_owned()].into_iter().chain(above).collect();
        let destinations = chain.iter().zip(&chain[1..]).map(|(path, parent)| Destination {
            path: path.clone(),
            parent: calls_sub_dir(files, path).then(|| parent.clone()),
            was_named: false,
        });
        Detours(destinations.collect())
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Notes that the file at `path` is being read.
    pub(super) fn arrive(&mut self, path: &Path) {
        self.0.retain(|destination| destination.path != path);
    }

    /// The next statement of the branch `untaken` that names a destination.
    pub(super) fn in_branch(
        &mut self,
        recording: &Recording,
        trees: &mut Trees,
        untaken: Span,
    ) -> Option<Detour> {
        let folder = recording.files[untaken.file as usize].path.as_deref()?.parent()?;
        if !recording.text(untaken).contains("SubInclude") {
            return None;
        }
        let calls = trees.root(recording, untaken.file).descendants().filter_map(ast::Call::cast);
        for call in calls.filter(|call| untaken.range.contains_range(call.range())) {
            let words = trees.words(untaken.file, call.syntax());
            let [rule, names @ ..] = &words[..] else { continue };
            if !is_sub_include(&rule.text) || names.is_empty() {
                continue;
            }
            let relative: PathBuf = names.iter().map(|word| &word.text).collect();
            let from_top: PathBuf = names[1..].iter().map(|word| &word.text).collect();
            let is_named = |destination: &Destination| {
                destination.path.parent().is_some_and(|own| {
                    own == folder.join(&relative)
                        || folder.ancestors().any(|top| own == top.join(&from_top))
                            && names.len() > 1
                })
            };
            if let Some(destination) = self.0.iter_mut().find(|it| !it.was_named && is_named(it)) {
                // The statement may fail to get there, so the destination stays for the end of its
                // parent.
                destination.was_named = true;
                let statement = Span { range: call.range(), ..untaken };
                return Some(Detour::Statement(recording.text(statement).to_owned()));
            }
        }
        None
    }

    /// The next destination that is directly below the Jamfile at `path`, which is ending.
    pub(super) fn at_end_of(&mut self, path: &Path) -> Option<Detour> {
        let index = self.0.iter().position(|it| it.parent.as_deref() == Some(path))?;
        Some(Detour::File(self.0.remove(index).path))
    }
}

fn calls_sub_dir(files: &dyn Files, path: &Path) -> bool {
    let bytes = files.read(path).unwrap_or_default();
    encoding::decode(&bytes).lines().any(|line| line.split_whitespace().next() == Some("SubDir"))
}
