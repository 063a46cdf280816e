//! Stops an evaluation that has used up its budget, and says whether it would ever have ended.
//!
//! A loop counts as endless only if the values that decide it have stopped changing, since a long
//! evaluation that would end is no fault.

use std::sync::atomic::Ordering;

use jam_syntax::ast::{self, AstNode};
use rustc_hash::FxHashMap;

use super::Recorder;
use crate::approximation::Effects;
use crate::eval::{Evaluator, Result, Stop};
use crate::sandbox::budget::{ExceededLimit, MAX_MEMORY};
use crate::sandbox::findings::{Finding, FindingKind};
use crate::sandbox::frame::NO_FILE;
use crate::sandbox::recording::{MAX_TRACE_LENGTH, SiteKind};
use crate::sandbox::span::Span;

/// How often one statement may be reading a file at once. Each level of an endless `include` makes the
/// next one slower, so the evaluator's limit on depth comes too late.
const MAX_NESTED_READS: usize = 200;

impl Recorder {
    /// Stops the evaluation before a file is read, if the statement behind that keeps reading itself.
    pub(super) fn check_nesting(&mut self) -> Result<()> {
        let Some(statement) = self.project_statement() else { return Ok(()) };
        let reads = || self.frames().filter(|it| it.is_file() && it.statement == statement);
        if reads().count() < MAX_NESTED_READS {
            return Ok(());
        }
        let message = format!(
            "this statement has led back to itself {MAX_NESTED_READS} times; the recursion seems endless"
        );
        let is_certain = reads().all(|it| (it.taint | it.control_taint()).is_empty());
        let finding = Finding::new(FindingKind::Runaway, message, vec![statement]);
        self.findings.push(Finding { is_certain, ..finding });
        Err(Box::new(Stop::Cancelled))
    }

    #[inline]
    pub(super) fn spend_on_statement(
        &mut self,
        evaluator: &Evaluator,
        is_library: bool,
    ) -> Result<()> {
        if self.budget.spend_on_statement(is_library, self.callers.len()) {
            self.check_budget(evaluator)?;
        }
        Ok(())
    }

    #[cold]
    fn check_budget(&mut self, evaluator: &Evaluator) -> Result<()> {
        let progress = self.recording.sites.len() + evaluator.graph().targets().len();
        let exceeded = self.budget.check(progress, self.callers.len());
        let finding = exceeded.and_then(|limit| self.finding_for(limit));
        if finding.is_some() || self.host.sandbox.is_cancelled.load(Ordering::Relaxed) {
            self.findings.extend(finding);
            return Err(Box::new(Stop::Cancelled));
        }
        Ok(())
    }

    /// Why the evaluation must stop at `limit`, or `None` if it may go on.
    fn finding_for(&mut self, limit: ExceededLimit) -> Option<Finding> {
        let stuck = self.callers.iter().chain([&self.current]).take(self.budget.least_depth + 1);
        let stuck: Vec<_> = stuck.skip(1).filter(|frame| frame.statement.file != NO_FILE).collect();
        let is_certain = stuck.iter().all(|it| (it.taint | it.control_taint()).is_empty());
        let spans: Vec<Span> =
            stuck.iter().rev().take(MAX_TRACE_LENGTH).map(|frame| frame.statement).collect();
        let (kind, message) = match limit {
            ExceededLimit::Memory => {
                self.has_exceeded_memory = true;
                let size = MAX_MEMORY >> 20;
                (
                    FindingKind::Runaway,
                    format!("the evaluation was stopped at {size} MiB of memory"),
                )
            }
            _ if spans.iter().any(|&span| self.is_in_endless_loop(span)) => (
                FindingKind::Runaway,
                "this loop never ends, so the evaluation was stopped".to_owned(),
            ),
            ExceededLimit::Stall => return None,
            ExceededLimit::Work => {
                (FindingKind::Stop, "it takes too long for the editor".to_owned())
            }
        };
        Some(Finding { is_certain, ..Finding::new(kind, message, spans) })
    }

    /// Whether `statement` is in a `while` loop whose course has long depended on the same few
    /// values. A `for` loop always ends, and the limit on depth ends every recursion.
    fn is_in_endless_loop(&mut self, statement: Span) -> bool {
        if !self.recording.files[statement.file as usize].is_sampled {
            return false;
        }
        let loops: Vec<_> =
            self.trees.ancestors(&self.recording, statement).filter_map(ast::While::cast).collect();
        loops.iter().any(|node| {
            let effects = Effects::of(node.syntax(), self.trees.dialect, &mut FxHashMap::default());
            let exits = effects.calls.iter().any(|name| name.eq_ignore_ascii_case("exit"));
            let deciding = match node.condition() {
                Some(condition) if !(effects.returns || effects.breaks || exits) => {
                    condition.range()
                }
                _ => node.range(),
            };
            let deciding = Span { range: deciding, ..statement };
            // A call in a condition may depend on anything.
            !self.recording.text(deciding).contains("[ ")
                && !self.recording.sites_within(SiteKind::Read, deciding).any(|read| read.has_more)
        })
    }
}
