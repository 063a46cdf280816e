//! What a target needs, and what needs it.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Graph, TargetId};
use crate::index::Target;

/// All that `targets` depend on, to any depth, nearest first.
pub fn dependencies<'a>(targets: &[Target<'a>]) -> Vec<Target<'a>> {
    related(targets, |graph| {
        Search::from(targets.iter().map(|it| it.id), |id| needs(graph, id).collect()).reached
    })
}

/// What `targets` depend on without anything in between.
pub fn direct_dependencies<'a>(targets: &[Target<'a>]) -> Vec<Target<'a>> {
    related(targets, |graph| {
        let mut seen = FxHashSet::default();
        targets.iter().flat_map(|it| needs(graph, it.id)).filter(|&id| seen.insert(id)).collect()
    })
}

/// All that depends on `targets`, to any depth, nearest first.
pub fn users<'a>(targets: &[Target<'a>]) -> Vec<Target<'a>> {
    related(targets, |graph| {
        let mut users = vec![Vec::new(); graph.targets().len()];
        for user in graph.targets() {
            for needed in needs(graph, user) {
                users[needed.index()].push(user);
            }
        }
        Search::from(targets.iter().map(|it| it.id), |id| users[id.index()].clone()).reached
    })
}

/// What depends on `targets` without anything in between.
pub fn direct_users<'a>(targets: &[Target<'a>]) -> Vec<Target<'a>> {
    let is_wanted = |id: TargetId| targets.iter().any(|it| it.id == id);
    related(targets, |graph| {
        graph.targets().filter(|&id| needs(graph, id).any(is_wanted)).collect()
    })
}

/// The targets that `find` picks from the graph that `targets` are in.
fn related<'a>(
    targets: &[Target<'a>],
    find: impl FnOnce(&Graph) -> Vec<TargetId>,
) -> Vec<Target<'a>> {
    let Some(&first) = targets.first() else { return Vec::new() };
    let ids = find(first.evaluation.evaluator.borrow().graph());
    ids.into_iter().map(|id| Target { id, ..first }).collect()
}

/// A shortest chain of dependencies from one of `from` to one of `to`, with both ends.
pub fn dependency_path<'a>(from: &[Target<'a>], to: &[Target<'a>]) -> Option<Vec<Target<'a>>> {
    let &first = from.first()?;
    let evaluator = first.evaluation.evaluator.borrow();
    let starts = from.iter().map(|it| it.id);
    let search = Search::from(starts, |id| needs(evaluator.graph(), id).collect());
    let chain = search.chain_to(|id| to.iter().any(|it| it.id == id))?;
    Some(chain.into_iter().map(|id| Target { id, ..first }).collect())
}

pub(super) fn needs(graph: &Graph, target: TargetId) -> impl Iterator<Item = TargetId> {
    graph[target].depends().iter().chain(graph[target].includes()).copied()
}

/// A breadth-first search.
pub(super) struct Search<T> {
    starts: Vec<T>,
    /// The nodes that were reached, without those that the search started from.
    pub(super) reached: Vec<T>,
    parents: FxHashMap<T, Option<T>>,
}

impl<T: Copy + Eq + Hash> Search<T> {
    pub(super) fn from(starts: impl Iterator<Item = T>, neighbours: impl Fn(T) -> Vec<T>) -> Self {
        let starts: Vec<T> = starts.collect();
        let mut pending = VecDeque::from(starts.clone());
        let mut parents: FxHashMap<_, _> = pending.iter().map(|&id| (id, None)).collect();
        let mut reached = Vec::new();
        while let Some(id) = pending.pop_front() {
            for next in neighbours(id) {
                parents.entry(next).or_insert_with(|| {
                    reached.push(next);
                    pending.push_back(next);
                    Some(id)
                });
            }
        }
        Search { starts, reached, parents }
    }

    /// The chain from a start to the nearest node that `is_end` accepts, with both ends.
    pub(super) fn chain_to(&self, is_end: impl Fn(T) -> bool) -> Option<Vec<T>> {
        let end = self.starts.iter().chain(&self.reached).copied().find(|&id| is_end(id))?;
        let mut chain: Vec<T> = std::iter::successors(Some(end), |id| self.parents[id]).collect();
        chain.reverse();
        Some(chain)
    }
}
