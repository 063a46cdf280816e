//! The profiler's measurements of the time that each rule takes.

use std::cmp::Reverse;
use std::fmt::Write;
use std::time::{Duration, Instant};

use jam_analysis::eval::{Evaluator, Place, RuleId};
use jam_analysis::values::Sym;
use rustc_hash::FxHashMap;

use super::timeline::seconds;

/// A rule's name and place, so that its copies in many modules or classes count as one.
type RuleKey = (Sym, Option<Place>);

#[derive(Default)]
pub(crate) struct RuleTimes {
    rules: FxHashMap<RuleKey, RuleTime>,
    /// Each call in progress, with its start and the time spent in the calls that it made.
    calls: Vec<(RuleKey, Instant, Duration)>,
}

#[derive(Default)]
struct RuleTime {
    calls: usize,
    in_progress: usize,
    own: Duration,
    total: Duration,
}

impl RuleTimes {
    pub(crate) fn enter(&mut self, evaluator: &Evaluator, rule: RuleId) {
        let key = (evaluator.rule_name(rule), evaluator.procedure_place(rule));
        let time = self.rules.entry(key).or_default();
        (time.calls, time.in_progress) = (time.calls + 1, time.in_progress + 1);
        self.calls.push((key, Instant::now(), Duration::ZERO));
    }

    pub(crate) fn leave(&mut self) {
        let Some((key, start, inner)) = self.calls.pop() else { return };
        let (took, time) = (start.elapsed(), self.rules.entry(key).or_default());
        time.own += took.saturating_sub(inner);
        time.in_progress -= 1;
        if time.in_progress == 0 {
            time.total += took;
        }
        if let Some((_, _, in_calls)) = self.calls.last_mut() {
            *in_calls += took;
        }
    }

    /// A table of the rules that took longest, not counting the calls that they made.
    pub(crate) fn table(mut self, evaluator: &Evaluator, rows: usize) -> String {
        while !self.calls.is_empty() {
            self.leave();
        }
        let mut rules: Vec<_> = self.rules.iter().collect();
        rules.sort_by_key(|(_, time)| Reverse(time.own));
        let mut text =
            format!("Slowest rules:\n{:>10} {:>10} {:>9}  rule\n", "own", "with calls", "calls");
        for (&(name, place), time) in rules.into_iter().take(rows) {
            let place = place.map_or("built in".to_owned(), |place| {
                let source = evaluator.source(place.file);
                format!(
                    "{}:{}",
                    evaluator.strings().text(source.name),
                    source.line(place.range.start())
                )
            });
            let (own, total, name) =
                (seconds(time.own), seconds(time.total), evaluator.strings().text(name));
            let _ = writeln!(text, "{own} {total} {:9}  {name} ({place})", time.calls);
        }
        text
    }
}
