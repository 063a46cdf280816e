//! The observer that makes a [`Recording`].
//!
//! It also follows what is *unknown*: whatever a refused command gave, was computed from such a
//! value, or was assigned in a branch that such a value chose.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use jam_syntax::TextRange;
use jam_syntax::ast::AssignOperator;

use super::budget::{Budget, Excess};
use super::chains::ValueOrigin;
use super::host::SandboxHost;
use super::origins::Origins;
use super::recording::{MAX_TRACE_LENGTH, Mentions, Recording, SiteKind, Span};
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
    /// By the index of a [`FileId`]: its number in the recording, and whether it is a library's.
    files: Vec<(u32, bool)>,
    current: Activation,
    callers: Vec<Activation>,
    last_word: Option<Sym>,
    refusals: usize,
    definitions: usize,
    /// The budget that was passed, and the statements in progress, innermost first.
    pub(super) excess: Option<(Excess, Vec<Span>)>,
}

/// A call or a file in progress.
#[derive(Clone, Copy, Default)]
struct Activation {
    statement: Span,
    is_file: bool,
    /// How many activations lie below the innermost one that is a file of the project.
    own_file_depth: Option<u32>,
    /// The statement has met an unknown value so far.
    is_unknown: bool,
    has_unknown_fields: bool,
    /// The call is in a branch that an unknown value chose.
    is_guessed: bool,
    /// The statement, such as an `if`, whose course an unknown value chose.
    guessed_statement: Option<TextRange>,
}

impl Activation {
    fn is_in_guess(&self) -> bool {
        self.is_guessed || self.guessed_statement.is_some()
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
            current: Activation::default(),
            callers: Vec::new(),
            last_word: None,
            refusals: 0,
            definitions: 0,
            excess: None,
        }
    }

    pub(super) fn finish(mut self) -> Recording {
        self.recording.chains = self.origins.chains;
        self.recording
    }

    pub(super) fn has_spent_memory(&self) -> bool {
        matches!(self.excess, Some((Excess::Memory, _)))
    }

    /// Calls from outside the program are in no file.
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
            self.recording.add_sample(kind, site, value, (name, origin, self.caller()));
        }
    }

    #[inline]
    fn caller(&self) -> Option<Span> {
        self.callers.last().filter(|_| !self.current.is_file).map(|caller| caller.statement)
    }

    /// The statement outside any rule that is being run, in a file of the project.
    fn own_statement(&self) -> Option<Span> {
        let depth = self.current.own_file_depth? as usize;
        Some(self.callers.get(depth).unwrap_or(&self.current).statement)
    }

    fn push(&mut self, statement: Span, is_file: bool) {
        let caller = self.current;
        self.callers.push(caller);
        self.current = Activation {
            statement,
            is_file,
            own_file_depth: caller.own_file_depth,
            is_unknown: caller.is_unknown,
            has_unknown_fields: caller.is_unknown,
            is_guessed: caller.is_in_guess(),
            guessed_statement: None,
        };
    }

    /// Notes that the project's present statement has named these targets.
    fn mention(&mut self, fields: &[List], has_actions: bool) {
        let Some(statement) = self.own_statement() else { return };
        let Recording { mentions, mention_numbers, mentioners, .. } = &mut self.recording;
        let number = *mention_numbers.entry(statement).or_insert_with(|| {
            mentions.push(Mentions { statement, targets: Vec::new() });
            mentions.len() as u32
        });
        let targets = &mut mentions[number as usize - 1].targets;
        let claim = |first: &mut u32, holds: bool| {
            *first = if *first == 0 && holds { number } else { *first }
        };
        for (field, names) in fields.iter().take(2).enumerate() {
            for &name in names.iter() {
                if mentioners.len() <= name.index() {
                    mentioners.resize(name.index() + 1024, Default::default());
                }
                let own = &mut mentioners[name.index()];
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
        if let Some(excess) = self.budget.check(progress, self.callers.len()) {
            let all = self.callers.iter().chain([&self.current]).take(self.budget.least_depth + 1);
            let spans: Vec<Span> = all
                .skip(1)
                .map(|activation| activation.statement)
                .filter(|it| it.file != NO_FILE)
                .collect();
            self.excess = Some((excess, spans.into_iter().rev().take(MAX_TRACE_LENGTH).collect()));
        }
        match self.excess.is_some() || self.host.sandbox.is_cancelled.load(Ordering::Relaxed) {
            true => Err(Box::new(Stop::Cancelled)),
            false => Ok(()),
        }
    }
}

impl Observer for Recorder {
    fn statement(&mut self, evaluator: &Evaluator, place: Place) -> Result<()> {
        self.origins.follow_locals(evaluator, self.last_word);
        let Some(span) = self.span(place) else { return Ok(()) };
        let current = &mut self.current;
        let is_inside = |outer: &TextRange| outer.contains_range(span.range);
        let chooser = Some(current.statement.range)
            .filter(|_| current.is_unknown && current.statement.file == span.file);
        current.guessed_statement =
            current.guessed_statement.filter(is_inside).or(chooser.filter(is_inside));
        (current.statement, current.is_unknown) = (span, false);
        let is_library = self.files[place.file.index()].1;
        match self.budget.spend_on_statement(is_library, self.callers.len()) {
            true => self.check_budget(evaluator),
            false => Ok(()),
        }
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
        let is_unknown = self.current.is_unknown || self.current.is_in_guess();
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
                (Some(label), origin, self.caller()),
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
        let key = self.span(place).map(|span| (span.file, span.range.start()));
        self.recording.definitions.extend(key.map(|key| (key, self.definitions)));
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
        let was_refused =
            std::mem::replace(&mut self.refusals, self.host.refusals()) != self.refusals;
        let is_unknown =
            was_refused || self.current.is_unknown || self.current.guessed_statement.is_some();
        self.current = self.callers.pop().unwrap_or_default();
        self.current.is_unknown |= is_unknown;
    }

    fn file(&mut self, evaluator: &Evaluator, file: FileId, _: Option<Place>) {
        let (source, sandbox) = (evaluator.source(file), &self.host.sandbox);
        if self.files.len() <= file.index() {
            self.files.resize(file.index() + 1, (NO_FILE, true));
        }
        if self.files[file.index()].0 == NO_FILE {
            let path = match source.is_embedded {
                true => sandbox
                    .jambase
                    .clone()
                    .filter(|_| crate::jambase::text(evaluator.dialect()) == Some(source.text())),
                false => Some(normalize(
                    &self.host.directory.join(evaluator.strings().path(source.name)),
                )),
            };
            let is_in_library =
                |library| path.as_ref().is_some_and(|path| path.starts_with(library));
            let is_library =
                source.is_embedded || sandbox.library.as_ref().is_some_and(is_in_library);
            self.files[file.index()] =
                (self.recording.add_file(path.as_deref(), source.text(), is_library), is_library);
        }
        let (number, is_library) = self.files[file.index()];
        let includer = Some(self.current.statement).filter(|_| !self.callers.is_empty());
        for statement in includer.into_iter().chain(self.own_statement()) {
            let files = self
                .recording
                .includes
                .entry((statement.file, statement.range.start()))
                .or_default();
            files.extend((!files.contains(&number)).then_some(number));
        }
        self.push(Span { file: number, range: TextRange::default() }, true);
        if !is_library {
            self.current.own_file_depth = Some(self.callers.len() as u32);
        }
    }

    fn file_ended(&mut self, _: &Evaluator, _: FileId) {
        // After `jumptoeof`, the calls in progress never return.
        while !std::mem::replace(&mut self.current, self.callers.pop().unwrap_or_default()).is_file
            && !self.callers.is_empty()
        {}
    }
}
