//! Accounts for what a real build may do where the sandbox lacks an answer.
//!
//! An untaken branch is approximated only where its condition is tainted, so an ordinary project
//! pays nothing.

use std::sync::Arc;

use jam_syntax::ast::{self, AstNode};

use super::Recorder;
use crate::approximation::{ANY, Effects, Surroundings, Values, may_be};
use crate::eval::Evaluator;
use crate::sandbox::frame::NO_FILE;
use crate::sandbox::span::Span;
use crate::sandbox::taint::Taint;

/// How often the effects of a statement are worked out for the values of the moment. After that
/// the latest serve, since a rule may be called for every target.
const MAX_APPROXIMATIONS: usize = 16;

/// The rules whose call reads further Jam files, as `include` does.
#[rustfmt::skip]
const LOADING_RULES: [&str; 9] = [
    "SubDir", "SubInclude", "SubIncludeOnce", "SubRules", "build-project", "configure", "import",
    "use-project", "using",
];

/// The evaluation as it is when a statement could take another course.
struct Moment<'a> {
    recorder: &'a mut Recorder,
    evaluator: &'a Evaluator,
    follows_calls: bool,
}

impl Surroundings for Moment<'_> {
    fn variable(&mut self, name: &str) -> Option<Values> {
        let (evaluator, module) = (self.evaluator, self.evaluator.current_module());
        let field = ["<", ">"]
            .iter()
            .position(|it| *it == name)
            .or_else(|| name.parse::<usize>().ok()?.checked_sub(1));
        let (value, taint) = match (field, evaluator.strings().find(name)) {
            (Some(field), _) => (evaluator.field(field), self.recorder.current.field_taint),
            (None, Some(name)) => (
                evaluator.variable(module, name).clone(),
                self.recorder.origins.get(module, name).taint(),
            ),
            (None, None) => return Some(Values::default()),
        };
        let values: Values =
            value.iter().map(|&it| evaluator.strings().text(it).into_owned()).collect();
        Some(if taint.is_empty() { values } else { values.or(Some(Values::any())) })
    }

    fn rule(&mut self, name: &str) -> Option<(ast::Rule, bool)> {
        let (evaluator, recorder) = (self.evaluator, &mut *self.recorder);
        let rule = evaluator.find_rule(evaluator.current_module(), name.as_bytes())?;
        let body = recorder.span(evaluator.procedure_place(rule)?)?;
        let is_in_project = recorder.recording.is_in_project(body);
        // The rules of Boost.Build's library set the variables of their own modules.
        if !self.follows_calls || (!is_in_project && evaluator.library().is_some()) {
            return None;
        }
        let rule = recorder.trees.ancestors(&recorder.recording, body).find_map(ast::Rule::cast)?;
        Some((rule, is_in_project))
    }
}

fn loads_files(effects: &Effects) -> bool {
    !effects.includes.is_empty()
        || effects.calls.iter().any(|name| LOADING_RULES.contains(&&**name))
}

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
                let text = self.recording.text(statement);
                let first = text.split_whitespace().next().unwrap_or_default();
                self.unknowns.has_lost_include |= first == "include";
                self.unknowns.may_load_files |=
                    first.ends_with("include") || LOADING_RULES.contains(&first);
            }
            return;
        }
        let (range, outer_taint) = self.current.branch.unwrap_or((statement.range, taint));
        self.current.branch = Some((range, outer_taint | taint));
        // Nearly all of the library's work follows an assumption, so its other branches are left.
        if taint == Taint::ASSUMED && !self.recording.is_in_project(statement) {
            return;
        }
        let effects = self.effects(evaluator, statement);
        if effects.returns || (effects.breaks && !self.current.is_file()) {
            self.current.exit_taint |= taint;
        }
        self.taint_effects(evaluator, statement, &effects, taint);
    }

    /// What `statement` could do if it ran now. Calls are followed only from the project's code.
    pub(super) fn effects(&mut self, evaluator: &Evaluator, statement: Span) -> Arc<Effects> {
        let (count, known) = self.unknowns.effects.get(&statement).cloned().unwrap_or_default();
        if count == MAX_APPROXIMATIONS {
            return known;
        }
        let Some(node) = self.trees.statement(&self.recording, statement) else { return known };
        let follows_calls = self.recording.is_in_project(statement);
        let mut moment = Moment { recorder: self, evaluator, follows_calls };
        let effects = Arc::new(Effects::of(node.syntax(), evaluator.dialect(), &mut moment));
        self.unknowns.effects.insert(statement, (count + 1, effects.clone()));
        effects
    }

    /// Taints what `statement`, which has these `effects`, could assign or define.
    pub(super) fn taint_effects(
        &mut self,
        evaluator: &Evaluator,
        statement: Span,
        effects: &Effects,
        taint: Taint,
    ) {
        let (module, strings) = (evaluator.current_module(), evaluator.strings());
        let is_in_project = self.recording.is_in_project(statement);
        for assignment in &effects.assignments {
            let mut names: Vec<_> = strings.find(&assignment.name).into_iter().collect();
            // A name that is wholly unknown would hide every slip of the project.
            if assignment.name.contains(ANY) && assignment.name.contains(char::is_alphanumeric) {
                names = evaluator.variable_names(module);
                names.retain(|&name| may_be(&assignment.name, &strings.text(name)));
            } else if names.is_empty() {
                self.unknowns.variables.insert(assignment.name.clone(), taint);
            }
            let targets = assignment.targets.as_deref();
            if let (Some(targets), true) = (targets, is_in_project && assignment.is_in_project) {
                if matches!(assignment.name.as_str(), "SEARCH" | "LOCATE") {
                    targets.iter().for_each(|target| self.unknowns.add_name(target));
                    continue;
                }
                for (target, &name) in
                    targets.iter().flat_map(|it| names.iter().map(move |name| (it, name)))
                {
                    let target = strings.find(target).and_then(|it| evaluator.graph().find(it));
                    // Where a target lacks the variable, `on` reads the global one.
                    let owner = target.filter(|&it| evaluator.graph()[it].setting(name).is_some());
                    self.origins.taint(module, name, owner, taint);
                }
            } else if targets.is_none() {
                names.iter().for_each(|&name| self.origins.taint(module, name, None, taint));
            }
        }
        if is_in_project {
            self.unknowns.add_statement(statement);
            self.unknowns.may_load_files |= loads_files(effects);
            effects.names.iter().for_each(|name| self.unknowns.add_name(name));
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
