//! The observer that makes a [`Recording`].
//!
//! It also follows what is *unknown*: whatever a refused command gave, was computed from such a
//! value, or was assigned in a branch that such a value chose.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use jam_syntax::TextRange;
use jam_syntax::ast::AssignOperator;

use super::budget::{Budget, ExceededLimit};
use super::chains::ValueOrigin;
use super::host::SandboxHost;
use super::origins::Origins;
use super::recording::{MAX_TRACE_LENGTH, Mentions, Recording, SampleContext, SiteKind, Span};
use crate::eval::{
    Assignment, AssignmentKind, Evaluator, FileId, Observer, Place, Result, RuleId, Stop,
};
use crate::files::normalize;
use crate::values::{List, Sym};

const NO_FILE: u32 = u32::MAX;
const MAX_TARGETS_PER_STATEMENT: usize = 50_000;

pub(super) struct Recorder {
    host: Arc<SandboxHost>,
    recording: Recording,
    origins: Origins,
    budget: Budget,
    /// For each file, by its [`FileId`]: its number in the recording, and whether it is a
    /// library's.
    files: Vec<(u32, bool)>,
    current: Frame,
    callers: Vec<Frame>,
    /// The first value of the word that was expanded last. After `on`, it names the target.
    last_word: Option<Sym>,
    /// The host's count of refusals when the last call returned.
    refusals: usize,
    /// How many rule definitions have run.
    definitions: usize,
    /// The limit that was exceeded, and the statements in progress, innermost first.
    pub(super) exceeded: Option<(ExceededLimit, Vec<Span>)>,
}

/// A call or a file in progress.
#[derive(Clone, Copy, Default)]
struct Frame {
    statement: Span,
    is_file: bool,
    /// How many frames lie below the innermost one that is a file of the project.
    project_file_depth: Option<u32>,
    /// The statement has met an unknown value so far.
    is_unknown: bool,
    has_unknown_fields: bool,
    /// The call is in a branch that an unknown value chose.
    is_called_from_unknown_branch: bool,
    /// The statement, such as an `if`, whose course an unknown value chose.
    unknown_branch: Option<TextRange>,
}

impl Frame {
    fn is_in_unknown_branch(&self) -> bool {
        self.is_called_from_unknown_branch || self.unknown_branch.is_some()
    }
}

impl Recorder {
    pub(super) fn new(host: Arc<SandboxHost>) -> Recorder {
        Recorder {
            budget: Budget::new(host.sandbox.allocated),
            host,
            recording: Recording::default(),
            origins: Origins::default(),
            files: Vec::new(),
            current: Frame::default(),
            callers: Vec::new(),
            last_word: None,
            refusals: 0,
            definitions: 0,
            exceeded: None,
        }
    }

    pub(super) fn finish(mut self) -> Recording {
        self.recording.chains = self.origins.chains;
        self.recording
    }

    pub(super) fn has_exceeded_memory(&self) -> bool {
        matches!(self.exceeded, Some((ExceededLimit::Memory, _)))
    }

    /// Converts an evaluator's place. A call that the engine itself makes has none.
    #[inline]
    pub(super) fn span(&self, place: Place) -> Option<Span> {
        let &(file, _) = self.files.get(place.file.index()).filter(|(file, _)| *file != NO_FILE)?;
        Some(Span { file, range: place.range })
    }

    #[inline]
    fn sample(
        &mut self,
        kind: SiteKind,
        place: Place,
        name: Option<Sym>,
        value: &[Sym],
        origin: ValueOrigin,
    ) {
        let Some(span) = self.span(place) else { return };
        if let (site, true) = self.recording.enter(kind, span) {
            self.recording.add_sample(
                kind,
                site,
                value,
                SampleContext { name, origin, caller: self.caller() },
            );
        }
    }

    /// The statement that called the running rule. A file's own statements have no caller.
    #[inline]
    fn caller(&self) -> Option<Span> {
        if self.current.is_file {
            return None;
        }
        self.callers.last().map(|caller| caller.statement)
    }

    /// The statement outside any rule that is being run, in a file of the project.
    fn project_statement(&self) -> Option<Span> {
        let depth = self.current.project_file_depth? as usize;
        Some(self.callers.get(depth).unwrap_or(&self.current).statement)
    }

    fn push(&mut self, statement: Span, is_file: bool) {
        let caller = self.current;
        self.callers.push(caller);
        self.current = Frame {
            statement,
            is_file,
            project_file_depth: caller.project_file_depth,
            is_unknown: caller.is_unknown,
            has_unknown_fields: caller.is_unknown,
            is_called_from_unknown_branch: caller.is_in_unknown_branch(),
            unknown_branch: None,
        };
    }

    /// HostLog that the project's present statement has named these targets.
    fn mention(&mut self, fields: &[List], has_actions: bool) {
        let Some(statement) = self.project_statement() else { return };
        let Recording { mentions, mention_numbers, mentions_by_target, .. } = &mut self.recording;
        let number = *mention_numbers.entry(statement).or_insert_with(|| {
            mentions.push(Mentions { statement, targets: Vec::new() });
            mentions.len() as u32
        });
        let targets = &mut mentions[number as usize - 1].targets;
        let claim = |first: &mut u32, applies: bool| {
            if *first == 0 && applies {
                *first = number;
            }
        };
        for (field, names) in fields.iter().take(2).enumerate() {
            for &name in names.iter() {
                if mentions_by_target.len() <= name.index() {
                    mentions_by_target.resize(name.index() + 1024, Default::default());
                }
                let own = &mut mentions_by_target[name.index()];
                claim(&mut own.first, true);
                claim(&mut own.first_as_dependent, field == 0);
                claim(&mut own.first_with_actions, field == 0 && has_actions);
                if std::mem::replace(&mut own.last, number) != number
                    && targets.len() < MAX_TARGETS_PER_STATEMENT
                {
                    targets.push(name);
                }
            }
        }
    }

    #[cold]
    fn check_budget(&mut self, evaluator: &Evaluator) -> Result<()> {
        let progress = self.recording.sites.len() + evaluator.graph().targets().len();
        if let Some(exceeded) = self.budget.check(progress, self.callers.len()) {
            let all = self.callers.iter().chain([&self.current]).take(self.budget.least_depth + 1);
            let spans: Vec<Span> =
                all.skip(1).map(|frame| frame.statement).filter(|it| it.file != NO_FILE).collect();
            self.exceeded =
                Some((exceeded, spans.into_iter().rev().take(MAX_TRACE_LENGTH).collect()));
        }
        if self.exceeded.is_some() || self.host.sandbox.is_cancelled.load(Ordering::Relaxed) {
            return Err(Box::new(Stop::Cancelled));
        }
        Ok(())
    }
}

impl Observer for Recorder {
    fn statement(&mut self, evaluator: &Evaluator, place: Place) -> Result<()> {
        self.origins.follow_locals(evaluator, self.last_word);
        let Some(span) = self.span(place) else { return Ok(()) };
        let current = &mut self.current;
        let is_inside = |outer: &TextRange| outer.contains_range(span.range);
        // A statement inside one that has just read an unknown value is in a branch of it.
        let follows_unknown = current.is_unknown && current.statement.file == span.file;
        let branching = follows_unknown.then_some(current.statement.range);
        current.unknown_branch =
            current.unknown_branch.filter(is_inside).or(branching.filter(is_inside));
        (current.statement, current.is_unknown) = (span, false);
        let is_library = self.files[place.file.index()].1;
        if self.budget.spend_on_statement(is_library, self.callers.len()) {
            self.check_budget(evaluator)?;
        }
        Ok(())
    }

    fn assignment(&mut self, evaluator: &Evaluator, assignment: &Assignment<'_>) {
        self.origins.follow_locals(evaluator, None);
        self.budget.spend_on_elements(assignment.values.len());
        let Some(span) = self.span(assignment.place) else { return };
        let (site, is_open) = self.recording.enter(SiteKind::Write, span);
        let (module, name, target) =
            (evaluator.current_module(), assignment.name, assignment.target);
        let value = || match target {
            Some(target) => evaluator.variable_on(target, name),
            None => evaluator.variable(module, name),
        };
        let old = *self.origins.cell(module, name, target);
        let old = self.origins.resolved(old, name);
        let (earlier, takes_effect) = match assignment.kind {
            AssignmentKind::Operator(AssignOperator::Append | AssignOperator::Remove) => {
                (old, true)
            }
            AssignmentKind::Operator(AssignOperator::Default) if value() != assignment.values => {
                (old, false)
            }
            _ => (ValueOrigin::default(), true),
        };
        let is_unknown = self.current.is_unknown || self.current.is_in_unknown_branch();
        let origin = if takes_effect {
            self.origins.chains.extend(earlier, site).unknown_if(is_unknown)
        } else {
            old
        };
        *self.origins.cell(module, name, target) = origin;
        if is_open {
            let label = target.map_or(name, |target| evaluator.graph()[target].name);
            self.recording.add_sample(
                SiteKind::Write,
                site,
                value(),
                SampleContext { name: Some(label), origin, caller: self.caller() },
            );
        }
    }

    fn variable(&mut self, evaluator: &Evaluator, place: Place, name: Sym, value: &List) {
        self.origins.follow_locals(evaluator, self.last_word);
        let is_unknown_field = self.current.has_unknown_fields
            && evaluator.strings()[name].iter().all(u8::is_ascii_digit);
        let origin =
            self.origins.get(evaluator.current_module(), name).unknown_if(is_unknown_field);
        self.current.is_unknown |= origin.is_unknown();
        self.sample(SiteKind::Read, place, Some(name), value, origin);
    }

    fn word(&mut self, evaluator: &Evaluator, place: Place, value: &[Sym]) {
        self.origins.follow_locals(evaluator, self.last_word);
        self.last_word = value.first().copied();
        self.budget.spend_on_elements(value.len());
        self.sample(
            SiteKind::Word,
            place,
            None,
            value,
            ValueOrigin::default().unknown_if(self.current.is_unknown),
        );
    }

    fn definition(&mut self, _: &Evaluator, place: Place, _: RuleId) {
        self.definitions += 1;
        if let Some(span) = self.span(place) {
            self.recording.definitions.insert((span.file, span.range.start()), self.definitions);
        }
    }

    fn call(&mut self, evaluator: &Evaluator, place: Place, rule: RuleId) {
        self.origins.follow_locals(evaluator, self.last_word);
        let actions = evaluator.actions_place(rule);
        if let Some(span) = self.span(place)
            && let (site, true) = self.recording.enter(SiteKind::Call, span)
            && self.recording.sites[site as usize].span == span
        {
            for callee in [evaluator.procedure_place(rule), actions] {
                if let Some(callee) = callee.and_then(|place| self.span(place)) {
                    self.recording.add_callee(site, callee);
                }
            }
        }
        let adds_edges =
            evaluator.builtin(rule).is_some_and(|builtin| builtin.names[0] == "Depends");
        if adds_edges || actions.is_some() {
            self.mention(evaluator.fields(), actions.is_some());
        }
        self.push(Span { file: NO_FILE, range: TextRange::default() }, false);
    }

    fn call_returned(&mut self, evaluator: &Evaluator, _: &List) {
        self.origins.follow_locals(evaluator, None);
        let refusals = self.host.refusals();
        let was_refused = refusals != self.refusals;
        self.refusals = refusals;
        let is_unknown =
            was_refused || self.current.is_unknown || self.current.unknown_branch.is_some();
        self.current = self.callers.pop().unwrap_or_default();
        self.current.is_unknown |= is_unknown;
    }

    fn file(&mut self, evaluator: &Evaluator, file: FileId, _: Option<Place>) {
        let (source, sandbox) = (evaluator.source(file), &self.host.sandbox);
        if self.files.len() <= file.index() {
            self.files.resize(file.index() + 1, (NO_FILE, true));
        }
        if self.files[file.index()].0 == NO_FILE {
            let path = if !source.is_embedded {
                Some(normalize(&self.host.directory.join(evaluator.strings().path(source.name))))
            } else if crate::jambase::text(evaluator.dialect()) == Some(source.text()) {
                sandbox.jambase.clone()
            } else {
                None
            };
            let is_in_library =
                |library| path.as_ref().is_some_and(|path| path.starts_with(library));
            let is_library =
                source.is_embedded || sandbox.library.as_ref().is_some_and(is_in_library);
            self.files[file.index()] =
                (self.recording.add_file(path.as_deref(), source.text(), is_library), is_library);
        }
        let (number, is_library) = self.files[file.index()];
        let includer = (!self.callers.is_empty()).then_some(self.current.statement);
        for statement in includer.into_iter().chain(self.project_statement()) {
            let files = self
                .recording
                .includes
                .entry((statement.file, statement.range.start()))
                .or_default();
            if !files.contains(&number) {
                files.push(number);
            }
        }
        self.push(Span { file: number, range: TextRange::default() }, true);
        if !is_library {
            self.current.project_file_depth = Some(self.callers.len() as u32);
        }
    }

    fn file_ended(&mut self, _: &Evaluator, _: FileId) {
        // After `jumptoeof`, the calls in progress never return.
        loop {
            let was_file = self.current.is_file;
            self.current = self.callers.pop().unwrap_or_default();
            if was_file || self.callers.is_empty() {
                break;
            }
        }
    }
}
