//! The error messages and warnings of `jam-fmt`.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use jam_analysis::platform::terminal::{printable, printable_source};
use jam_analysis::project::{Project, Reason};
use jam_syntax::{Dialect, TextRange, encoding, parse};

use crate::Error;

/// The most syntax errors shown for one file. Later ones often follow from the first.
const MAX_ERRORS_SHOWN: usize = 5;

pub(super) fn show(message: &str) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(anstream::stderr(), "{message}");
}

/// A user's text as standard output should get it. A file or a pipe needs every byte as it is.
pub(super) fn for_output(text: &[u8]) -> Vec<u8> {
    if io::stdout().is_terminal() { printable_bytes(text) } else { text.to_vec() }
}

pub(super) fn printable_bytes(text: &[u8]) -> Vec<u8> {
    encoding::encode(&printable(&encoding::decode(text))).into_owned()
}

pub(super) fn error(message: fmt::Arguments<'_>) -> String {
    line(Level::ERROR, message)
}

pub(super) fn warning(message: fmt::Arguments<'_>) -> String {
    line(Level::WARNING, message)
}

pub(super) fn io_error(verb: &str, path: &Path, cause: &io::Error) -> String {
    error(format_args!("cannot {verb} {}: {cause}", path.display()))
}

fn line(level: Level<'_>, message: fmt::Arguments<'_>) -> String {
    Renderer::styled()
        .render(&[Group::with_title(level.primary_title(printable(&message.to_string())))])
}

pub(super) fn config_problems(project: &Project) -> Vec<String> {
    let file = project.config_file.as_deref().unwrap_or(&project.root).display();
    let messages = project.problems.iter().map(|problem| {
        let level = if problem.is_unknown_key { Level::WARNING } else { Level::ERROR };
        line(level, format_args!("{file}:{problem}"))
    });
    messages.collect()
}

pub(super) fn format_error(path: &Path, text: &str, project: &Project, error: &Error) -> String {
    let causes: Vec<(TextRange, String)> = match error {
        Error::Syntax(errors) => {
            let shown = errors.iter().take(MAX_ERRORS_SHOWN);
            shown.map(|error| (error.range, error.message.clone())).collect()
        }
        Error::WouldChange(range) => vec![(*range, error.to_string())],
    };
    let name = printable(&path.display().to_string());
    let mut message = String::new();
    for (position, (range, title)) in causes.iter().enumerate() {
        let (source, range) = printable_source(text, Range::from(*range));
        let mark = AnnotationKind::Primary.span(range);
        let snippet = Snippet::source(source).path(&name).annotation(mark);
        let mut group = Level::ERROR.primary_title(printable(title)).element(snippet);
        if position == 0 && matches!(error, Error::Syntax(_)) {
            let hint = dialect_hint(text, project);
            group = group.elements(hint.map(|hint| Level::HELP.message(printable(&hint))));
        }
        message += &Renderer::styled().render(&[group]);
        message.push('\n');
    }
    message
}

/// Names a dialect in which `text` does parse, unless the user has chosen one.
fn dialect_hint(text: &str, project: &Project) -> Option<String> {
    if matches!(project.reason, Reason::Option | Reason::Config) {
        return None;
    }
    let mut widest_first = Dialect::ALL.into_iter().rev();
    let other = widest_first.find(|&dialect| parse(text, dialect).errors().is_empty())?;
    Some(format!(
        "it was read as {}, because {}; if it is written for {}, pass `--dialect {}`",
        project.dialect.title, project.reason, other.title, other.name
    ))
}
