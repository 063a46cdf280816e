//! The headers that the compiler read when a target was last made.

use std::path::PathBuf;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;

use super::Tracker;
use crate::state::stamp::{Stamp, Time};

#[derive(Clone, Copy)]
pub(super) struct Header {
    path: Sym,
    /// The target that makes the header, if the build does.
    maker: Option<TargetId>,
    /// The header's time, unless it is gone.
    time: Option<Time>,
    stamp: Stamp,
}

/// What the planner needs to know of a target's learned headers.
pub(crate) struct LearnedHeaders {
    /// The targets of those that the build makes.
    pub(crate) generated: Vec<TargetId>,
    /// Among the others, one that is gone, or else the newest.
    pub(crate) newest: Option<(Sym, Option<Time>)>,
    /// The stamps of all of them together.
    pub(crate) stamp: Stamp,
}

impl Tracker {
    /// Drops what is known about headers and commands, which may have changed since the last plan.
    pub(crate) fn forget_headers(&mut self) {
        self.headers.clear();
        self.makers = None;
        self.texts.clear();
    }

    pub(crate) fn learned_headers(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
    ) -> LearnedHeaders {
        let headers = self.headers_of(evaluator, target);
        let sources = headers.iter().filter(|header| header.maker.is_none());
        let newest = sources.max_by_key(|header| (header.time.is_none(), header.time));
        LearnedHeaders {
            generated: headers.iter().filter_map(|header| header.maker).collect(),
            newest: newest.map(|header| (header.path, header.time)),
            stamp: Stamp::of_all(headers.iter().map(|header| header.stamp)),
        }
    }

    /// The learned headers of a target that still exist.
    pub(crate) fn surviving_headers(&self, target: TargetId) -> Vec<PathBuf> {
        let hashes = self.made(target).map_or(&[][..], |made| &made.headers);
        let stored = hashes.iter().filter_map(|&hash| self.log.as_ref()?.path(hash));
        let paths = stored.map(|path| self.locations.restore(path).to_path_lossy().into_owned());
        let mut paths: Vec<PathBuf> = paths.filter(|path| path.exists()).collect();
        paths.sort();
        paths.dedup();
        paths
    }

    /// The path and the stamp of each learned header of a target.
    pub(super) fn header_stamps(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
    ) -> Vec<(Sym, Stamp)> {
        self.headers_of(evaluator, target)
            .iter()
            .map(|header| (header.path, header.stamp))
            .collect()
    }

    fn headers_of(&mut self, evaluator: &mut Evaluator, target: TargetId) -> Vec<Header> {
        if !self.learns_headers || evaluator.graph()[target].actions().is_empty() {
            return Vec::new();
        }
        let hashes = self.made(target).map(|made| made.headers.clone()).unwrap_or_default();
        let mut headers = Vec::with_capacity(hashes.len());
        headers.extend(hashes.into_iter().filter_map(|hash| self.header(evaluator, hash)));
        headers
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
        // The header scan has probably cached the metadata under the relative path.
        let path =
            evaluator.intern(self.locations.restore_relative(self.log.as_ref()?.path(hash)?));
        let key = self.key(evaluator, path);
        let header = Header {
            path,
            maker: self.makers.as_ref()?.get(&key).copied(),
            time: evaluator.metadata(path).map(|metadata| metadata.modified.into()),
            stamp: self.stamp(evaluator, path),
        };
        Some(*self.headers.entry(hash).or_insert(header))
    }
}
