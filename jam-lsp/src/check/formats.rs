//! The output formats of `jam-lsp check`: text, JSON, GitHub's workflow commands and SARIF.

mod sarif;

use std::collections::BTreeMap;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Renderer, Snippet};
use jam_analysis::index::{Place, line_starts};
use jam_analysis::lints::{Diagnostic, Level};
use jam_analysis::platform::terminal::{printable, printable_source};
use jam_syntax::TextSize;
use serde_json::{Value, json};

use super::checker::Report;
use crate::positions::readable;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
    Github,
    Sarif,
}

/// A diagnostic with its place, in lines and characters from 1.
struct Item<'r> {
    report: &'r Report,
    diagnostic: &'r Diagnostic,
    start: (usize, usize),
    end: (usize, usize),
    message: String,
    related: Vec<Related<'r>>,
    configurations: &'r [String],
}

/// A place that explains a diagnostic.
struct Related<'r> {
    path: &'r str,
    start: (usize, usize),
    end: (usize, usize),
    message: String,
}

impl Format {
    /// Whether each diagnostic can be written as soon as it is found.
    pub(super) fn is_piecewise(self) -> bool {
        matches!(self, Format::Text | Format::Github)
    }
}

pub(super) fn render(format: Format, reports: &[Report]) -> String {
    let items: Vec<Item> = reports.iter().flat_map(items_of).collect();
    match format {
        Format::Text => items.iter().map(text).collect(),
        Format::Json => json_text(&items.iter().map(plain_json).collect()),
        Format::Github => printable(&items.iter().map(workflow_command).collect::<String>()),
        Format::Sarif => json_text(&sarif::log(&items)),
    }
}

/// `value` as text, with escapes even for the control characters that JSON allows raw.
fn json_text(value: &Value) -> String {
    let mut text = String::new();
    for character in format!("{value:#}\n").chars() {
        let is_plain = matches!(character, '\n' | ' '..='~')
            || printable(character.encode_utf8(&mut [0; 4])).starts_with(character);
        if is_plain {
            text.push(character);
        } else {
            for unit in character.encode_utf16(&mut [0; 2]) {
                text += &format!("\\u{unit:04x}");
            }
        }
    }
    text
}

/// The line and the column of `offset`. An offset outside `text` counts as its end.
fn position(text: &str, starts: &[TextSize], offset: TextSize) -> (usize, usize) {
    let offset = text.floor_char_boundary(offset.into());
    let line = starts.partition_point(|&start| usize::from(start) <= offset);
    let before = &text[starts[line - 1].into()..offset];
    (line, before.trim_start_matches('\u{feff}').chars().count() + 1)
}

fn items_of(report: &Report) -> Vec<Item<'_>> {
    let starts = line_starts(&report.text);
    let related_files: BTreeMap<_, _> = (report.related_files.iter())
        .map(|(path, file)| (path, (file, line_starts(&file.text))))
        .collect();
    let related = |(place, label): &(Place, String)| {
        let (file, starts) = related_files.get(&place.path)?;
        Some(Related {
            path: &file.shown,
            start: position(&file.text, starts, place.range.start()),
            end: position(&file.text, starts, place.range.end()),
            message: readable(label),
        })
    };
    let items = report.diagnostics.iter().enumerate().map(|(index, diagnostic)| {
        let configurations = report.configurations.get(index).map_or(&[][..], Vec::as_slice);
        let suffix = match configurations {
            [] => String::new(),
            names => format!(" (in {})", names.join(", ")),
        };
        Item {
            report,
            diagnostic,
            start: position(&report.text, &starts, diagnostic.range.start()),
            end: position(&report.text, &starts, diagnostic.range.end()),
            message: readable(&(diagnostic.message.clone() + &suffix)),
            related: diagnostic.related.iter().filter_map(related).collect(),
            configurations,
        }
    });
    items.collect()
}

fn severity(level: Level) -> &'static str {
    match level {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Info => "info",
        Level::Hint | Level::Off => "hint",
    }
}

fn text(item: &Item) -> String {
    use annotate_snippets::Level as SnippetLevel;
    let Item { report, diagnostic, .. } = item;
    let snippet_level = match diagnostic.level {
        Level::Error => SnippetLevel::ERROR,
        Level::Warning => SnippetLevel::WARNING,
        level => SnippetLevel::INFO.with_name(severity(level)),
    };
    let Range { start, end } = Range::<usize>::from(diagnostic.range);
    let (first_line, lines) = lines_around(&report.text, start..end, item.start.0);
    let (source, range) =
        printable_source(&report.text[lines.clone()], start - lines.start..end - lines.start);
    let snippet = Snippet::source(source).line_start(first_line).path(printable(&report.shown));
    let snippet = snippet.annotation(AnnotationKind::Primary.span(range));
    let help = diagnostic.certain_fix().map(|fix| {
        SnippetLevel::HELP.message(format!("{} (--fix does this)", printable(&fix.title)))
    });
    let notes =
        item.related.iter().map(|Related { path, start: (line, column), message, .. }| {
            SnippetLevel::NOTE.message(printable(&format!("{path}:{line}:{column}: {message}")))
        });
    let group = snippet_level
        .primary_title(printable(&item.message))
        .id(diagnostic.code)
        .element(snippet)
        .elements(notes)
        .elements(help);
    readable(&Renderer::styled().render(&[group])) + "\n\n"
}

/// The whole lines that hold `range`, which starts on line `line`, and the number of the first. The
/// line before them is among them, since a place at the end of the text is shown there.
fn lines_around(text: &str, range: Range<usize>, line: usize) -> (usize, Range<usize>) {
    let line_start = |offset| text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let own = line_start(text.floor_char_boundary(range.start));
    let start = own.checked_sub(1).map_or(0, line_start);
    let end = text.floor_char_boundary(range.end);
    let end = text[end..].find('\n').map_or(text.len(), |length| end + length + 1);
    (line - usize::from(start < own), start..end)
}

pub(super) fn summary(reports: &[Report], files: usize, has_failed: bool) -> String {
    let items: Vec<&Diagnostic> = reports.iter().flat_map(|it| &it.diagnostics).collect();
    let counted =
        |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let counts =
        [Level::Error, Level::Warning, Level::Info, Level::Hint].into_iter().filter_map(|level| {
            let count = items.iter().filter(|item| item.level == level).count();
            (count > 0).then(|| counted(count, severity(level)))
        });
    let found = if items.is_empty() && has_failed {
        "the check is incomplete".into()
    } else if items.is_empty() {
        "nothing to report".into()
    } else {
        counts.collect::<Vec<_>>().join(", ")
    };
    format!("Checked {}: {found}.\n", counted(files, "file"))
}

fn plain_json(item: &Item) -> Value {
    let related = item.related.iter().map(|Related { path, start: (line, column), message, .. }| {
        json!({ "path": path, "line": line, "column": column, "message": message })
    });
    let mut object = json!({
        "path": item.report.shown,
        "line": item.start.0,
        "column": item.start.1,
        "severity": severity(item.diagnostic.level),
        "code": item.diagnostic.code,
        "message": item.message,
    });
    if !item.configurations.is_empty() {
        object["configurations"] = item.configurations.into();
    }
    if !item.related.is_empty() {
        object["related"] = related.collect();
    }
    object
}

fn workflow_command(item: &Item) -> String {
    let escape = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let command = match item.diagnostic.level {
        level @ (Level::Error | Level::Warning) => severity(level),
        _ => "notice",
    };
    let file = escape(&item.report.shown).replace(':', "%3A").replace(',', "%2C");
    let ((line, column), (end_line, end_column)) = (item.start, item.end);
    let end = if line == end_line {
        format!("endColumn={end_column}")
    } else {
        format!("endLine={end_line}")
    };
    let (code, message) = (item.diagnostic.code, escape(&item.message));
    format!("::{command} file={file},line={line},col={column},{end},title={code}::{message}\n")
}
