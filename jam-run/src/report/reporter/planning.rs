//! What is printed during planning: warnings, signs of life, and the debug levels.

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;

use super::{Reporter, name_of};
use crate::plan::{Fate, Node, PlanObserver, Presence};
use crate::settings::Patience;
use crate::state::Time;

impl Reporter {
    fn plan_line(
        &self,
        evaluator: &Evaluator,
        label: &str,
        node: &Node,
        depth: usize,
        detail: &[u8],
    ) {
        let indent = " ".repeat(depth.min(self.policy.max_debug_indent));
        let colon: &[u8] = if detail.is_empty() { b"" } else { b": " };
        self.console.print_parts(&[
            label.as_bytes(),
            indent.as_bytes(),
            name_of(evaluator, node.target),
            colon,
            detail,
            b"\n",
        ]);
    }

    fn warn(&self, parts: &[&[u8]]) {
        if !self.hides_warnings {
            self.console.print_parts(parts);
        }
    }
}

impl PlanObserver for Reporter {
    fn counted(&self, count: usize) {
        let is_due = match self.policy.patience {
            Patience::EveryThousandTargets => count.is_multiple_of(1000),
            Patience::EveryTenThousandTargets => count % 10_000 == 1,
            Patience::WhileScanning => false,
        };
        if is_due && self.show.actions {
            self.console.print("...patience...\n");
        }
    }

    fn scanning(&self, number: usize) {
        let is_due = self.policy.patience == Patience::WhileScanning
            && (number == 100 || number.is_multiple_of(1000));
        if is_due && self.show.actions {
            self.console.print("...patience...\n");
        }
    }

    fn cycle(&self, evaluator: &Evaluator, from: TargetId, to: TargetId) {
        let named = if self.policy.blames_cycle_on_dependent { from } else { to };
        self.warn(&[b"warning: ", name_of(evaluator, named), b" depends on itself\n"]);
    }

    fn waiting_for_lock(&self, evaluator: &Evaluator, target: TargetId) {
        if self.console.allows_extra_messages() {
            let target = &evaluator.graph()[target];
            let name = evaluator.strings().text(target.path().unwrap_or(target.name));
            self.console
                .print_message(format!("waiting for another build, which is making {name}"));
        }
    }

    fn not_found(&self, evaluator: &Evaluator, target: TargetId) {
        self.warn(&[b"don't know how to make ", name_of(evaluator, target), b"\n"]);
    }

    fn visiting(&self, evaluator: &Evaluator, node: &Node, depth: usize) {
        if self.show.plan {
            self.plan_line(evaluator, "make\t--\t", node, depth, b"");
        }
    }

    fn bound(&self, evaluator: &Evaluator, node: &Node, depth: usize) {
        if !self.show.plan && !self.show.scans {
            return;
        }
        let target = &evaluator.graph()[node.target];
        let path = if node.is_includes { None } else { target.path() };
        if self.show.scans
            && let Some(path) = path
        {
            self.console.print_parts(&[
                b"search ",
                name_of(evaluator, node.target),
                b": ",
                &evaluator.strings()[path],
                b"\n",
            ]);
        }
        if !self.show.plan {
            return;
        }
        if let Some(path) = path.filter(|&path| path != target.name) {
            self.plan_line(evaluator, "bind\t--\t", node, depth, &evaluator.strings()[path]);
        }
        let time = match node.presence {
            Presence::NotAFile => "unbound".to_owned(),
            Presence::Missing => "missing".to_owned(),
            Presence::UsesParentTime => "parents".to_owned(),
            Presence::Present => evaluator.format_time(node.time.into()),
        };
        self.plan_line(evaluator, "time\t--\t", node, depth, time.as_bytes());
    }

    fn decided(&self, evaluator: &Evaluator, node: &Node, parent_time: Option<Time>, depth: usize) {
        if self.show.plan {
            let is_newer = node.presence == Presence::Present
                && parent_time.is_some_and(|time| node.time > time);
            let mark = if node.presence != Presence::NotAFile && node.fate >= Fate::TemporaryPresent
            {
                "+"
            } else if is_newer {
                "*"
            } else {
                ""
            };
            self.plan_line(
                evaluator,
                &format!("made{mark}\t{}\t", node.fate.name()),
                node,
                depth,
                b"",
            );
        }
        if !self.show.causes {
            return;
        }
        let (name, fate) = (name_of(evaluator, node.target), node.fate.name().as_bytes());
        if self.policy.shows_every_fate_change && node.fate != Fate::Stable {
            self.console.print_parts(&[b"fate change  ", name, b" set to ", fate, b"\n"]);
        } else if (Fate::Newer..=Fate::Missing).contains(&node.fate) {
            self.console.print_parts(&[fate, b" ", name, b"\n"]);
        }
    }

    fn edge(&self, evaluator: &Evaluator, rule: &str, from: TargetId, to: TargetId) {
        if self.show.edges {
            let (from, to) = (name_of(evaluator, from), name_of(evaluator, to));
            self.console.print_parts(&[rule.as_bytes(), b" \"", from, b"\" : \"", to, b"\" ;\n"]);
        }
    }

    fn scanned(&self, evaluator: &Evaluator, target: Sym, names: &[Sym]) {
        if self.show.scans {
            let strings = evaluator.strings();
            self.console.print_parts(&[b"header scan ", &strings[target], b"\n"]);
            names.iter().for_each(|&name| {
                self.console.print_parts(&[b"header found: ", &strings[name], b"\n"])
            });
        }
    }
}
