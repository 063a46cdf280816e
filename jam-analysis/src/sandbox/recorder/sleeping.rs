//! Lets the library of a large Boost tree run at the speed of a build, while the recorder sleeps.
//!
//! There the library's values are not kept, so the recorder follows it only for taint. It sleeps
//! through the library's core, which asks no commands, as long as nothing tainted is in reach. It
//! also sleeps from a method `generate` down: the library then mixes every property into every object,
//! so all that it computes counts as assumed once anything is. The project's code is always seen.

use super::Recorder;
use crate::boost::objects;
use crate::eval::{Attention, Evaluator, ModuleId, Result, RuleId};
use crate::sandbox::frame::{Frame, NO_FILE};
use crate::sandbox::span::Span;
use crate::sandbox::taint::Taint;
use crate::values::Sym;

/// The built-in rules whose answers may be withheld, and the one that prints the library's notes.
const WAKING_BUILTINS: [&str; 3] = ["COMMAND", "UPDATE_NOW", "Echo"];

impl Recorder {
    /// Whether a call of `rule` from the present frame is the library's work on generating targets.
    pub(super) fn generates(&self, evaluator: &Evaluator, rule: RuleId) -> bool {
        let begins = || self.recording.skips_library && evaluator.rule_name(rule) == Sym::GENERATE;
        (self.current.is_generating || begins())
            && evaluator.procedure_place(rule).and_then(|it| self.sampled_span(it)).is_none()
    }

    /// Whether a call of `rule` in `module` runs in the library's core, and reads nothing tainted.
    fn is_plain(&self, evaluator: &Evaluator, rule: RuleId, module: ModuleId) -> bool {
        let body = evaluator.procedure_place(rule).and_then(|it| self.span(it));
        body.is_some_and(|body| self.recording.files[body.file as usize].is_core)
            && (self.current.taint | self.current.control_taint()).is_empty()
            && !self.origins.may_have_taint(module)
            && !objects::constructs_alternative(evaluator, rule)
    }

    /// What is to be seen of the call of `rule` that the present frame has just made.
    pub(super) fn attention_for(&self, evaluator: &Evaluator, rule: RuleId) -> Attention {
        if !self.recording.skips_library {
            Attention::EveryStep
        } else if evaluator.rule_name(rule) == Sym::GENERATE && self.is_delegated(evaluator) {
            Attention::LeftOut
        } else if self.generates(evaluator, rule)
            || self.is_plain(evaluator, rule, evaluator.current_module())
        {
            Attention::Asleep
        } else {
            Attention::EveryStep
        }
    }

    /// Whether the running object is a project that has an evaluation of its own, and that only
    /// `build-project` has led to.
    fn is_delegated(&self, evaluator: &Evaluator) -> bool {
        let Some(project) = objects::project_module(evaluator, evaluator.current_module()) else {
            return false;
        };
        let is_project = |frame: &Frame| objects::project_module(evaluator, frame.module).is_some();
        let is_listed = |file: u32| {
            let path = self.recording.files[file as usize].path.as_deref();
            path.is_some_and(|path| self.delegated.contains(path))
        };
        let mut projects = self.recording.unbuilt_projects.iter();
        is_project(&self.current)
            && self.frames().take_while(|frame| !frame.is_file()).all(is_project)
            && self.project_statement().is_none()
            && projects.any(|(&file, &module)| module == project && is_listed(file))
    }

    /// Counts a call or a pass of a loop that is made during sleep, and says whether to wake for it.
    pub(super) fn needs_to_see(
        &mut self,
        evaluator: &Evaluator,
        call: Option<(RuleId, ModuleId)>,
    ) -> bool {
        if self.budget.spend_on_unseen_steps() {
            return true;
        }
        let Some((rule, module)) = call else { return false };
        let names_targets = self.current.project_file_depth.is_some();
        match evaluator.builtin(rule).map(|builtin| builtin.names[0]) {
            Some("Depends") => names_targets,
            Some(name) => WAKING_BUILTINS.contains(&name),
            None if names_targets && evaluator.actions_place(rule).is_some() => true,
            None if evaluator.rule_name(rule) == Sym::GENERATE => true,
            None if self.current.is_generating => !self.generates(evaluator, rule),
            None => !self.is_plain(evaluator, rule, module),
        }
    }

    /// Replaces the frames above the one that fell asleep with those that the evaluator has now.
    pub(super) fn catch_up(&mut self, evaluator: &Evaluator) -> Result<()> {
        let mut taint = self.current.taint;
        while self.current.sleep_depth.is_none()
            && let Some(caller) = self.callers.pop()
        {
            self.current = caller;
            taint |= caller.taint;
        }
        self.current.taint = taint;
        self.last_word = None;
        let depth = self.current.sleep_depth.unwrap_or_default() as usize;
        for (index, frame) in evaluator.frames_from(depth).enumerate() {
            if index > 0 {
                let is_generating = self.current.is_generating;
                self.push(frame.module(), NO_FILE, Some(evaluator.rule_of(frame)));
                self.current.is_generating = is_generating;
            }
            let statement = frame.place().and_then(|place| self.span(place));
            self.current.statement = statement.unwrap_or(Span { file: NO_FILE, ..Span::default() });
        }
        self.current.taint |= self.assumed_in_generation();
        self.spend_on_statement(evaluator, true)
    }

    /// The taint that the present frame has without having read anything.
    pub(super) fn assumed_in_generation(&self) -> Taint {
        if self.current.is_generating { self.host.taint() & Taint::ASSUMED } else { Taint::empty() }
    }
}
