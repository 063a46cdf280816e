//! Finding the breakpoints that an event concerns, and applying their conditions.

use jam_analysis::eval::{Evaluator, FileId, Place, RuleId};
use jam_analysis::graph::TargetId;
use jam_analysis::spelling::without_grist;
use jam_analysis::values::Sym;
use rustc_hash::FxHashMap;

use super::files::Files;
use super::stack::CallStack;
use super::values::{evaluate, plain_text, run};
use crate::debug::protocol::{Breakpoint, Trigger};
use crate::report::Console;

/// The built-in rules that give the targets in their first field a dependency.
const DEPENDENCY_RULES: [&str; 2] = ["Depends", "Includes"];

#[derive(Default)]
pub(super) struct Breakpoints {
    list: Vec<Breakpoint>,
    /// By id, how often a breakpoint was reached while its condition held.
    hits: FxHashMap<usize, u64>,
    /// The line and the id of each breakpoint in a file, worked out when the file next runs.
    lines: FxHashMap<FileId, Vec<(usize, usize)>>,
}

impl Breakpoints {
    pub(super) fn replace(&mut self, list: Vec<Breakpoint>) {
        self.list = list;
        self.lines.clear();
    }

    fn matching(&self, matches: impl Fn(&Trigger) -> bool) -> Vec<usize> {
        self.list.iter().filter(|it| matches(&it.trigger)).map(|it| it.id).collect()
    }

    pub(super) fn on_line(
        &mut self,
        evaluator: &Evaluator,
        files: &mut Files,
        place: Place,
    ) -> Vec<usize> {
        let lines = self.lines.entry(place.file).or_insert_with(|| {
            let in_file = |breakpoint: &Breakpoint| match &breakpoint.trigger {
                Trigger::Line { file, line } if files.recognise(evaluator, place.file, file) => {
                    Some((*line, breakpoint.id))
                }
                _ => None,
            };
            self.list.iter().filter_map(in_file).collect()
        });
        if lines.is_empty() {
            return Vec::new();
        }
        let here = evaluator.source(place.file).line(place.range.start());
        lines.iter().filter(|&&(line, _)| line == here).map(|&(_, id)| id).collect()
    }

    /// The breakpoints on the rule that has just been called. They may name its module or class too.
    pub(super) fn on_rule(&self, evaluator: &Evaluator, rule: RuleId) -> Vec<usize> {
        self.matching(|trigger| {
            let Trigger::Rule(wanted) = trigger else { return false };
            let (strings, frame) = (evaluator.strings(), evaluator.innermost_frame());
            let is_in = |prefix: &[u8]| {
                let module = evaluator.class_of(frame.module()).unwrap_or(frame.module());
                let name = evaluator.module_name(module).map_or(&[][..], |name| &strings[name]);
                prefix.strip_suffix(b".") == Some(name.strip_prefix(b"class@").unwrap_or(name))
            };
            let prefix = wanted.as_bytes().strip_suffix(&strings[evaluator.rule_name(rule)]);
            prefix.is_some_and(|prefix| prefix.is_empty() || is_in(prefix))
                || evaluator.builtin(rule).is_some_and(|it| it.names.contains(&wanted.as_str()))
                || evaluator.frame_name(&frame) == wanted.as_str()
        })
    }

    pub(super) fn on_assignment(
        &self,
        evaluator: &Evaluator,
        name: Sym,
        on: Option<TargetId>,
    ) -> Vec<usize> {
        self.matching(|trigger| {
            let Trigger::Assignment { variable, target } = trigger else { return false };
            let is_on = |wanted: &String| {
                on.is_some_and(|id| is_named(evaluator, evaluator.graph()[id].name, wanted))
            };
            evaluator.strings()[name] == *variable.as_bytes() && target.as_ref().is_none_or(is_on)
        })
    }

    /// The breakpoints on the targets to which the call that has just begun adds a dependency or
    /// an action, and a description of that.
    pub(super) fn on_target(
        &self,
        evaluator: &Evaluator,
        rule: RuleId,
    ) -> (Vec<usize>, Option<String>) {
        let (mut ids, mut detail) = (Vec::new(), None);
        let field = |index: usize| evaluator.fields().get(index).map_or(&[][..], |list| list);
        for breakpoint in &self.list {
            let Trigger::Target(wanted) = &breakpoint.trigger else { continue };
            let Some(&target) = field(0).iter().find(|&&it| is_named(evaluator, it, wanted)) else {
                continue;
            };
            let names = evaluator.builtin(rule).map_or(&[][..], |builtin| builtin.names);
            let adds_edges = DEPENDENCY_RULES
                .iter()
                .any(|rule| names.iter().any(|name| name.eq_ignore_ascii_case(rule)));
            let gain = if evaluator.actions_place(rule).is_some() {
                format!("the action {}", evaluator.strings().text(evaluator.rule_name(rule)))
            } else if adds_edges && !field(1).is_empty() {
                format!("a dependency on {}", plain_text(evaluator, field(1)))
            } else {
                continue;
            };
            ids.push(breakpoint.id);
            detail = Some(format!("{} gets {gain}", evaluator.strings().text(target)));
        }
        (ids, detail)
    }

    /// Counts a hit, prints the message of a log point, and returns whether the run is to pause.
    pub(super) fn hit(
        &mut self,
        id: usize,
        evaluator: &mut Evaluator,
        stack: &CallStack,
        console: &Console,
    ) -> bool {
        let Some(breakpoint) = self.list.iter().find(|it| it.id == id) else { return false };
        if let Some(condition) = &breakpoint.condition {
            let test = format!("if {condition}\n{{ return 1 ; }} else {{ return ; }}");
            match run(evaluator, stack, stack.top(), &test) {
                Ok(value) if value.is_empty() => return false,
                Ok(_) => {}
                Err(error) => {
                    console.print_message(format!("cannot test `{condition}`: {error}"));
                    return true;
                }
            }
        }
        let hits = self.hits.entry(id).or_default();
        *hits += 1;
        if breakpoint.hits.is_some_and(|condition| !condition.holds(*hits)) {
            return false;
        }
        let Some(message) = &breakpoint.log_message else { return true };
        console.print(interpolate(evaluator, stack, message));
        console.flush();
        false
    }
}

/// Whether `wanted` is the name of a target, with or without its grist.
fn is_named(evaluator: &Evaluator, target: Sym, wanted: &str) -> bool {
    let name = evaluator.strings().text(target);
    name == wanted || without_grist(&name) == wanted
}

/// The line that a log point prints.
fn interpolate(evaluator: &mut Evaluator, stack: &CallStack, mut message: &str) -> String {
    let mut line = String::new();
    while let Some((before, rest)) = message.split_once('{')
        && let Some((words, after)) = rest.split_once('}')
    {
        line += before;
        line += &match evaluate(evaluator, stack, stack.top(), words) {
            Ok(value) => plain_text(evaluator, &value),
            Err(error) => format!("<{error}>"),
        };
        message = after;
    }
    line + message + "\n"
}
