//! Observes the evaluation, to print what the debug levels show of it and to time its rules.

use jam_analysis::eval::{Assignment, Evaluator, FileId, Observer, Place, RuleId};
use jam_analysis::values::{List, Sym};

use super::console::Console;
use super::rule_times::RuleTimes;
use crate::settings::Show;

pub(crate) struct Tracer {
    console: Console,
    show: Show,
    rule_times: Option<RuleTimes>,
}

impl Tracer {
    /// Returns `None` if no option needs an observer, since one would slow the evaluation down.
    pub(crate) fn new(console: &Console, show: Show, profiles: bool) -> Option<Self> {
        let rule_times = (profiles || show.profile).then(RuleTimes::default);
        let is_wanted = show.calls
            || show.assignments
            || show.reads
            || show.tokens
            || show.trees
            || rule_times.is_some();
        is_wanted.then(|| Self { console: console.clone(), show, rule_times })
    }

    pub(crate) fn into_rule_times(self) -> Option<RuleTimes> {
        self.rule_times
    }

    fn line(&self, evaluator: &Evaluator, label: &str, name: Sym, separator: &str, values: &[Sym]) {
        let strings = evaluator.strings();
        self.console.print_parts(&[
            label.as_bytes(),
            &strings[name],
            separator.as_bytes(),
            &strings.join(values, " "),
            b"\n",
        ]);
    }

    /// Starts a line with the place and the depth of the call.
    fn locate(&self, evaluator: &Evaluator, place: Place) {
        let indent = ">>".repeat(evaluator.depth().clamp(1, 40));
        match place.file.is_known().then(|| evaluator.source(place.file)) {
            Some(source) => {
                let (file, line) =
                    (evaluator.strings().text(source.name), source.line(place.range.start()));
                self.console.print(format!("{file}:{line}:{indent} "));
            }
            None => self.console.print(format!("(builtin):{indent} ")),
        }
    }
}

impl Observer for Tracer {
    fn assignment(&mut self, evaluator: &Evaluator, assignment: &Assignment<'_>) {
        if self.show.calls {
            self.locate(evaluator, assignment.place);
        } else if !self.show.assignments {
            return;
        }
        let module = evaluator.frames().next().map(|frame| frame.module());
        let (separator, value) = match assignment.target.map(|target| &evaluator.graph()[target]) {
            Some(target) => (
                format!(" on {} = ", evaluator.strings().text(target.name)),
                target.setting(assignment.name),
            ),
            None => {
                (" = ".to_owned(), module.map(|module| evaluator.variable(module, assignment.name)))
            }
        };
        self.line(
            evaluator,
            "set ",
            assignment.name,
            &separator,
            value.unwrap_or(assignment.values),
        );
    }

    fn variable(&mut self, evaluator: &Evaluator, _place: Place, name: Sym, value: &List) {
        if self.show.reads {
            self.line(evaluator, "get ", name, " = ", value);
        }
    }

    fn call(&mut self, evaluator: &Evaluator, place: Place, rule: RuleId) {
        if let Some(times) = &mut self.rule_times {
            times.enter(evaluator, rule);
        }
        if self.show.calls {
            self.locate(evaluator, place);
            let (strings, frame) = (evaluator.strings(), evaluator.frames().next());
            let fields =
                bstr::join(" : ", evaluator.fields().iter().map(|field| strings.join(field, " ")));
            let name = frame.map(|frame| evaluator.frame_name(frame)).unwrap_or_default();
            self.console.print_parts(&[name.as_bytes(), b" ", &fields, b"\n"]);
        }
    }

    fn call_returned(&mut self, _evaluator: &Evaluator, _value: &List) {
        if let Some(times) = &mut self.rule_times {
            times.leave();
        }
    }

    fn file(&mut self, evaluator: &Evaluator, file: FileId, from: Option<Place>) {
        let source = evaluator.source(file);
        if self.show.calls
            && let Some(from) = from
        {
            self.locate(evaluator, from);
            self.line(evaluator, "include ", source.name, "", &[]);
        }
        if !self.show.tokens && !self.show.trees {
            return;
        }
        let tree = jam_syntax::parse(source.text(), evaluator.dialect()).syntax();
        if self.show.tokens {
            let tokens = tree.descendants_with_tokens().filter_map(|element| element.into_token());
            for token in tokens.filter(|token| !token.kind().is_trivia()) {
                self.console.print(format!("scan {:?} {}\n", token.kind(), token.text()));
            }
        }
        if self.show.trees {
            self.console.print(format!("{tree:#?}"));
        }
    }
}
