//! The observer that decides where a run pauses, and answers questions while it waits.

mod breakpoints;
mod connection;
mod files;
mod stack;
mod values;

use jam_analysis::eval::{
    self, Assignment, AssignmentKind, Evaluator, FileId, Observer, Place, RuleId, Stop,
};
use jam_analysis::graph::TargetId;
use jam_analysis::values::{List, Sym};

use super::protocol::{Event, Motion, Pause, Request, Settings};
use crate::error::{Error, Result};
use crate::report::Console;
use breakpoints::Breakpoints;
use connection::Connection;
use files::Files;
use stack::CallStack;
use values::Inspector;

/// Connects to the front end that started this process, and waits until it lets the run begin.
pub(crate) fn attach(evaluator: &mut Evaluator, console: &Console) -> Result<()> {
    let connection = Connection::open()
        .map_err(|error| Error::Failed(format!("cannot reach the debugger: {error}")))?;
    let mut engine = Engine {
        connection,
        console: console.clone(),
        settings: Settings::default(),
        breakpoints: Breakpoints::default(),
        files: Files::default(),
        stack: CallStack::default(),
        step: None,
        entry_breakpoints: Vec::new(),
        is_pause_requested: false,
        has_reported_failure: false,
    };
    engine.wait(evaluator, false);
    evaluator.observe(engine);
    Ok(())
}

struct Engine {
    connection: Connection,
    console: Console,
    settings: Settings,
    breakpoints: Breakpoints,
    files: Files,
    stack: CallStack,
    step: Option<Step>,
    /// The breakpoints on the rule just called. They wait for its first statement, by which time
    /// its parameters have values.
    entry_breakpoints: Vec<usize>,
    is_pause_requested: bool,
    has_reported_failure: bool,
}

struct Step {
    /// The step ends at no greater depth of calls and includes than this.
    depth: usize,
    /// The depth at which the step began.
    origin: usize,
    skips_library: bool,
}

impl Engine {
    /// Acts on a request that makes sense whether or not the run is paused.
    fn obey(&mut self, request: Request) {
        match request {
            Request::SetBreakpoints(list) => self.breakpoints.replace(list),
            Request::Configure(settings) => self.settings = settings,
            Request::Pause => self.is_pause_requested = true,
            Request::Quit => std::process::exit(0),
            Request::Resume(_) | Request::Ask(_) => {}
        }
    }

    /// Answers the front end until it resumes the run.
    fn wait(&mut self, evaluator: &mut Evaluator, is_in_library: bool) {
        let mut inspector = Inspector::default();
        let motion = loop {
            match self.connection.receive() {
                Request::Resume(motion) => break motion,
                Request::Ask(question) => {
                    let answer = inspector.answer(evaluator, &self.stack, question);
                    self.console.flush();
                    self.connection.send(&Event::Answer(answer));
                }
                other => self.obey(other),
            }
        };
        self.is_pause_requested = false;
        let origin = self.stack.depth();
        let depth = match motion {
            Motion::Continue => None,
            Motion::StepIn => Some(usize::MAX),
            Motion::StepOver => Some(origin),
            Motion::StepOut => Some(origin.saturating_sub(1)),
        };
        // Whoever has stopped inside the library wants to step through it.
        let skips_library = self.settings.skips_library && !is_in_library;
        self.step = depth.map(|depth| Step { depth, origin, skips_library });
    }

    fn pause(&mut self, evaluator: &mut Evaluator, mut pause: Pause) {
        self.console.flush();
        for level in self.stack.visible_levels(evaluator) {
            let Some(place) = self.stack.frame(evaluator, level).place() else { continue };
            if let Some(event) = self.files.introduce(evaluator, place.file) {
                self.connection.send(&event);
            }
            let kind = self.stack.describe(evaluator, level);
            pause.frames.push(self.files.locate(evaluator, place, kind));
        }
        let is_in_library = pause.frames.first().is_some_and(|frame| frame.is_library);
        self.stack.note_pause();
        self.connection.send(&Event::Paused(pause));
        self.wait(evaluator, is_in_library);
    }

    /// Pauses if one of the `candidates` passes its conditions, or if a step ends here.
    fn pause_if_due(&mut self, evaluator: &mut Evaluator, candidates: &[usize], mut pause: Pause) {
        pause.breakpoints.extend(self.count_hits(evaluator, candidates));
        if pause.ends_step || !pause.breakpoints.is_empty() {
            self.pause(evaluator, pause);
        }
    }

    /// Returns the `candidates` that pass their conditions in the innermost frame.
    fn count_hits(&mut self, evaluator: &mut Evaluator, candidates: &[usize]) -> Vec<usize> {
        let passes = |&id: &usize| self.breakpoints.hit(id, evaluator, &self.stack, &self.console);
        candidates.iter().copied().filter(passes).collect()
    }

    fn note_assignment(&mut self, evaluator: &mut Evaluator, name: Sym, target: Option<TargetId>) {
        let candidates = self.breakpoints.on_assignment(evaluator, name, target);
        // The description is as long as the list, so it waits until a condition has held.
        let breakpoints = self.count_hits(evaluator, &candidates);
        if !breakpoints.is_empty() {
            let detail = Some(values::describe_assignment(evaluator, name, target));
            self.pause(evaluator, Pause { breakpoints, detail, ..Pause::default() });
        }
    }

    fn step_ends_at(&mut self, evaluator: &Evaluator, place: Place, is_new_line: bool) -> bool {
        let depth = self.stack.depth();
        let Some(step) = &mut self.step else { return false };
        if depth > step.depth {
            return false;
        }
        if step.skips_library && self.files.get(evaluator, place.file).is_library {
            // The step has returned into the library, so it ends wherever the project goes on.
            step.depth = usize::MAX;
            return false;
        }
        is_new_line || depth < step.origin
    }

    /// Keeps a step that has left its frame from ending in the next call at the same depth.
    fn note_return(&mut self) {
        if let Some(step) = &mut self.step
            && step.depth != usize::MAX
        {
            step.depth = step.depth.min(self.stack.depth());
        }
    }

    /// Lets steps and breakpoints end at the statement into which a `[ call ]` has returned.
    fn arrive_after_call(&mut self, evaluator: &mut Evaluator) {
        let Some(place) = self.stack.unfinished_statement(evaluator) else { return };
        let ends_step = self.step_ends_at(evaluator, place, false);
        let candidates = if self.stack.has_paused_on_line() {
            Vec::new()
        } else {
            self.breakpoints.on_line(evaluator, &mut self.files, place)
        };
        self.pause_if_due(evaluator, &candidates, Pause { ends_step, ..Pause::default() });
    }
}

impl Observer for Engine {
    fn statement_mut(&mut self, evaluator: &mut Evaluator, place: Place) -> eval::Result<()> {
        while let Some(request) = self.connection.poll() {
            self.obey(request);
        }
        self.has_reported_failure = false;
        let is_new_line = self.stack.begin_statement(evaluator, place);
        let mut candidates = std::mem::take(&mut self.entry_breakpoints);
        if is_new_line {
            candidates.extend(self.breakpoints.on_line(evaluator, &mut self.files, place));
        }
        let ends_step = self.step_ends_at(evaluator, place, is_new_line);
        if ends_step || !candidates.is_empty() {
            self.pause_if_due(evaluator, &candidates, Pause { ends_step, ..Pause::default() });
        }
        if self.is_pause_requested {
            self.pause(evaluator, Pause::default());
        }
        Ok(())
    }

    fn assignment_mut(&mut self, evaluator: &mut Evaluator, assignment: &Assignment<'_>) {
        if !matches!(assignment.kind, AssignmentKind::Local | AssignmentKind::Parameter) {
            self.note_assignment(evaluator, assignment.name, assignment.target);
        }
    }

    fn builtin_assignment(&mut self, evaluator: &mut Evaluator, name: Sym) {
        self.note_assignment(evaluator, name, None);
    }

    fn call_mut(&mut self, evaluator: &mut Evaluator, _place: Place, rule: RuleId) {
        let mut on_rule = self.breakpoints.on_rule(evaluator, rule);
        let (on_target, mut detail) = self.breakpoints.on_target(evaluator, rule);
        let mut breakpoints = Vec::new();
        // A rule without statements stops in its caller, but its conditions see its own arguments.
        if !on_rule.is_empty() && evaluator.procedure_place(rule).is_none() {
            breakpoints = self.count_hits(evaluator, &std::mem::take(&mut on_rule));
            detail.get_or_insert_with(|| values::describe_call(evaluator));
        }
        if !on_target.is_empty() || !breakpoints.is_empty() {
            self.stack.show_caller(Some(evaluator.calling_frame()));
            let pause = Pause { breakpoints, detail, ..Pause::default() };
            self.pause_if_due(evaluator, &on_target, pause);
            self.stack.show_caller(None);
        }
        self.stack.enter_rule(evaluator);
        self.entry_breakpoints = on_rule;
    }

    fn call_returned_mut(&mut self, evaluator: &mut Evaluator, _value: &List) {
        // Only a rule with an empty body still has these.
        if !self.entry_breakpoints.is_empty() {
            let candidates = std::mem::take(&mut self.entry_breakpoints);
            self.pause_if_due(evaluator, &candidates, Pause::default());
        }
        self.stack.leave_rule();
        self.note_return();
        if self.settings.stops_after_calls && evaluator.innermost_frame().place().is_some() {
            self.stack.show_caller(Some(evaluator.calling_frame()));
            self.arrive_after_call(evaluator);
            self.stack.show_caller(None);
        }
    }

    fn file(&mut self, evaluator: &Evaluator, _file: FileId, _from: Option<Place>) {
        self.stack.enter_file(evaluator);
    }

    fn file_ended(&mut self, _evaluator: &Evaluator, _file: FileId) {
        self.stack.leave_file();
        // A step from the end of one file that `-f` names ends in the next.
        if self.stack.depth() > 0 {
            self.note_return();
        }
    }

    fn on_began(&mut self, evaluator: &Evaluator, name: Sym) {
        self.stack.enter_on(evaluator, name);
    }

    fn on_ended(&mut self) {
        self.stack.leave_on();
    }

    fn outside_call_began(&mut self, evaluator: &Evaluator, target: Option<TargetId>) {
        self.stack.enter_outside_call(evaluator, target);
    }

    fn outside_call_ended(&mut self) {
        self.stack.leave_outside_call();
    }

    fn stopping(&mut self, evaluator: &mut Evaluator, stop: &Stop) {
        let is_failure = matches!(stop, Stop::Exit { .. } | Stop::Failed(_));
        if is_failure && self.settings.stops_at_failure && !self.has_reported_failure {
            self.has_reported_failure = true;
            self.stack.drop_refused_call(evaluator);
            let detail = Some(values::describe_failure(evaluator, stop));
            self.pause(evaluator, Pause { is_failure, detail, ..Pause::default() });
        }
    }
}
