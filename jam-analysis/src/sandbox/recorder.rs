//! The observer that makes a [`Recording`].
//!
//! It also follows [`Taint`]: whatever a refused command or a stand-in gave, was computed from such
//! a value, or was assigned in a branch that such a value chose.

mod alternatives;
mod branches;
mod failures;
mod names;
mod pausing;
mod runaway;
mod sleeping;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use jam_syntax::ast::AssignOperator;
use jam_syntax::{Dialect, TextRange};
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::chains::ValueOrigin;
use super::detours::Detours;
use super::findings::Finding;
use super::frame::{Frame, NO_FILE};
use super::goal::Goal;
use super::host::SandboxHost;
use super::origins::Origins;
use super::recording::{Recording, SampleContext, SiteKind};
use super::span::Span;
use super::taint::Taint;
use super::trees::Trees;
use super::unknowns::Unknowns;
use crate::eval::{
    Assignment, AssignmentKind, Attention, Detour, Evaluator, FileId, ModuleId, Observer, Place,
    Result, RuleId, Stop,
};
use crate::files::unify;
use crate::values::{List, Sym};
pub(super) use pausing::{Pause, Position};

/// The built-in rules, other than `Depends`, whose arguments are targets.
const TARGET_RULES: [&str; 7] =
    ["Always", "Includes", "Leaves", "NoCare", "NoUpdate", "NotFile", "Temporary"];

#[derive(Clone)]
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
    /// What is to be seen of the call that began last.
    attention: Attention,
    /// See [`Goal::delegated`].
    delegated: Arc<BTreeSet<PathBuf>>,
    /// The first value of the word that was expanded last. After `on`, it names the target.
    last_word: Option<Sym>,

    /// How many rule definitions have run.
    definitions: usize,
    trees: Trees,
    unknowns: Unknowns,
    /// The statement of the project during which a stand-in last answered.
    assuming_statement: Option<Span>,
    /// For each alternative of a Boost target: the statements of the project that were in progress
    /// when it was declared, innermost first.
    declarations: FxHashMap<ModuleId, Vec<Span>>,
    /// The alternatives that fit equally, while the library lists them.
    tied_alternatives: Option<Vec<ModuleId>>,
    /// The file of the project that ended last.
    last_project_file: Option<u32>,
    findings: Vec<Finding>,
    /// Whether the stop that is unwinding the stack has been looked at.
    has_judged_stop: bool,
    has_exceeded_memory: bool,
    detours: Detours,
    /// Whether the run goes on after any failure, because it is only there to reach some files.
    is_exploring: bool,
    pause: Option<(Pause, pausing::PausedRun)>,
}

/// All that a recorder has gathered.
pub(super) struct Recorded {
    pub(super) recording: Recording,
    pub(super) findings: Vec<Finding>,
    pub(super) unknowns: Unknowns,
    pub(super) trees: Trees,
    pub(super) has_exceeded_memory: bool,
}

impl Recorder {
    pub(super) fn new(host: Arc<SandboxHost>, dialect: Dialect, detours: Detours) -> Recorder {
        Recorder {
            budget: Budget::new(host.sandbox.allocated),
            host,
            recording: Recording::default(),
            origins: Origins::default(),
            files: Vec::new(),
            current: Frame::default(),
            callers: Vec::new(),
            attention: Attention::EveryStep,
            delegated: Arc::default(),
            last_word: None,

            definitions: 0,
            trees: Trees::new(dialect),
            unknowns: Unknowns::default(),
            assuming_statement: None,
            declarations: FxHashMap::default(),
            tied_alternatives: None,
            last_project_file: None,
            findings: Vec::new(),
            has_judged_stop: false,
            has_exceeded_memory: false,
            is_exploring: !detours.is_empty(),
            pause: None,
            detours,
        }
    }

    /// Has the values in the library's files kept only as far as `goal` needs them.
    pub(super) fn sampling_for(mut self, goal: &Goal) -> Recorder {
        self.recording.skips_library = goal.is_from_root;
        self.recording.subject = goal.subject.clone();
        self.delegated = goal.delegated.clone();
        self
    }

    /// Ends the recording of a run that has reached its end, or has ended with `stop`.
    pub(super) fn finish(mut self, evaluator: &Evaluator, stop: Option<&Stop>) -> Recorded {
        self.add_warnings();
        if let Some(stop) = stop {
            self.judge_stop(evaluator, stop);
        }
        self.recording.chains = std::mem::take(&mut self.origins.chains);
        self.origins.forget_untainted();
        self.recording.origins = self.origins;
        self.recording.declarations = self.declarations;
        let Recorder { recording, findings, unknowns, trees, has_exceeded_memory, .. } = self;
        Recorded { recording, findings, unknowns, trees, has_exceeded_memory }
    }

    /// The frames in progress that have run a statement, innermost first.
    fn frames(&self) -> impl Iterator<Item = &Frame> {
        // The outermost frame stands for no call and no file.
        let current = (!self.callers.is_empty()).then_some(&self.current);
        let all = current.into_iter().chain(self.callers.iter().skip(1).rev());
        all.filter(|frame| frame.statement.file != NO_FILE)
    }

    fn project_frames(&self) -> impl Iterator<Item = &Frame> {
        self.frames().filter(|frame| self.recording.is_in_project(frame.statement))
    }

    /// Converts an evaluator's place. A call that the engine itself makes has none.
    #[inline]
    pub(super) fn span(&self, place: Place) -> Option<Span> {
        let &(file, _) = self.files.get(place.file.index()).filter(|(file, _)| *file != NO_FILE)?;
        Some(Span { file, range: place.range })
    }

    /// Like [`Self::span`], for a place in a file whose values are kept.
    #[inline]
    fn sampled_span(&self, place: Place) -> Option<Span> {
        self.span(place).filter(|span| self.recording.files[span.file as usize].is_sampled)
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
        let Some(span) = self.sampled_span(place) else { return };
        let (site, is_open) = match name {
            Some(name) => self.recording.enter_variable(kind, span, name),
            None => self.recording.enter(kind, span),
        };
        if is_open {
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
        if self.current.is_file() {
            return None;
        }
        self.callers.last().map(|caller| caller.statement)
    }

    /// The statement outside any rule that is being run, in a file of the project.
    fn project_statement(&self) -> Option<Span> {
        let depth = self.current.project_file_depth? as usize;
        Some(self.callers.get(depth).unwrap_or(&self.current).statement)
    }

    /// Begins the frame of a call of `rule`, or else that of `file`.
    fn push(&mut self, module: ModuleId, file: u32, rule: Option<Sym>) {
        let caller = self.current;
        self.callers.push(caller);
        self.current = Frame {
            statement: Span { file, range: TextRange::default() },
            module,
            rule,
            project_file_depth: caller.project_file_depth,
            taint: caller.taint,
            field_taint: caller.taint,
            caller_taint: caller.control_taint(),
            ..Frame::default()
        };
    }
}

impl Observer for Recorder {
    fn statement(&mut self, evaluator: &Evaluator, place: Place) -> Result<()> {
        self.pause_before_statement(evaluator, place)?;
        self.origins.follow_locals(evaluator, self.last_word);
        let Some(span) = self.span(place) else { return Ok(()) };
        self.end_statement(evaluator);
        let current = &mut self.current;
        if current.branch.is_some_and(|(branch, _)| !branch.contains_range(span.range)) {
            current.branch = None;
        }
        (current.statement, current.taint) = (span, Taint::empty());
        self.spend_on_statement(evaluator, self.files[place.file.index()].1)
    }

    fn assignment(&mut self, evaluator: &Evaluator, assignment: &Assignment<'_>) {
        self.origins.follow_locals(evaluator, None);
        self.budget.spend_on_elements(assignment.values.len());
        let Some(span) = self.span(assignment.place) else { return };
        let is_sampled = self.recording.files[span.file as usize].is_sampled;
        let site = is_sampled
            .then(|| self.recording.enter_variable(SiteKind::Write, span, assignment.name));
        let (module, name, target) =
            (evaluator.current_module(), assignment.name, assignment.target);
        let value = || match target {
            Some(target) => evaluator.variable_on(target, name),
            None => evaluator.variable(module, name),
        };
        match assignment.kind {
            AssignmentKind::Parameter => self.current.has_read_fields = true,
            _ if name == Sym::SELF_SOURCES => self.note_declaration(evaluator, module),
            _ => {}
        }
        let old = || self.origins.resolved(self.origins.stored(module, name, target), name);
        let (earlier, takes_effect) = match assignment.kind {
            AssignmentKind::Operator(AssignOperator::Append | AssignOperator::Remove) => {
                (old(), true)
            }
            AssignmentKind::Operator(AssignOperator::Default) if value() != assignment.values => {
                (old(), false)
            }
            _ => (ValueOrigin::default(), true),
        };
        let taint = self.current.taint | self.current.control_taint();
        if !taint.is_empty()
            && let (Sym::SEARCH | Sym::LOCATE, Some(target)) = (name, target)
        {
            self.unknowns.targets.insert(evaluator.graph()[target].name);
        }
        let origin = match site {
            _ if !takes_effect => earlier,
            Some((site, _)) => self.origins.chains.extend(earlier, site).with_taint(taint),
            None => earlier.with_taint(taint),
        };
        self.origins.replace(module, name, target, origin);
        if let Some((site, true)) = site {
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
        let mut origin = self.origins.get(evaluator.current_module(), name);
        let current = &mut self.current;
        if origin == ValueOrigin::default()
            && evaluator.strings()[name].iter().all(u8::is_ascii_digit)
        {
            current.has_read_fields = true;
            origin = origin.with_taint(current.field_taint);
        }
        if origin == ValueOrigin::default()
            && !self.unknowns.variables.is_empty()
            && let Some(&taint) = self.unknowns.variables.get(&*evaluator.strings().text(name))
        {
            origin = origin.with_taint(taint);
        }
        current.taint |= origin.taint();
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
            ValueOrigin::default().with_taint(self.current.taint),
        );
    }

    fn definition(&mut self, _: &Evaluator, place: Place, _: RuleId) {
        self.definitions += 1;
        if let Some(span) = self.span(place) {
            self.recording.definitions.insert((span.file, span.range.start()), self.definitions);
        }
    }

    fn call(&mut self, evaluator: &Evaluator, place: Place, rule: RuleId) {
        let is_generating = self.generates(evaluator, rule);
        if !(is_generating && self.current.is_generating) {
            self.origins.follow_locals(evaluator, self.last_word);
        }
        self.attention = self.attention_for(evaluator, rule);
        let actions = evaluator.actions_place(rule);
        if let Some(span) = self.sampled_span(place)
            && let (site, true) = self.recording.enter(SiteKind::Call, span)
            && self.recording.sites[site as usize].span == span
        {
            for callee in [evaluator.procedure_place(rule), actions] {
                if let Some(callee) = callee.and_then(|place| self.span(place)) {
                    self.recording.add_callee(site, callee);
                }
            }
        }
        let builtin = evaluator.builtin(rule).map(|builtin| builtin.names[0]);
        if builtin == Some("Depends") || actions.is_some() {
            self.mention(evaluator, actions.is_some());
            self.note_compile(evaluator, rule);
        } else if builtin.is_some_and(|name| TARGET_RULES.contains(&name)) {
            self.note_target_names(evaluator, evaluator.fields());
            if builtin == Some("Includes") {
                self.note_inclusions(evaluator);
            }
        } else if builtin == Some("Echo") {
            self.note_selection_message(evaluator);
        } else if evaluator.rule_name(rule) == Sym::GENERATE && self.attention != Attention::LeftOut
        {
            self.note_generation(evaluator);
        }
        self.note_given_words(evaluator, rule);
        self.current.taint |= self.assumed_in_generation();
        self.push(evaluator.current_module(), NO_FILE, Some(evaluator.rule_name(rule)));
        self.current.is_generating = is_generating;
        if self.attention != Attention::EveryStep {
            self.current.sleep_depth = Some(evaluator.depth() as u32);
        }
    }

    fn attention(&self) -> Attention {
        self.attention
    }

    fn wakes_for(&mut self, evaluator: &Evaluator, call: Option<(RuleId, ModuleId)>) -> bool {
        self.needs_to_see(evaluator, call)
    }

    fn woke(&mut self, evaluator: &Evaluator) -> Result<()> {
        self.catch_up(evaluator)
    }

    fn call_returned(&mut self, evaluator: &Evaluator, value: &List) {
        if !(self.current.is_generating && self.callers.last().is_some_and(|it| it.is_generating)) {
            self.origins.follow_locals(evaluator, None);
        }
        if self.current.sleep_depth.is_none() {
            self.note_returned_words(evaluator, value);
            self.end_statement(evaluator);
        }
        let answer_taint = self.host.take_taint();
        if !answer_taint.is_empty() {
            self.note_missing_answer(answer_taint);
        }
        let taint = answer_taint | self.current.taint | self.current.own_control_taint();
        self.current = self.callers.pop().unwrap_or_default();
        self.current.taint |= taint;
    }

    fn file(&mut self, evaluator: &Evaluator, file: FileId, _: Option<Place>) {
        self.origins.follow_locals(evaluator, None);
        let (source, sandbox) = (evaluator.source(file), &self.host.sandbox);
        if self.files.len() <= file.index() {
            self.files.resize(file.index() + 1, (NO_FILE, true));
        }
        if self.files[file.index()].0 == NO_FILE {
            let path = if !source.is_embedded {
                Some(unify(&self.host.start.directory.join(evaluator.strings().path(source.name))))
            } else if crate::jambase::text(evaluator.dialect()) == Some(source.text()) {
                sandbox.jambase.clone()
            } else {
                None
            };
            if let Some(path) = &path {
                self.detours.arrive(path);
            }
            let is_in_library =
                |library| path.as_ref().is_some_and(|path| path.starts_with(library));
            let is_library =
                source.is_embedded || sandbox.library.as_ref().is_some_and(is_in_library);
            self.files[file.index()] =
                (self.recording.add_file(path.as_deref(), source.text(), is_library), is_library);
        }
        let (number, is_library) = self.files[file.index()];
        self.recording.numbers_by_id.insert(file, number);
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
        // The library reads a file because the project names it, whatever else it has assumed.
        let naming_frame = self.project_frames().next();
        let caller_taint = naming_frame.map_or(Taint::empty(), |it| it.control_taint());
        let is_read_by_library = !self.recording.is_in_project(self.current.statement);
        self.push(evaluator.current_module(), number, None);
        if is_read_by_library && evaluator.library().is_some() {
            (self.current.caller_taint, self.current.field_taint) = (caller_taint, Taint::empty());
        }
        self.current.taint = Taint::empty();
        if !is_library {
            self.current.project_file_depth = Some(self.callers.len() as u32);
        }
    }

    fn recovers(&mut self, evaluator: &Evaluator, stop: &Stop, depth: usize) -> bool {
        self.recovers_from(evaluator, stop, depth)
    }

    fn is_library(&self, file: FileId) -> bool {
        self.files.get(file.index()).is_none_or(|&(_, is_library)| is_library)
    }

    fn targets_named(&mut self, evaluator: &Evaluator, names: &List) {
        self.note_target_names(evaluator, std::slice::from_ref(names));
    }

    fn allows_shortcuts(&self) -> bool {
        true
    }

    fn reading(&mut self, evaluator: &Evaluator, path: Sym) -> Result<()> {
        self.check_nesting()?;
        self.pause_before_file(evaluator, path)
    }

    fn detour(&mut self, untaken: Option<Place>) -> Option<Detour> {
        if self.detours.is_empty() || !self.current.is_file() {
            return None;
        }
        match untaken {
            Some(place) => {
                let span = self.span(place)?;
                self.detours.in_branch(&self.recording, &mut self.trees, span)
            }
            None => {
                let file = self.recording.files.get(self.current.statement.file as usize)?;
                self.detours.at_end_of(file.path.as_deref()?)
            }
        }
    }

    fn recovered(&mut self, evaluator: &Evaluator) {
        self.resume(evaluator);
    }

    fn file_ended(&mut self, evaluator: &Evaluator, _: FileId) {
        self.origins.follow_locals(evaluator, None);
        self.end_statement(evaluator);
        if self.recording.is_in_project(self.current.statement) {
            self.last_project_file = Some(self.current.statement.file);
        }
        // After `jumptoeof`, the calls in progress never return.
        loop {
            let was_file = self.current.is_file();
            self.current = self.callers.pop().unwrap_or_default();
            if was_file || self.callers.is_empty() {
                break;
            }
        }
    }
}
