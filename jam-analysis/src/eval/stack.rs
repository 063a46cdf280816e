//! The calls and files in progress.
//!
//! An error unwinds without tidying the stack, so that errors cost the hot path nothing. `scoped`
//! tidies it.

use std::borrow::Cow;

use jam_syntax::TextRange;

use super::{Evaluator, FileId, ModuleId, Place, ProblemKind, Result, RuleId};
use crate::values::{List, Sym};

/// The machine stack that must be free for a call: more than one rule's statements can use.
const STACK_RESERVE: usize = 1 << 20;
const STACK_SEGMENT: usize = 8 << 20;
const MAX_STACK_SEGMENTS: usize = 32;

/// Where an evaluation has got to.
pub(crate) struct Stack {
    /// The innermost frame, which is kept apart from the others for speed.
    pub(crate) frame: Frame,
    /// The other frames, outermost first.
    pub(crate) callers: Vec<Frame>,
    /// The fields of every call in progress.
    pub(crate) fields: Vec<List>,
    /// The values that locals have shadowed, to be put back when their blocks end.
    pub(super) shadowed: Vec<(ModuleId, Sym, List)>,
    /// The value of the last statement whose value was wanted.
    pub(super) value: List,
    /// How many segments have been added to the machine's stack.
    segments: usize,
}

impl Default for Stack {
    fn default() -> Self {
        Self {
            frame: Frame::outermost(),
            callers: Vec::new(),
            fields: Vec::new(),
            shadowed: Vec::new(),
            value: List::EMPTY,
            segments: 0,
        }
    }
}

impl Stack {
    /// A copy for a run on another machine stack.
    pub(super) fn fork(&self) -> Stack {
        Stack {
            frame: self.frame,
            callers: self.callers.clone(),
            fields: self.fields.clone(),
            shadowed: self.shadowed.clone(),
            ..Stack::default()
        }
    }

    /// The arguments of a call in progress.
    #[inline]
    pub(crate) fn fields_of(&self, frame: &Frame) -> &[List] {
        &self.fields[frame.first_field as usize..][..frame.field_count as usize]
    }
}

/// A call or a file in progress.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    /// The statement or `[ ]` call being run.
    pub(crate) place: Place,
    pub(crate) module: ModuleId,
    pub(crate) name: FrameName,
    pub(crate) first_field: u32,
    pub(crate) field_count: u32,
    pub(crate) is_builtin: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum FrameName {
    /// The name as the call spelled it.
    Called(Sym),
    Method(RuleId),
    /// A file, which shares the frame of its `include` as far as the program can tell.
    Included,
}

impl Frame {
    pub(super) fn outermost() -> Frame {
        let place = Place { file: FileId::NONE, range: TextRange::default() };
        let name = FrameName::Called(Sym::MODULE_SCOPE);
        Frame {
            place,
            module: ModuleId::ROOT,
            name,
            first_field: 0,
            field_count: 0,
            is_builtin: false,
        }
    }

    /// The statement or call being run. A built-in rule has no place.
    pub fn place(&self) -> Option<Place> {
        (self.place.file != FileId::NONE).then_some(self.place)
    }

    pub fn module(&self) -> ModuleId {
        self.module
    }
}

impl Evaluator {
    /// The calls and files in progress, innermost first.
    pub fn frames(&self) -> impl Iterator<Item = &Frame> {
        [&self.stack.frame].into_iter().chain(self.stack.callers.iter().rev())
    }

    /// The frame that has `depth` callers, and those that have begun since, outermost first.
    pub(crate) fn frames_from(&self, depth: usize) -> impl Iterator<Item = &Frame> {
        self.stack.callers.iter().chain([&self.stack.frame]).skip(depth)
    }

    /// The name of the rule that a frame runs.
    pub(crate) fn rule_of(&self, frame: &Frame) -> Sym {
        match frame.name {
            FrameName::Called(name) => name,
            FrameName::Method(rule) => self.rule_name(rule),
            FrameName::Included => Sym::MODULE_SCOPE,
        }
    }

    /// The frames as a program sees them: a file stands in for the rule that includes it.
    pub(crate) fn visible_frames(&self) -> impl Iterator<Item = Frame> {
        let mut frames = self.frames();
        std::iter::from_fn(move || {
            let mut frame = *frames.next()?;
            while matches!(frame.name, FrameName::Included) {
                frame.name =
                    frames.next().map_or(Frame::outermost().name, |includer| includer.name);
            }
            Some(frame)
        })
    }

    /// The number of calls and files in progress.
    pub fn depth(&self) -> usize {
        self.stack.callers.len()
    }

    /// The rule that a frame runs, or `module scope`.
    pub fn frame_name(&self, frame: &Frame) -> Cow<'_, str> {
        match frame.name {
            FrameName::Called(name) => self.strings.text(name),
            FrameName::Included => self.strings.text(Sym::MODULE_SCOPE),
            FrameName::Method(rule) => {
                let (module, name) = self.state.rules[rule].origin;
                let module = self.state.modules[module].name.unwrap_or(Sym::EMPTY);
                format!("{}.{}", self.strings.text(module), self.strings.text(name)).into()
            }
        }
    }

    /// The arguments of the innermost call.
    #[inline]
    pub fn fields(&self) -> &[List] {
        self.stack.fields_of(&self.stack.frame)
    }

    #[inline]
    pub(crate) fn field(&self, index: usize) -> List {
        self.fields().get(index).cloned().unwrap_or_default()
    }

    /// The first element of a field.
    pub(crate) fn first(&self, index: usize) -> Option<Sym> {
        self.fields().get(index)?.first().copied()
    }

    /// Runs `work` in a new frame, on a new piece of stack if this one is nearly used up.
    #[inline(always)]
    pub(super) fn enter<T>(
        &mut self,
        frame: Frame,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.stack.callers.push(self.stack.frame);
        self.stack.frame = frame;
        if self.stack.callers.len() > self.limits.depth {
            return self.too_deep();
        }
        let value = if stacker::remaining_stack().is_some_and(|left| left < STACK_RESERVE) {
            self.on_new_stack(work)?
        } else {
            work(self)?
        };
        if let Some(caller) = self.stack.callers.pop() {
            self.stack.frame = caller;
        }
        Ok(value)
    }

    #[cold]
    #[inline(never)]
    fn on_new_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.stack.segments == MAX_STACK_SEGMENTS {
            return self.too_deep();
        }
        self.stack.segments += 1;
        let result = stacker::grow(STACK_SEGMENT, || work(self));
        self.stack.segments -= 1;
        result
    }

    /// Leaves the frame that has just been entered, and fails at its call.
    #[cold]
    fn too_deep<T>(&mut self) -> Result<T> {
        let frame = self.stack.frame;
        self.stack.frame = self.stack.callers.pop().unwrap_or(frame);
        let depth = self.stack.callers.len();
        let what = match (frame.name, frame.place()) {
            (FrameName::Included, Some(place)) => {
                format!("including `{}`", self.strings.text(self.source(place.file).name))
            }
            _ => format!("calling `{}`", self.frame_name(&frame)),
        };
        self.fail(ProblemKind::Limit, format!("{what} passes the limit of {depth} nested calls and includes; the recursion seems endless"))
    }
}
