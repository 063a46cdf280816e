//! The call stack as the user sees it, and a view of the variables from each of its levels.
//!
//! The evaluator's own stack has no entry for `on`, and does not record which locals belong to which
//! call, since a build needs neither.
//!
//! To look at an outer level, the engine takes the newer locals out of force and puts them back
//! afterwards. Showing, evaluating and setting then all work on the real state.

use jam_analysis::eval::{Evaluator, Frame, ModuleId, Place};
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;

use crate::debug::protocol::FrameKind;

/// Level 0 is outside the program, and level `n` is inside the first `n` entries.
#[derive(Default)]
pub(super) struct CallStack {
    entries: Vec<Entry>,
    /// The number of entries that are calls or files.
    depth: usize,
    /// The innermost frame, while the evaluator is in a call that is not on this stack.
    caller: Option<Frame>,
}

struct Entry {
    kind: Kind,
    /// The frame of the level below, as it was when this entry began.
    outer: Frame,
    /// The number of locals that are older than this entry.
    first_local: usize,
    /// The evaluator's depth when this entry began.
    evaluator_depth: usize,
    /// The start of the latest statement, unless the next one is to count as a new line anyway.
    statement: Option<Place>,
    has_paused_on_line: bool,
}

enum Kind {
    Rule,
    File,
    On(TargetScope),
    /// The build has called a rule.
    OutsideCall(Option<TargetScope>),
}

pub(super) struct TargetScope {
    pub(super) name: Sym,
    pub(super) variables: Vec<Sym>,
    /// The target, if its values were exchanged with the module's and not pushed as locals.
    exchanged: Option<TargetId>,
}

impl TargetScope {
    fn new(evaluator: &Evaluator, name: Sym, exchanges: bool) -> Self {
        let target = evaluator.graph().find(name);
        let settings = target.map_or(&[][..], |target| evaluator.graph()[target].settings());
        let variables = settings.iter().map(|&(variable, _)| variable).collect();
        Self { name, variables, exchanged: if exchanges { target } else { None } }
    }

    /// The target, if the values in force are only copies of its own.
    pub(super) fn copied_target(&self, evaluator: &Evaluator) -> Option<TargetId> {
        if self.exchanged.is_some() { None } else { evaluator.graph().find(self.name) }
    }
}

impl Kind {
    fn is_frame(&self) -> bool {
        matches!(self, Kind::Rule | Kind::File)
    }

    fn target(&self) -> Option<&TargetScope> {
        match self {
            Kind::On(scope) | Kind::OutsideCall(Some(scope)) => Some(scope),
            _ => None,
        }
    }
}

impl CallStack {
    pub(super) fn enter_rule(&mut self, evaluator: &Evaluator) {
        self.enter(evaluator, Kind::Rule, evaluator.calling_frame());
    }

    pub(super) fn enter_file(&mut self, evaluator: &Evaluator) {
        self.enter(evaluator, Kind::File, evaluator.innermost_frame());
    }

    pub(super) fn enter_on(&mut self, evaluator: &Evaluator, name: Sym) {
        let scope = TargetScope::new(evaluator, name, evaluator.dialect().on_swaps_variables);
        self.enter(evaluator, Kind::On(scope), evaluator.innermost_frame());
    }

    pub(super) fn enter_outside_call(&mut self, evaluator: &Evaluator, target: Option<TargetId>) {
        let scope = target.map(|id| TargetScope::new(evaluator, evaluator.graph()[id].name, false));
        self.enter(evaluator, Kind::OutsideCall(scope), evaluator.innermost_frame());
    }

    fn enter(&mut self, evaluator: &Evaluator, kind: Kind, outer: Frame) {
        self.depth += usize::from(kind.is_frame());
        self.entries.push(Entry {
            kind,
            outer,
            first_local: evaluator.local_count(),
            evaluator_depth: evaluator.depth(),
            statement: None,
            has_paused_on_line: false,
        });
    }

    pub(super) fn leave_rule(&mut self) {
        self.leave(|kind| matches!(kind, Kind::Rule));
    }

    pub(super) fn leave_file(&mut self) {
        self.leave(|kind| matches!(kind, Kind::File));
    }

    pub(super) fn leave_on(&mut self) {
        self.leave(|kind| matches!(kind, Kind::On(_)));
    }

    pub(super) fn leave_outside_call(&mut self) {
        self.leave(|kind| matches!(kind, Kind::OutsideCall(_)));
    }

    /// Also drops the entries above the wanted one, which `jumptoeof` leaves without returning.
    fn leave(&mut self, is_wanted: impl Fn(&Kind) -> bool) {
        while let Some(entry) = self.entries.pop() {
            self.depth -= usize::from(entry.kind.is_frame());
            if is_wanted(&entry.kind) {
                break;
            }
        }
    }

    /// Drops the innermost call if the evaluator has left it, as it does for wrong arguments.
    pub(super) fn drop_refused_call(&mut self, evaluator: &Evaluator) {
        if self.entries.last().is_some_and(|entry| entry.evaluator_depth > evaluator.depth()) {
            self.leave_rule();
        }
    }

    pub(super) fn show_caller(&mut self, caller: Option<Frame>) {
        self.caller = caller;
    }

    pub(super) fn depth(&self) -> usize {
        self.depth
    }

    pub(super) fn top(&self) -> usize {
        self.entries.len()
    }

    /// The index of the call or file to which a level belongs.
    fn owner(&self, level: usize) -> Option<usize> {
        self.entries[..level].iter().rposition(|entry| entry.kind.is_frame())
    }

    /// Notes a statement, and returns whether it brings its frame to a new line. The body of a loop
    /// that is written on one line does so in each pass.
    pub(super) fn begin_statement(&mut self, evaluator: &Evaluator, place: Place) -> bool {
        let Some(owner) = self.owner(self.top()) else { return true };
        let entry = &mut self.entries[owner];
        let is_new_line = match entry.statement.replace(place) {
            Some(previous) if previous.file == place.file => {
                let (from, to) = (previous.range.start().into(), place.range.start().into());
                let text = evaluator.source(place.file).text().as_bytes();
                let between = text.get(usize::min(from, to)..usize::max(from, to));
                let is_new_line = between.is_none_or(|between| between.contains(&b'\n'));
                if !is_new_line && to <= from {
                    entry.statement = None;
                }
                is_new_line
            }
            _ => true,
        };
        entry.has_paused_on_line &= !is_new_line;
        is_new_line
    }

    /// The `[ call ]` in progress in the innermost frame, as opposed to a call that is a statement.
    pub(super) fn unfinished_statement(&self, evaluator: &Evaluator) -> Option<Place> {
        let statement = self.entries[self.owner(self.top())?].statement?;
        let call = self.frame(evaluator, self.top()).place()?;
        (call.range.start() != statement.range.start()).then_some(call)
    }

    pub(super) fn note_pause(&mut self) {
        let owner = self.owner(self.top());
        for (index, entry) in self.entries.iter_mut().enumerate() {
            entry.has_paused_on_line = Some(index) == owner;
        }
    }

    /// Whether the latest pause was in the innermost frame, on the line where it still is.
    pub(super) fn has_paused_on_line(&self) -> bool {
        self.owner(self.top()).is_some_and(|owner| self.entries[owner].has_paused_on_line)
    }

    pub(super) fn frame(&self, evaluator: &Evaluator, level: usize) -> Frame {
        match self.entries.get(level) {
            Some(entry) => entry.outer,
            None => self.caller.unwrap_or_else(|| evaluator.innermost_frame()),
        }
    }

    /// The levels that have a place in a file, innermost first. Built-in rules have none.
    pub(super) fn visible_levels(&self, evaluator: &Evaluator) -> Vec<usize> {
        let has_place = |&level: &usize| self.frame(evaluator, level).place().is_some();
        (1..=self.top()).rev().filter(has_place).collect()
    }

    pub(super) fn describe(&self, evaluator: &Evaluator, level: usize) -> FrameKind {
        let (strings, frame) = (evaluator.strings(), self.frame(evaluator, level));
        match &self.entries[level - 1].kind {
            Kind::On(scope) => FrameKind::On { target: strings.text(scope.name).into_owned() },
            Kind::File | Kind::OutsideCall(_) => FrameKind::File,
            Kind::Rule => {
                let fields = evaluator.arguments_of(&frame).iter();
                let text = |field| String::from_utf8_lossy(&strings.join(field, " ")).into_owned();
                let arguments = fields.map(|field| text(field)).collect();
                FrameKind::Rule { name: evaluator.frame_name(&frame).into_owned(), arguments }
            }
        }
    }

    /// The innermost target whose variables are in force at `level`, and the level of its `on`.
    pub(super) fn target(&self, level: usize) -> Option<(usize, &TargetScope)> {
        let mut entries = self.entries[..level].iter().enumerate().rev();
        entries.find_map(|(index, entry)| Some((index + 1, entry.kind.target()?)))
    }

    /// The parameters and locals that the call or file of `level` has declared, oldest first.
    pub(super) fn locals(&self, evaluator: &Evaluator, level: usize) -> Vec<(ModuleId, Sym)> {
        let mut locals = Vec::new();
        for index in self.owner(level).unwrap_or(level)..level {
            let entry = &self.entries[index];
            let pushed = match entry.kind.target() {
                Some(scope) if scope.exchanged.is_none() => scope.variables.len(),
                _ => 0,
            };
            let next = self.entries.get(index + 1);
            let end = next.map_or(evaluator.local_count(), |next| next.first_local);
            for local in (entry.first_local + pushed..end).filter_map(|at| evaluator.local_at(at)) {
                if !locals.contains(&local) {
                    locals.push(local);
                }
            }
        }
        locals
    }

    /// Runs `work` while the variables are as `level` sees them. What it assigns is kept.
    pub(super) fn view<T>(
        &self,
        evaluator: &mut Evaluator,
        level: usize,
        work: impl FnOnce(&mut Evaluator) -> T,
    ) -> T {
        let exchange = |evaluator: &mut Evaluator, entry: &Entry| {
            if let Some(target) = entry.kind.target().and_then(|scope| scope.exchanged) {
                evaluator.exchange_settings(entry.outer.module(), target);
            }
        };
        let mut suspended = Vec::new();
        for entry in self.entries[level..].iter().rev() {
            suspended.push((entry, evaluator.suspend_locals(entry.first_local)));
            exchange(evaluator, entry);
        }
        let result = work(evaluator);
        for (entry, locals) in suspended.into_iter().rev() {
            exchange(evaluator, entry);
            evaluator.resume_locals(locals);
        }
        result
    }
}
