//! `--profile`: when each phase and command ran, as tables and as a trace for Chrome or Perfetto.

use std::cmp::Reverse;
use std::fmt::Write;
use std::time::{Duration, SystemTime};

use jam_analysis::eval::Evaluator;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::plan::{NodeId, Plan};
use crate::platform::Exit;

/// The number of rows in each table of the profile.
pub(crate) const TABLE_ROWS: usize = 15;

pub(super) fn seconds(time: Duration) -> String {
    format!("{:8.3} s", time.as_secs_f64())
}

struct Span {
    title: String,
    /// The row in the trace: 0 for this program's own phases, and for a command its slot plus 1.
    lane: usize,
    started: SystemTime,
    took: Duration,
}

/// When each phase and command ran.
pub(crate) struct Timeline {
    is_on: bool,
    spans: Vec<Span>,
    targets: FxHashMap<NodeId, Duration>,
}

impl Timeline {
    pub(crate) fn new(is_on: bool) -> Self {
        Self { is_on, spans: Vec::new(), targets: FxHashMap::default() }
    }

    /// Notes a phase that ends now.
    pub(crate) fn note_phase(&mut self, title: &str, started: SystemTime) {
        if self.is_on {
            self.spans.push(Span {
                title: title.to_owned(),
                lane: 0,
                started,
                took: started.elapsed().unwrap_or_default(),
            });
        }
    }

    pub(crate) fn note_command(
        &mut self,
        title: impl FnOnce() -> String,
        slot: usize,
        exit: &Exit,
    ) {
        if self.is_on {
            self.spans.push(Span {
                title: title(),
                lane: slot + 1,
                started: exit.started,
                took: exit.took,
            });
        }
    }

    pub(crate) fn note_target(&mut self, node: NodeId, took: Duration) {
        if self.is_on {
            self.targets.insert(node, took);
        }
    }

    pub(crate) fn tables(&self, evaluator: &Evaluator, plan: &Plan) -> String {
        let mut commands: Vec<&Span> = self.spans.iter().filter(|span| span.lane > 0).collect();
        commands.sort_by_key(|span| Reverse(span.took));
        let mut text = "Slowest commands:\n".to_owned();
        for span in commands.into_iter().take(TABLE_ROWS) {
            let _ = writeln!(text, "{}  {}", seconds(span.took), span.title);
        }
        let path = self.critical_path(plan);
        let _ = writeln!(
            text,
            "Critical path, {}:",
            seconds(path.iter().map(|step| step.1).sum()).trim_start()
        );
        for (node, took) in path {
            let target = &evaluator.graph()[plan[node].target];
            let _ = writeln!(
                text,
                "{}  {}",
                seconds(took),
                evaluator.strings().text(target.path().unwrap_or(target.name))
            );
        }
        text
    }

    /// The chain of targets that took longest, which no number of jobs could have beaten.
    fn critical_path(&self, plan: &Plan) -> Vec<(NodeId, Duration)> {
        let mut chains = vec![Duration::ZERO; plan.len()];
        let longest = |chains: &[Duration], nodes: &[NodeId]| {
            nodes.iter().copied().max_by_key(|node| chains[node.index()])
        };
        for &node in plan.finished() {
            let below = longest(&chains, plan.edges(node))
                .map_or(Duration::ZERO, |edge| chains[edge.index()]);
            chains[node.index()] = below + self.targets.get(&node).copied().unwrap_or_default();
        }
        let nodes = std::iter::successors(longest(&chains, plan.finished()), |&node| {
            longest(&chains, plan.edges(node))
        });
        let mut path: Vec<_> =
            nodes.filter_map(|node| Some((node, *self.targets.get(&node)?))).collect();
        path.reverse();
        path
    }

    pub(crate) fn chrome_trace(&self) -> Value {
        let origin =
            self.spans.iter().map(|span| span.started).min().unwrap_or(SystemTime::UNIX_EPOCH);
        let event = |span: &Span| {
            let [start, took] =
                [span.started.duration_since(origin).unwrap_or_default(), span.took]
                    .map(|it| it.as_micros() as u64);
            json!({ "name": span.title, "ph": "X", "pid": 1, "tid": span.lane, "ts": start, "dur": took })
        };
        json!({ "traceEvents": self.spans.iter().map(event).collect::<Vec<_>>() })
    }
}
