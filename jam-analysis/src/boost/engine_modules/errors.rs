//! `errors`: messages with a backtrace.

use std::io::Write;

use bstr::ByteSlice;

use super::{EngineModule, rule};
use crate::boost::tests::note_declaration;
use crate::eval::{Evaluator, Frame, Problem, ProblemKind, Result, Stop};
use crate::values::{List, Sym, leading_integer};

pub(super) const MODULE: EngineModule = EngineModule::new(
    "errors",
    "Reports errors and warnings, with the calls that led to them.",
    &[
        rule(
            &["error"],
            "messages * : *",
            |eval| error(eval, eval.fields_after(0, 0).into_vec()),
            "Prints each field as a line of an error, with a backtrace, and ends the run.",
        ),
        rule(
            &["user-error"],
            "messages * : *",
            |eval| fail(eval, Trace::UserPlace, eval.fields_after(0, 0).into_vec()),
            "Like `error`, but shows only the nearest place in a project's own files.",
        ),
        rule(
            &["error-skip-frames"],
            "skip-frames messages * : *",
            |eval| fail(eval, frames_to_skip(eval), eval.fields_after(0, 1).into_vec()),
            "Like `error`, but leaves so many of the innermost calls out of the backtrace.",
        ),
        rule(
            &["warning"],
            "messages * : *",
            |eval| Ok(print(eval, Trace::Skipping(1), b"warning:", eval.fields())),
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
            begin_try,
            "Until `catch`, errors do not end the run, and the first is remembered. For tests.",
        ),
        rule(
            &["catch"],
            "messages * : *",
            catch,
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

#[derive(Clone, Default)]
pub(super) struct TryBlocks {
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

fn frames_to_skip(eval: &Evaluator) -> Trace {
    Trace::Skipping(leading_integer(&eval.strings[eval.first_or_empty(0)]).try_into().unwrap_or(0))
}

/// Reports an error of an engine module's rule, one line for each text.
pub(super) fn raise(eval: &mut Evaluator, lines: &[&str]) -> Result<List> {
    let lines = lines.iter().map(|line| eval.list_of([line])).collect();
    error(eval, lines)
}

fn error(eval: &mut Evaluator, lines: Vec<List>) -> Result<List> {
    let is_bare = eval.command_line().any(|word| word == b"--no-error-backtrace");
    fail(eval, if is_bare { Trace::None } else { Trace::Skipping(1) }, lines)
}

fn fail(eval: &mut Evaluator, trace: Trace, lines: Vec<List>) -> Result<List> {
    let try_blocks = &mut eval.b2_mut().engine.try_blocks;
    if try_blocks.open > 0 {
        try_blocks.first_error.get_or_insert(lines);
        return Ok(List::EMPTY);
    }
    print(eval, trace, b"error:", &lines);
    let texts =
        lines.iter().filter(|line| !line.is_empty()).map(|line| eval.strings.join(line, " "));
    let message = bstr::join("\n", texts).to_str_lossy().into_owned();
    let problem = Problem { was_printed: true, ..eval.problem(ProblemKind::Exit, message) };
    Err(Box::new(Stop::Exit { status: 1, problem }))
}

fn backtrace(eval: &mut Evaluator) -> Result<List> {
    let prefix = eval.field(0).get(1).copied().unwrap_or(Sym::EMPTY);
    Ok(print(eval, frames_to_skip(eval), &eval.strings[prefix], &eval.fields_after(0, 2)))
}

fn print(eval: &Evaluator, trace: Trace, prefix: &[u8], lines: &[List]) -> List {
    let prefix = if prefix.is_empty() { Vec::new() } else { [prefix, b" "].concat() };
    let message: Vec<u8> = (lines.iter().filter(|line| !line.is_empty()))
        .flat_map(|line| [prefix.clone(), eval.strings.join(line, " "), b"\n".to_vec()].concat())
        .collect();
    let mut text = Vec::new();
    match trace {
        Trace::None => {
            text.extend(&prefix);
            lines
                .iter()
                .for_each(|line| text.extend([eval.strings.join(line, " "), vec![b'\n']].concat()));
        }
        Trace::UserPlace => {
            if let Some(frame) = user_frame(eval) {
                text.extend([&prefix[..], b"at "].concat());
                write_frame(eval, &frame, &mut text);
            }
            text.extend(message);
        }
        Trace::Skipping(count) => {
            let mut frames = eval.visible_frames().skip(count);
            if let Some(frame) = frames.next() {
                write_frame(eval, &frame, &mut text);
            }
            text.extend(message);
            frames.for_each(|frame| write_frame(eval, &frame, &mut text));
        }
    }
    eval.host.print(&text);
    List::EMPTY
}

fn user_frame(eval: &Evaluator) -> Option<Frame> {
    eval.visible_frames().find(|frame| eval.state.modules[frame.module].is_user_module)
}

fn location(eval: &Evaluator, frame: &Frame) -> Vec<u8> {
    let Some(place) = frame.place() else { return b"(builtin):-1".to_vec() };
    let line = eval.last_line(place).to_string();
    [&eval.strings[eval.source(place.file).name], b":", line.as_bytes()].concat()
}

fn write_frame(eval: &Evaluator, frame: &Frame, out: &mut Vec<u8>) {
    out.extend(location(eval, frame));
    let _ = write!(out, ": in {}", eval.frame_name(frame));
    if let Some(module) = eval.module_name(frame.module) {
        out.extend([b" from module ", &eval.strings[module]].concat());
    }
    out.push(b'\n');
}

fn nearest_user_location(eval: &mut Evaluator) -> Result<List> {
    note_declaration(eval);
    Ok(eval.list_of(user_frame(eval).map(|frame| location(eval, &frame))))
}

fn begin_try(eval: &mut Evaluator) -> Result<List> {
    let try_blocks = &mut eval.b2_mut().engine.try_blocks;
    (try_blocks.open, try_blocks.first_error) = (try_blocks.open + 1, None);
    Ok(List::EMPTY)
}

fn catch(eval: &mut Evaluator) -> Result<List> {
    let try_blocks = &mut eval.b2_mut().engine.try_blocks;
    try_blocks.open = try_blocks.open.saturating_sub(1);
    let Some(caught) = try_blocks.first_error.clone() else {
        return raise(eval, &["expected an error, but none occurred"]);
    };
    let text = |line: &List| eval.strings.join(line, " ").to_str_lossy().into_owned();
    let pairs = eval.fields().iter().zip(&caught).map(|(wanted, got)| (text(wanted), text(got)));
    let Some((number, (wanted, got))) = (1..).zip(pairs).find(|(_, (wanted, got))| wanted != got)
    else {
        return Ok(List::EMPTY);
    };
    eval.b2_mut().engine.try_blocks.first_error = None;
    let wanted = format!("expected \"{wanted}\" in argument {number} of error");
    raise(eval, &[&wanted, &format!("got \"{got}\" instead")])
}

fn quote_fields(eval: &mut Evaluator) -> Result<List> {
    let count =
        eval.fields().iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
    let mut words = Vec::new();
    for (index, field) in eval.fields()[..count].iter().enumerate() {
        words.extend((index > 0).then(|| b":".to_vec()));
        words.extend(field.iter().map(|&word| [b"\"", &eval.strings[word], b"\""].concat()));
    }
    let words = eval.list_of(words);
    eval.check_size(0).map(|()| words)
}
