//! `--graph`: the targets and their edges, for Graphviz or for a script.

use std::collections::BTreeMap;
use std::fmt::Write;

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use serde::Serialize;

use crate::plan::Plan;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum GraphFormat {
    #[default]
    Dot,
    Json,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    /// The bound path, or `None` for a pseudo-target.
    path: Option<String>,
    actions: Vec<String>,
    outdated: bool,
    depends: Vec<String>,
    includes: Vec<String>,
}

/// Describes the planned `roots` and all below them.
pub(crate) fn graph(
    evaluator: &Evaluator,
    plan: &Plan,
    roots: &[TargetId],
    format: GraphFormat,
    has_headers: bool,
) -> String {
    let (graph, strings) = (evaluator.graph(), evaluator.strings());
    let mut is_seen = vec![false; graph.targets().len()];
    let mut stack: Vec<TargetId> = roots.iter().rev().copied().collect();
    let mut entries = Vec::new();
    while let Some(id) = stack.pop() {
        if std::mem::replace(&mut is_seen[id.index()], true) {
            continue;
        }
        let target = &graph[id];
        let includes = if has_headers { target.includes() } else { &[] };
        let text = |text| strings.text(text).into_owned();
        let names =
            |targets: &[TargetId]| targets.iter().map(|&target| text(graph[target].name)).collect();
        entries.push(Entry {
            name: text(target.name),
            path: target.path().map(text),
            actions: evaluator
                .steps(id, |_| false)
                .iter()
                .map(|step| text(evaluator.rule_name(step.rule)))
                .collect(),
            outdated: plan.node_of(id).is_some_and(|node| plan[node].is_to_be_made()),
            depends: names(target.depends()),
            includes: names(includes),
        });
        stack.extend(target.depends().iter().chain(includes).rev());
    }
    match format {
        GraphFormat::Dot => dot(&entries),
        GraphFormat::Json => {
            serde_json::to_string_pretty(&BTreeMap::from([("targets", entries)]))
                .unwrap_or_default()
                + "\n"
        }
    }
}

fn dot(entries: &[Entry]) -> String {
    let quoted = |text: &str| {
        format!(
            "\"{}\"",
            text.replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;")
                .replace('\n', "\\n")
        )
    };
    let mut text = "digraph jam {\n  rankdir=LR;\n  node [shape=box];\n".to_owned();
    for entry in entries {
        let name = quoted(&entry.name);
        let mut label = entry.path.as_ref().unwrap_or(&entry.name).clone();
        if !entry.actions.is_empty() {
            label = format!("{label}\n({})", entry.actions.join(", "));
        }
        let shape = if entry.path.is_none() { ", shape=ellipse" } else { "" };
        let style = if entry.outdated { ", style=filled" } else { "" };
        let _ = writeln!(text, "  {name} [label={}{shape}{style}];", quoted(&label));
        for (others, style) in [(&entry.depends, ""), (&entry.includes, " [style=dashed]")] {
            text.extend(
                others.iter().map(|other| format!("  {name} -> {}{style};\n", quoted(other))),
            );
        }
    }
    text + "}\n"
}
