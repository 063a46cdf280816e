//! Accounts for what a real build may do where the sandbox lacks an answer.

use rustc_hash::FxHashSet;

use super::Recorder;
use crate::eval::Evaluator;
use crate::sandbox::frame::NO_FILE;
use crate::sandbox::span::Span;
use crate::sandbox::taint::Taint;

/// The most rules whose bodies are searched for the effects of one statement.
const MAX_RULES_FOLLOWED: usize = 200;

impl Recorder {
    /// Called when the present statement has expanded its words. If it has chosen a branch by a
    /// tainted value, then whatever any of its branches does is tainted.
    #[inline]
    pub(super) fn end_statement(&mut self, evaluator: &Evaluator) {
        if !self.current.taint.is_empty() && self.current.statement.file != NO_FILE {
            self.end_tainted_statement(evaluator);
        }
    }

    fn end_tainted_statement(&mut self, evaluator: &Evaluator) {
        let (statement, taint) = (self.current.statement, self.current.taint);
        if !chooses_branch(self.recording.text(statement)) {
            // An `include` of an unknown name may read any file.
            if taint.contains(Taint::UNKNOWN) && self.recording.is_in_project(statement) {
                let effects = self.unknowns.effects(&self.recording, &mut self.trees, statement);
                self.unknowns.may_load_files |= effects.loads_files;
            }
            return;
        }
        let (range, outer_taint) = self.current.branch.unwrap_or((statement.range, taint));
        self.current.branch = Some((range, outer_taint | taint));
        // Nearly all of the library's work follows an assumption, so its other branches are left.
        if taint == Taint::ASSUMED && !self.recording.is_in_project(statement) {
            return;
        }
        let effects = self.unknowns.effects(&self.recording, &mut self.trees, statement);
        if effects.returns || (effects.breaks && !self.current.is_file()) {
            self.current.exit_taint |= taint;
        }
        self.taint_effects(evaluator, statement, taint);
    }

    /// Taints what `statement` could assign or define, by itself or through the rules that it calls.
    pub(super) fn taint_effects(&mut self, evaluator: &Evaluator, statement: Span, taint: Taint) {
        let is_in_project = self.recording.is_in_project(statement);
        if is_in_project {
            self.unknowns.add_statement(statement);
        }
        let mut pending = vec![(statement, evaluator.current_module())];
        let mut seen = FxHashSet::default();
        while let Some((span, module)) = pending.pop() {
            let effects = self.unknowns.effects(&self.recording, &mut self.trees, span);
            for name in effects.variables.iter().filter_map(|name| evaluator.strings().find(name)) {
                self.origins.taint(module, name, taint);
            }
            if !is_in_project {
                return;
            }
            self.unknowns.may_load_files |= effects.loads_files;
            for name in &effects.names {
                // In a rule, a computed name is mostly an argument, which the call has spelled out.
                if span == statement || !name.contains("$(") {
                    self.unknowns.add_name(name);
                }
            }
            for name in &effects.calls {
                let Some(rule) = evaluator.find_rule(module, name.as_bytes()) else { continue };
                if let Some(body) = evaluator.procedure_place(rule).and_then(|it| self.span(it))
                    && (self.recording.is_in_project(body) || evaluator.library().is_none())
                    && seen.len() < MAX_RULES_FOLLOWED
                    && seen.insert(body)
                {
                    pending.push((body, module));
                }
            }
        }
    }

    /// Notes the files that the refused commands and writes name, which a real build may have.
    pub(super) fn note_refused_commands(&mut self) {
        for command in self.host.take_refused_commands() {
            self.unknowns.add_command(&command);
        }
    }

    /// Notes that the host has withheld or made up the answer to the innermost call.
    #[cold]
    pub(super) fn note_missing_answer(&mut self, taint: Taint) {
        self.note_refused_commands();
        if taint.contains(Taint::ASSUMED) {
            self.assuming_statement = self.project_statement();
        }
        // A module such as `python` that gets no answer may leave out the project of its name.
        let Some(asker) = self.frames().next().map(|frame| frame.statement) else { return };
        let file = &self.recording.files[asker.file as usize];
        if taint.contains(Taint::UNKNOWN)
            && file.is_library
            && let Some(module) = file.path.as_deref().and_then(|path| path.file_stem())
        {
            self.unknowns.add_name(&module.to_string_lossy());
        }
    }
}

fn chooses_branch(statement: &str) -> bool {
    ["if", "switch", "while", "for"].iter().any(|keyword| {
        let rest = statement.strip_prefix(keyword);
        rest.is_some_and(|rest| rest.starts_with(char::is_whitespace))
    })
}
