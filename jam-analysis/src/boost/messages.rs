//! The messages of B2's engine, in its own words, with their backtraces.

use std::io::Write;

use bstr::ByteSlice;
use jam_syntax::TextRange;

use super::versions;
use crate::eval::{Evaluator, Frame, ModuleId, Place, ProblemKind, Result};
use crate::lower::parameters::Parameters;
use crate::values::{List, Sym};

pub(super) fn print_unknown_rule(
    eval: &mut Evaluator,
    name: Sym,
    module: ModuleId,
    first_field: usize,
) {
    eval.blame_newer_library(&format!("the rule `{}`", eval.strings.text(name)));
    let text = if eval.labels_messages() {
        let arguments = eval.arguments_text(&eval.stack.fields[first_field..]);
        format!("error: module scope{arguments}\n") + &eval.unknown_rule_text("error", name, module)
    } else {
        eval.unknown_rule_text("ERROR", name, module)
    };
    eval.print_in_backtrace(text.as_bytes());
}

pub(super) fn print_empty_rule_name(eval: &Evaluator, range: TextRange) {
    let name = eval.stack.frame.place().map_or("", |place| &eval.source(place.file).text()[range]);
    if eval.labels_messages() {
        eval.print_labelled_warning(&format!("rulename \"{name}\" expands to empty string."));
    } else {
        let text = format!("warning: rulename {name} expands to empty string\n");
        eval.print_in_backtrace(text.as_bytes());
    }
}

pub(super) fn print_empty_object(eval: &Evaluator) {
    if eval.labels_messages() {
        eval.print_labelled_warning("object is empty.");
    } else {
        eval.print_in_backtrace(b"warning: object is empty\n");
    }
}

pub(super) fn print_too_many_fields(eval: &Evaluator, message: &str) {
    let text = if eval.labels_messages() {
        format!("error: {message}.\n")
    } else {
        format!("ERROR: {message}\n")
    };
    eval.print_in_backtrace(text.as_bytes());
}

pub(super) fn print_argument_error(
    eval: &Evaluator,
    callee: &Frame,
    parameters: &Parameters,
    message: &str,
) {
    let (name, fields) = (eval.frame_name(callee), eval.stack.fields_of(callee));
    let signature = parameters.signature(&name);
    if eval.labels_messages() {
        let call = format!("called with: ({} )", eval.arguments_text(fields));
        return eval.print_in_backtrace(&labelled("error", &[&signature, &call, message]));
    }
    let arguments = bstr::join(" : ", fields.iter().map(|field| eval.strings.join(field, " ")));
    let arguments = arguments.as_bstr();
    let mut text =
        format!("*** argument error\n* {signature}\n* called with: ( {arguments} )\n* {message}\n")
            .into_bytes();
    let range = TextRange::empty(parameters.body_start);
    eval.write_location(callee.place().map(|place| Place { range, ..place }), &mut text);
    text.extend(format!("see definition of rule '{name}' being called\n").bytes());
    eval.print_in_backtrace(&text);
}

pub(super) fn print_fatal_pattern(eval: &Evaluator, fault: &str) {
    eval.print_in_backtrace(&labelled("error", &[&eval.call_text(), "bad regex", fault]));
}

/// The lines, each after `label` and a colon.
pub(super) fn labelled(label: &str, lines: &[&str]) -> Vec<u8> {
    lines.iter().flat_map(|line| format!("{label}: {line}\n").into_bytes()).collect()
}

impl Evaluator {
    /// Prints `text` inside a backtrace, as B2 does.
    pub(super) fn print_in_backtrace(&self, text: &[u8]) {
        let mut frames = self.visible_frames().skip_while(|frame| frame.is_builtin);
        let mut report = Vec::new();
        if let Some(frame) = frames.next() {
            self.write_frame(&frame, &mut report);
        }
        report.extend_from_slice(text);
        frames.for_each(|frame| self.write_frame(&frame, &mut report));
        self.host.print(&report);
    }

    /// Fails after printing the original's `text` inside a backtrace.
    #[cold]
    pub(super) fn fail_like_b2<T>(
        &self,
        kind: ProblemKind,
        message: impl Into<String>,
        text: &[u8],
    ) -> Result<T> {
        self.print_in_backtrace(text);
        self.fail_printed(kind, message)
    }

    /// Whether B2 starts each line of its own messages with `error:` or `warning:`.
    pub(super) fn labels_messages(&self) -> bool {
        self.b2_has(versions::LABELLED_MESSAGES)
    }

    /// Prints a labelled warning, which has a place but no backtrace.
    pub(super) fn print_labelled_warning(&self, line: &str) {
        let mut text = Vec::new();
        if let Some(caller) = self.visible_frames().take(2).last() {
            self.write_frame(&caller, &mut text);
        }
        text.extend(labelled("warning", &[&self.call_text(), line]));
        self.host.print(&text);
    }

    /// The innermost call, with its arguments.
    pub(super) fn call_text(&self) -> String {
        let name = self.visible_frames().next().map(|frame| self.frame_name(&frame));
        name.unwrap_or_default().into_owned() + &self.arguments_text(self.fields())
    }

    /// The fields as text: each element after a space, with ` :` between the fields.
    pub(super) fn arguments_text(&self, fields: &[List]) -> String {
        let field_text = |field: &List| -> String {
            field.iter().map(|&word| format!(" {}", self.strings.text(word))).collect()
        };
        fields.iter().map(field_text).collect::<Vec<_>>().join(" :")
    }

    fn write_frame(&self, frame: &Frame, out: &mut Vec<u8>) {
        self.write_location(frame.place(), out);
        let _ = writeln!(out, " in {}", self.frame_name(frame));
    }

    /// Writes `file:line:`.
    pub(super) fn write_location(&self, place: Option<Place>, out: &mut Vec<u8>) {
        let Some(place) = place else { return out.extend_from_slice(b"(builtin):") };
        out.extend_from_slice(&self.strings[self.source(place.file).name]);
        let _ = write!(out, ":{}:", self.last_line(place));
    }

    pub(super) fn unknown_rule_text(&self, label: &str, name: Sym, module: ModuleId) -> String {
        let module = match self.state.modules[module].name {
            Some(module) => format!("module \"{}\"", self.strings.text(module)),
            None => "root module".to_owned(),
        };
        format!("{label}: rule \"{}\" unknown in {module}.\n", self.strings.text(name))
    }

    /// The line that B2 gives a statement, which is the one on which it ends.
    pub(super) fn last_line(&self, place: Place) -> usize {
        self.source(place.file).line(place.range.end())
    }
}
