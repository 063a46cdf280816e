//! What the debug levels show of planning.

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::{Report, name_of};
use crate::console::Console;
use crate::plan::{Fate, Node, NodeId, Plan, Presence, Time};

impl Report {
    fn plan_line(
        &self,
        evaluator: &Evaluator,
        label: &str,
        node: &Node,
        depth: usize,
        detail: &[u8],
    ) {
        let indent = " ".repeat(depth.min(if self.is_boost() { 20 } else { 16 }));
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

    #[inline]
    pub(crate) fn visiting(&self, evaluator: &Evaluator, node: &Node, depth: usize) {
        if self.show.plan {
            self.plan_line(evaluator, "make\t--\t", node, depth, b"");
        }
    }

    #[inline]
    pub(crate) fn bound(&self, evaluator: &Evaluator, node: &Node, depth: usize) {
        if !self.show.plan && !self.show.scans {
            return;
        }
        let target = &evaluator.graph()[node.target];
        let path = target.path().filter(|_| !node.is_includes);
        if let Some(path) = path.filter(|_| self.show.scans) {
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
            Presence::Borrowed => "parents".to_owned(),
            Presence::Present => evaluator.format_time(node.time.into()),
        };
        self.plan_line(evaluator, "time\t--\t", node, depth, time.as_bytes());
    }

    #[inline]
    pub(crate) fn decided(
        &self,
        evaluator: &Evaluator,
        node: &Node,
        user_time: Option<Time>,
        depth: usize,
    ) {
        if self.show.plan {
            let mark = match node.presence {
                presence
                    if presence != Presence::NotAFile && node.fate >= Fate::TemporaryPresent =>
                {
                    "+"
                }
                Presence::Present if user_time.is_some_and(|time| node.time > time) => "*",
                _ => "",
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
        if self.is_boost() && node.fate != Fate::Stable {
            self.console.print_parts(&[b"fate change  ", name, b" set to ", fate, b"\n"]);
        } else if (Fate::Newer..=Fate::Missing).contains(&node.fate) {
            self.console.print_parts(&[fate, b" ", name, b"\n"]);
        }
    }

    #[inline]
    pub(crate) fn edge(&self, evaluator: &Evaluator, rule: &str, from: TargetId, to: TargetId) {
        if self.show.edges {
            let (from, to) = (name_of(evaluator, from), name_of(evaluator, to));
            self.console.print_parts(&[rule.as_bytes(), b" \"", from, b"\" : \"", to, b"\" ;\n"]);
        }
    }

    #[inline]
    pub(crate) fn scanned(&self, evaluator: &Evaluator, target: Sym, names: &[Sym]) {
        if self.show.scans {
            let strings = evaluator.strings();
            self.console.print_parts(&[b"header scan ", &strings[target], b"\n"]);
            names.iter().for_each(|&name| {
                self.console.print_parts(&[b"header found: ", &strings[name], b"\n"])
            });
        }
    }
}

/// B2's `-d+12`: each node with its fate and its dependencies.
pub(crate) fn print_graph(evaluator: &Evaluator, plan: &Plan, roots: &[NodeId], console: &Console) {
    let title = |node: &Node| {
        let name = evaluator.strings().text(evaluator.graph()[node.target].name);
        format!("{name}{}", if node.is_includes { " (internal node)" } else { "" })
    };
    let mut seen = FxHashSet::default();
    let mut unseen: Vec<(NodeId, usize)> = roots.iter().rev().map(|&root| (root, 0)).collect();
    while let Some((id, depth)) = unseen.pop() {
        if !seen.insert(id) {
            continue;
        }
        let (node, indent) = (&plan[id], " ".repeat(depth.min(20)));
        let target = &evaluator.graph()[node.target];
        console.print(format!(
            "{}{indent}{depth:2} Name: {}\n",
            if node.fate.is_rebuilt() { "->" } else { "  " },
            title(node)
        ));
        if let Some(path) = target.path().filter(|&path| path != target.name && !node.is_includes) {
            console.print(format!("  {indent}    Loc: {}\n", evaluator.strings().text(path)));
        }
        let flags = target
            .flags
            .iter_names()
            .filter(|_| !node.is_includes)
            .map(|(name, _)| format!(" {name}"));
        console.print(format!(
            "  {indent}       : {}{}\n",
            node.fate.name(),
            flags.collect::<String>()
        ));
        for below in plan.edges(id).iter().map(|&edge| &plan[edge]) {
            let newest = if below.time == node.time { " (max time)" } else { "" };
            console.print(format!(
                "  {indent}       : Depends on {} ({}){newest}\n",
                title(below),
                below.fate.name()
            ));
        }
        unseen.extend(plan.edges(id).iter().rev().map(|&edge| (edge, depth + 1)));
    }
}
