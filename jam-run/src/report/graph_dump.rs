//! The dump of the plan that B2's `-d+12` prints.

use jam_analysis::eval::Evaluator;
use rustc_hash::FxHashSet;

use super::console::Console;
use crate::plan::{Node, NodeId, Plan};

/// Prints each node below `roots` with its fate and its dependencies.
pub(crate) fn print_graph(evaluator: &Evaluator, plan: &Plan, roots: &[NodeId], console: &Console) {
    let title = |node: &Node| {
        let name = evaluator.strings().text(evaluator.graph()[node.target].name);
        format!("{name}{}", if node.is_includes { " (internal node)" } else { "" })
    };
    let mut seen = FxHashSet::default();
    let mut stack: Vec<(NodeId, usize)> = roots.iter().rev().map(|&root| (root, 0)).collect();
    while let Some((id, depth)) = stack.pop() {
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
        let mut flags = String::new();
        if !node.is_includes {
            flags.extend(target.flags.iter_names().map(|(name, _)| format!(" {name}")));
        }
        console.print(format!("  {indent}       : {}{flags}\n", node.fate.name()));
        for below in plan.edges(id).iter().map(|&edge| &plan[edge]) {
            let newest = if below.time == node.time { " (max time)" } else { "" };
            console.print(format!(
                "  {indent}       : Depends on {} ({}){newest}\n",
                title(below),
                below.fate.name()
            ));
        }
        stack.extend(plan.edges(id).iter().rev().map(|&edge| (edge, depth + 1)));
    }
}
