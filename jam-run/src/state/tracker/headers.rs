//! The headers that the compiler read when a target was last made.

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;

use super::Tracker;
use crate::state::stamp::Time;

#[derive(Clone, Copy)]
pub(super) enum Header {
    /// A header that this target makes.
    Generated(TargetId),
    /// Any other header, with its time unless it is gone.
    Source(Sym, Option<Time>),
}

impl Tracker {
    /// Drops what is known about headers, which commands may have changed.
    pub(crate) fn forget_headers(&mut self) {
        self.headers.clear();
        self.makers = None;
    }

    /// The headers that the compiler read for a target, and that the build makes.
    pub(crate) fn generated_headers(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
    ) -> Vec<TargetId> {
        if !self.learns_headers {
            return Vec::new();
        }
        let hashes = self.made(target).map(|made| made.headers.clone()).unwrap_or_default();
        let generated = |hash| match self.header(evaluator, hash)? {
            Header::Generated(maker) => Some(maker),
            Header::Source(..) => None,
        };
        hashes.into_iter().filter_map(generated).collect()
    }

    /// Among the learned headers that the build does not make, one that is gone, or else the
    /// newest. Call [`Self::generated_headers`] first, since that looks the headers up.
    pub(crate) fn newest_header(&self, target: TargetId) -> Option<(Sym, Option<Time>)> {
        let headers =
            self.made(target)?.headers.iter().filter_map(|hash| match self.headers.get(hash)? {
                Header::Source(path, time) => Some((*path, *time)),
                Header::Generated(_) => None,
            });
        headers.max_by_key(|&(_, time)| (time.is_none(), time))
    }

    fn header(&mut self, evaluator: &mut Evaluator, hash: u64) -> Option<Header> {
        if let Some(&known) = self.headers.get(&hash) {
            return Some(known);
        }
        if self.makers.is_none() {
            let targets: Vec<_> = evaluator
                .graph()
                .targets()
                .filter(|&it| !evaluator.graph()[it].actions().is_empty())
                .collect();
            let keyed = |target| {
                let path = evaluator.path_of(target);
                (self.key(evaluator, path), target)
            };
            self.makers = Some(targets.into_iter().map(keyed).collect());
        }
        let header = match self.makers.as_ref()?.get(&hash) {
            Some(&target) => Header::Generated(target),
            None => {
                // The header scan has probably cached the metadata under the relative path.
                let path = self.log.as_ref()?.path(hash)?.to_path_lossy();
                let path = evaluator.intern(
                    path.strip_prefix(&self.folder).unwrap_or(&path).as_os_str().as_encoded_bytes(),
                );
                Header::Source(
                    path,
                    evaluator.metadata(path).map(|metadata| metadata.modified.into()),
                )
            }
        };
        Some(*self.headers.entry(hash).or_insert(header))
    }
}
