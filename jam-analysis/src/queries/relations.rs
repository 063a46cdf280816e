//! What a target needs, and what needs it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::graph::{Graph, TargetId};
use crate::index::Target;

/// All that `targets` depend on, to any depth, nearest first.
pub fn dependencies<'a>(targets: &[Target<'a>]) -> Vec<Target<'a>> {
    let Some(&first) = targets.first() else { return Vec::new() };
    let evaluator = first.evaluation.evaluator.borrow();
    let search = Search::from(targets, |id| needs(evaluator.graph(), id).collect());
    search.reached.into_iter().map(|id| Target { id, ..first }).collect()
}

/// All that depends on `targets`, to any depth, nearest first.
pub fn users<'a>(targets: &[Target<'a>]) -> Vec<Target<'a>> {
    let Some(&first) = targets.first() else { return Vec::new() };
    let evaluator = first.evaluation.evaluator.borrow();
    let graph = evaluator.graph();
    let mut users = vec![Vec::new(); graph.targets().len()];
    for user in graph.targets() {
        for needed in needs(graph, user) {
            users[needed.index()].push(user);
        }
    }
    let search = Search::from(targets, |id| users[id.index()].clone());
    search.reached.into_iter().map(|id| Target { id, ..first }).collect()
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
