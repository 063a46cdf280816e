//! Messages and patches.

use std::fmt;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use jam_analysis::project::{Project, Reason};
use jam_syntax::{Dialect, TextRange, parse};
use similar::{ChangeTag, TextDiff};

use crate::Error;

/// Later errors in a file often follow from the first.
const MAX_ERRORS_SHOWN: usize = 5;

/// After this long, a patch is finished without looking for the shortest one.
const DIFF_PATIENCE: Duration = Duration::from_secs(2);

pub(super) fn show(message: &str) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(anstream::stderr(), "{message}");
}

pub(super) fn error(message: fmt::Arguments<'_>) -> String {
    line(Level::ERROR, message)
}

pub(super) fn io_error(verb: &str, path: &Path, cause: &io::Error) -> String {
    error(format_args!("cannot {verb} {}: {cause}", path.display()))
}

fn line(level: Level<'_>, message: fmt::Arguments<'_>) -> String {
    Renderer::styled().render(&[Group::with_title(level.primary_title(message.to_string()))])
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
    let name = path.display().to_string();
    let mut message = String::new();
    for (position, (range, title)) in causes.iter().enumerate() {
        let mark = AnnotationKind::Primary.span(Range::from(*range));
        let snippet = Snippet::source(text).path(&name).annotation(mark);
        let mut group = Level::ERROR.primary_title(title).element(snippet);
        if position == 0 && matches!(error, Error::Syntax(_)) {
            group = group.elements(dialect_hint(text, project).map(|h| Level::HELP.message(h)));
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

/// A unified diff that `patch -p0` applies.
pub(super) fn diff(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let has_colour = anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let mut patch = Vec::new();
    let mut push = |style: Style, parts: &[&[u8]]| {
        let style = if has_colour { style } else { Style::new() };
        patch.extend(style.render().to_string().bytes());
        patch.extend(parts.concat());
        patch.extend(style.render_reset().to_string().bytes());
        patch.push(b'\n');
    };
    let name = path.as_os_str().as_encoded_bytes();
    // A tab tells `patch` where a name with spaces ends.
    let end: &[u8] = if name.contains(&b' ') { b"\t" } else { b"" };
    push(Style::new().bold(), &[b"--- ", name, end]);
    push(Style::new().bold(), &[b"+++ ", name, end]);

    let lines = |text| <[u8]>::split_inclusive(text, |&byte| byte == b'\n').collect::<Vec<_>>();
    let (old, new) = (lines(old), lines(new));
    let diff = TextDiff::configure().timeout(DIFF_PATIENCE).diff_slices(&old, &new);
    for hunk in diff.unified_diff().iter_hunks() {
        push(AnsiColor::Cyan.on_default(), &[hunk.header().to_string().as_bytes()]);
        for change in hunk.iter_changes() {
            let (style, sign) = match change.tag() {
                ChangeTag::Equal => (Style::new(), b" "),
                ChangeTag::Delete => (AnsiColor::Red.on_default(), b"-"),
                ChangeTag::Insert => (AnsiColor::Green.on_default(), b"+"),
            };
            match change.value().strip_suffix(b"\n") {
                Some(line) => push(style, &[sign, line]),
                None => push(style, &[sign, change.value(), b"\n\\ No newline at end of file"]),
            }
        }
    }
    patch
}
