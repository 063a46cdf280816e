//! What a target needs, and what needs it.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Graph, TargetId};
use crate::index::Target;

/// All that `targets` depend on, to any depth, nearest first.
pub fn dependencies<'a>(targets: &[Target<'a>]) -> Vec<Target<'a>> {
    related(targets, |graph| Search::from(targets, |id| needs(graph, id).collect()).reached)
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
        Search::from(targets, |id| users[id.index()].clone()).reached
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
    let search = Search::from(from, |id| needs(evaluator.graph(), id).collect());
    let mut candidates = from.iter().map(|it| it.id).chain(search.reached.iter().copied());
    let end = candidates.find(|&id| to.iter().any(|it| it.id == id))?;
    let backwards = std::iter::successors(Some(end), |id| search.parents[id]);
    let mut chain: Vec<Target> = backwards.map(|id| Target { id, ..first }).collect();
    chain.reverse();
    Some(chain)
}

fn needs(graph: &Graph, target: TargetId) -> impl Iterator<Item = TargetId> {
    graph[target].depends().iter().chain(graph[target].includes()).copied()
}

/// A breadth-first search.
struct Search {
    /// The targets that were reached, without those that the search started from.
    reached: Vec<TargetId>,
    parents: FxHashMap<TargetId, Option<TargetId>>,
}

impl Search {
    fn from(starts: &[Target], neighbours: impl Fn(TargetId) -> Vec<TargetId>) -> Search {
        let mut pending: VecDeque<TargetId> = starts.iter().map(|start| start.id).collect();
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
        Search { reached, parents }
    }
}
