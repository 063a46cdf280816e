//! The messages between a front end and the engine. Each is one line of JSON.

use serde::{Deserialize, Serialize};

/// The answer to a question, or a message for the user.
pub(super) type Answer<T> = Result<T, String>;

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    /// Replaces all breakpoints. One that keeps its id keeps its count of hits.
    SetBreakpoints(Vec<Breakpoint>),
    Configure(Settings),
    Pause,
    /// Starts the run, or lets it go on.
    Resume(Motion),
    /// A question to a paused run, which replies with [`Event::Answer`].
    Ask(Question),
    Quit,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Settings {
    pub(super) stops_at_failure: bool,
    /// Whether steps pass through the Jambase and Boost.Build's library without stopping.
    pub(super) skips_library: bool,
    /// Whether the return from a `[ call ]` arrives at the caller's line again, as it does in B2.
    pub(super) stops_after_calls: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Motion {
    Continue,
    StepIn,
    StepOver,
    StepOut,
}

/// A `frame` is an index into [`Pause::frames`], and a `reference` comes from an earlier answer
/// in the same pause.
#[derive(Serialize, Deserialize)]
pub(super) enum Question {
    Scopes {
        frame: usize,
    },
    Children {
        reference: usize,
    },
    /// `text` is a list of words, or statements if it ends with ` ;`.
    Evaluate {
        frame: usize,
        text: String,
    },
    Set {
        reference: usize,
        name: String,
        text: String,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) enum Event {
    Paused(Pause),
    /// A question about one value is answered with one variable.
    Answer(Answer<Vec<Variable>>),
    /// The text of a built-in file, which is sent before the first pause that has it on the stack.
    BuiltInFile {
        name: String,
        text: String,
    },
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Breakpoint {
    pub(super) id: usize,
    pub(super) trigger: Trigger,
    /// What would follow `if`.
    pub(super) condition: Option<String>,
    pub(super) hits: Option<HitCondition>,
    /// A text to print instead of stopping, in which `{ }` holds words to expand.
    pub(super) log_message: Option<String>,
}

impl Breakpoint {
    pub(super) fn new(id: usize, trigger: Trigger) -> Self {
        Self { id, trigger, condition: None, hits: None, log_message: None }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Trigger {
    /// `file` is a path, the end of a path, or the name of a built-in file.
    Line {
        file: String,
        line: usize,
    },
    Rule(String),
    Assignment {
        variable: String,
        target: Option<String>,
    },
    /// The target gets a dependency or an action.
    Target(String),
}

impl Trigger {
    /// Reads `RULE`, `$(VARIABLE)`, `$(VARIABLE) on TARGET` or `target TARGET`.
    pub(super) fn named(text: &str) -> Self {
        let text = text.trim();
        if let Some(target) = text.strip_prefix("target ") {
            return Self::Target(target.trim().to_owned());
        }
        let (word, target) = match text.split_once(" on ") {
            Some((word, target)) => (word.trim(), Some(target.trim().to_owned())),
            None => (text, None),
        };
        match word.strip_prefix("$(").and_then(|rest| rest.strip_suffix(')')) {
            Some(variable) => Self::Assignment { variable: variable.to_owned(), target },
            None => Self::Rule(text.to_owned()),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum HitCondition {
    Between(u64, u64),
    MultipleOf(u64),
}

impl HitCondition {
    pub(super) fn parse(text: &str) -> Answer<Self> {
        let (operator, digits) = text.split_at(text.find(char::is_numeric).unwrap_or(0));
        Ok(match (operator.trim(), digits.trim().parse::<u64>()) {
            ("" | "=" | "==", Ok(count)) => Self::Between(count, count),
            (">=", Ok(count)) => Self::Between(count, u64::MAX),
            (">", Ok(count)) => Self::Between(count.saturating_add(1), u64::MAX),
            ("<=", Ok(count)) => Self::Between(0, count),
            ("<", Ok(count)) => Self::Between(0, count.saturating_sub(1)),
            ("%", Ok(count @ 1..)) => Self::MultipleOf(count),
            _ => return Err(format!("`{text}` is not a hit count, such as `3`, `>= 3` or `% 3`")),
        })
    }

    pub(super) fn holds(self, hits: u64) -> bool {
        match self {
            Self::Between(first, last) => (first..=last).contains(&hits),
            Self::MultipleOf(count) => hits.is_multiple_of(count),
        }
    }
}

/// Why and where a run is waiting. With no reason at all, the user asked for the pause.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Pause {
    pub(super) ends_step: bool,
    pub(super) breakpoints: Vec<usize>,
    pub(super) is_failure: bool,
    /// The failure's message, or what has happened to a variable or a target.
    pub(super) detail: Option<String>,
    /// Innermost first.
    pub(super) frames: Vec<Frame>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Frame {
    pub(super) kind: FrameKind,
    /// The file's name as the run spells it.
    pub(super) file: String,
    /// The absolute path, unless the file is built in and has no copy.
    pub(super) path: Option<String>,
    pub(super) is_library: bool,
    pub(super) line: usize,
    /// Counted from 1, in UTF-16 units.
    pub(super) column: usize,
    pub(super) line_text: String,
}

#[derive(Serialize, Deserialize)]
pub(super) enum FrameKind {
    Rule { name: String, arguments: Vec<String> },
    File,
    On { target: String },
}

/// A variable, an element of a list, or a scope.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Variable {
    pub(super) name: String,
    /// The elements as Jam words, with quotes where they are needed.
    pub(super) value: String,
    /// The elements as `Echo` prints them.
    pub(super) plain_value: String,
    /// What to ask for the children with, or 0 if there are none.
    pub(super) reference: usize,
    /// The word that gives this value in the frame that was asked about.
    pub(super) expression: Option<String>,
    /// The target whose variables a scope holds.
    pub(super) target: Option<String>,
}

pub(super) fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(message).expect("the messages have only string keys");
    line.push(b'\n');
    line
}
