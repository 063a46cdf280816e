//! The order in which ready targets are taken up.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use crate::plan::{NodeId, Plan};
use crate::settings::Options;
use crate::state::Tracker;

/// The duration that is assumed for a target that has never been timed.
const USUAL_DURATION: Duration = Duration::from_millis(100);

/// The targets that are ready, in order of arrival unless the longest chain is to start first.
pub(super) struct ReadyQueue {
    /// For each node, the time from its start to the end of the longest chain that waits for it.
    /// Under `--shuffle` the times are random.
    chains: Vec<Duration>,
    queue: BinaryHeap<(Duration, Reverse<usize>, NodeId)>,
    arrivals: usize,
}

impl ReadyQueue {
    pub(super) fn new(options: &Options, plan: &Plan, tracker: &Tracker) -> Self {
        let mut chains = Vec::new();
        if let Some(seed) = options.extras.shuffle {
            let mut rng = fastrand::Rng::with_seed(seed);
            chains.resize_with(plan.len(), || Duration::from_nanos(rng.u64(..)));
        } else if options.extras.longest_chain_first
            && options.jobs > 1
            && !options.newest_first
            && !options.is_dry_run
        {
            chains = vec![Duration::ZERO; plan.len()];
            for &node in plan.nodes_with_work().iter().rev().filter(|&&node| plan[node].has_work) {
                if plan[node].is_to_be_made() {
                    chains[node.index()] +=
                        tracker.last_duration(plan[node].target).unwrap_or(USUAL_DURATION);
                }
                for edge in plan.edges(node) {
                    chains[edge.index()] = chains[edge.index()].max(chains[node.index()]);
                }
            }
        }
        Self { chains, queue: BinaryHeap::new(), arrivals: 0 }
    }

    pub(super) fn has_priorities(&self) -> bool {
        !self.chains.is_empty()
    }

    pub(super) fn push(&mut self, node: NodeId) {
        self.arrivals += 1;
        self.queue.push((
            self.chains.get(node.index()).copied().unwrap_or_default(),
            Reverse(self.arrivals),
            node,
        ));
    }

    pub(super) fn pop(&mut self) -> Option<NodeId> {
        self.queue.pop().map(|(_, _, node)| node)
    }
}
