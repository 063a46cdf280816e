//! `errors`: messages with a backtrace.

use std::io::Write;

use bstr::ByteSlice;

use super::{EngineModule, rule};
use crate::eval::{Evaluator, Frame, Problem, ProblemKind, Result, Stop};
use crate::values::{List, Sym, leading_integer};

pub(super) const MODULE: EngineModule = EngineModule::new(
    "errors",
    "Reports errors and warnings, with the calls that led to them.",
    &[
        rule(
            &["error"],
            "messages * : *",
            |it| error(it, it.fields_after(0, 0).into_vec()),
            "Prints each field as a line of an error, with a backtrace, and ends the run.",
        ),
        rule(
            &["user-error"],
            "messages * : *",
            |it| fail(it, Trace::UserPlace, it.fields_after(0, 0).into_vec()),
            "Like `error`, but shows only the nearest place in a project's own files.",
        ),
        rule(
            &["error-skip-frames"],
            "skip-frames messages * : *",
            |it| fail(it, frames_to_skip(it), it.fields_after(0, 1).into_vec()),
            "Like `error`, but leaves so many of the innermost calls out of the backtrace.",
        ),
        rule(
            &["warning"],
            "messages * : *",
            |it| Ok(print(it, Trace::Skipping(1), b"warning:", it.fields())),
            "Prints each field as a line of a warning, with a backtrace, and carries on.",
        ),
        rule(
            &["backtrace"],
            "skip-frames prefix messages * : *",
            backtrace,
            "Prints the calls in progress but for the innermost `skip-frames`. \
             After the first comes each field, as a line that starts with `prefix`.",
        ),
        rule(
            &["try"],
            "",
            begin_attempt,
            "Until `catch`, errors do not end the run, and the first is remembered. For tests.",
        ),
        rule(
            &["catch"],
            "messages * : *",
            end_attempt,
            "Ends a `try`. It is an error unless there was one since, with these fields.",
        ),
        rule(
            &["nearest-user-location"],
            "",
            nearest_user_location,
            "Returns `file:line` for the innermost call made in a project's own files.",
        ),
        rule(
            &["lol->list"],
            "*",
            quote_fields,
            "Returns the arguments as one list for a message: each in quotes, with `:` between fields.",
        ),
    ],
);

#[derive(Default)]
pub(super) struct Attempts {
    /// How many `try` wait for their `catch`.
    open: usize,
    first_error: Option<Vec<List>>,
}

#[derive(Clone, Copy)]
enum Trace {
    Skipping(usize),
    UserPlace,
    None,
}

fn frames_to_skip(it: &Evaluator) -> Trace {
    Trace::Skipping(leading_integer(&it.strings[it.first_or_empty(0)]).try_into().unwrap_or(0))
}

/// Reports an error of an engine module's rule, one line for each text.
pub(super) fn raise(it: &mut Evaluator, lines: &[&str]) -> Result<List> {
    let lines = lines.iter().map(|line| it.list_of([line])).collect();
    error(it, lines)
}

fn error(it: &mut Evaluator, lines: Vec<List>) -> Result<List> {
    let is_bare = it.command_line().any(|word| word == b"--no-error-backtrace");
    fail(it, if is_bare { Trace::None } else { Trace::Skipping(1) }, lines)
}

fn fail(it: &mut Evaluator, trace: Trace, lines: Vec<List>) -> Result<List> {
    let attempts = &mut it.builtins.engine.attempts;
    if attempts.open > 0 {
        attempts.first_error.get_or_insert(lines);
        return Ok(List::EMPTY);
    }
    print(it, trace, b"error:", &lines);
    let texts = lines.iter().filter(|line| !line.is_empty()).map(|line| it.strings.join(line, " "));
    let message = bstr::join("\n", texts).to_str_lossy().into_owned();
    let problem = Problem { was_printed: true, ..it.problem(ProblemKind::Exit, message) };
    Err(Box::new(Stop::Exit { status: 1, problem }))
}

fn backtrace(it: &mut Evaluator) -> Result<List> {
    let prefix = it.field(0).get(1).copied().unwrap_or(Sym::EMPTY);
    Ok(print(it, frames_to_skip(it), &it.strings[prefix], &it.fields_after(0, 2)))
}

fn print(it: &Evaluator, trace: Trace, prefix: &[u8], lines: &[List]) -> List {
    let prefix = if prefix.is_empty() { Vec::new() } else { [prefix, b" "].concat() };
    let message: Vec<u8> = (lines.iter().filter(|line| !line.is_empty()))
        .flat_map(|line| [prefix.clone(), it.strings.join(line, " "), b"\n".to_vec()].concat())
        .collect();
    let mut text = Vec::new();
    match trace {
        Trace::None => {
            text.extend(&prefix);
            lines
                .iter()
                .for_each(|line| text.extend([it.strings.join(line, " "), vec![b'\n']].concat()));
        }
        Trace::UserPlace => {
            if let Some(frame) = user_frame(it) {
                text.extend([&prefix[..], b"at "].concat());
                write_frame(it, &frame, &mut text);
            }
            text.extend(message);
        }
        Trace::Skipping(count) => {
            let mut frames = it.visible_frames().skip(count);
            frames.next().into_iter().for_each(|frame| write_frame(it, &frame, &mut text));
            text.extend(message);
            frames.for_each(|frame| write_frame(it, &frame, &mut text));
        }
    }
    it.host.print(&text);
    List::EMPTY
}

fn user_frame(it: &Evaluator) -> Option<Frame> {
    it.visible_frames().find(|frame| it.modules[frame.module].is_user_module)
}

fn location(it: &Evaluator, frame: &Frame) -> Vec<u8> {
    let Some(place) = frame.place() else { return b"(builtin):-1".to_vec() };
    let line = it.last_line(place).to_string();
    [&it.strings[it.source(place.file).name], b":", line.as_bytes()].concat()
}

fn write_frame(it: &Evaluator, frame: &Frame, out: &mut Vec<u8>) {
    out.extend(location(it, frame));
    let _ = write!(out, ": in {}", it.frame_name(frame));
    if let Some(module) = it.module_name(frame.module) {
        out.extend([b" from module ", &it.strings[module]].concat());
    }
    out.push(b'\n');
}

fn nearest_user_location(it: &mut Evaluator) -> Result<List> {
    Ok(it.list_of(user_frame(it).map(|frame| location(it, &frame))))
}

fn begin_attempt(it: &mut Evaluator) -> Result<List> {
    let attempts = &mut it.builtins.engine.attempts;
    (attempts.open, attempts.first_error) = (attempts.open + 1, None);
    Ok(List::EMPTY)
}

fn end_attempt(it: &mut Evaluator) -> Result<List> {
    let attempts = &mut it.builtins.engine.attempts;
    attempts.open = attempts.open.saturating_sub(1);
    let Some(caught) = attempts.first_error.clone() else {
        return raise(it, &["expected an error, but none occurred"]);
    };
    let text = |line: &List| it.strings.join(line, " ").to_str_lossy().into_owned();
    let pairs = it.fields().iter().zip(&caught).map(|(wanted, got)| (text(wanted), text(got)));
    let Some((number, (wanted, got))) = (1..).zip(pairs).find(|(_, (wanted, got))| wanted != got)
    else {
        return Ok(List::EMPTY);
    };
    it.builtins.engine.attempts.first_error = None;
    let wanted = format!("expected \"{wanted}\" in argument {number} of error");
    raise(it, &[&wanted, &format!("got \"{got}\" instead")])
}

fn quote_fields(it: &mut Evaluator) -> Result<List> {
    let count = it.fields().iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
    let mut words = Vec::new();
    for (index, field) in it.fields()[..count].iter().enumerate() {
        words.extend((index > 0).then(|| b":".to_vec()));
        words.extend(field.iter().map(|&word| [b"\"", &it.strings[word], b"\""].concat()));
    }
    let words = it.list_of(words);
    it.check_size(0).map(|()| words)
}
