//! The forms in which findings are reported: text, JSON, GitHub's workflow commands and SARIF.

mod sarif;

use std::ops::Range;
use std::str::FromStr;

use annotate_snippets::{AnnotationKind, Renderer, Snippet};
use jam_syntax::{TextRange, TextSize, encoding};
use serde_json::{Value, json};

use crate::index::line_starts;
use crate::platform::terminal::{printable, printable_source};
use crate::project::LintLevel as Level;
pub use sarif::Rule;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Text,
    Json,
    Github,
    Sarif,
}

pub struct Finding<'a> {
    pub code: &'a str,
    pub level: Level,
    pub message: String,
    pub location: Location<'a>,
    /// The places that explain the finding, each with its label.
    pub related: Vec<(Location<'a>, String)>,
    /// A remedy, which only the text form shows.
    pub help: Option<String>,
    /// The configurations that have the finding, if several were checked.
    pub configurations: &'a [String],
}

/// A range in a file, and its lines and characters from 1.
pub struct Location<'a> {
    path: String,
    text: &'a str,
    range: Range<usize>,
    start: (usize, usize),
    end: (usize, usize),
}

impl Format {
    pub const NAMES: [&str; 4] = ["text", "json", "github", "sarif"];

    /// Whether each finding can be written as soon as it is found.
    pub fn is_piecewise(self) -> bool {
        matches!(self, Format::Text | Format::Github)
    }
}

impl Finding<'_> {
    fn whole_message(&self) -> String {
        match self.configurations {
            [] => readable(&self.message),
            names => readable(&format!("{} (in {})", self.message, names.join(", "))),
        }
    }
}

impl FromStr for Format {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let formats = [Self::Text, Self::Json, Self::Github, Self::Sarif];
        let position = Self::NAMES.iter().position(|&it| it == name);
        position.map(|position| formats[position]).ok_or("there is no such format")
    }
}

impl<'a> Location<'a> {
    /// `path` is as the user should see it.
    pub fn new(path: String, text: &'a str, range: TextRange) -> Self {
        Self::with_line_starts(path, text, &line_starts(text), range)
    }

    pub fn with_line_starts(
        path: String,
        text: &'a str,
        starts: &[TextSize],
        range: TextRange,
    ) -> Self {
        let [start, end] = [range.start(), range.end()].map(|it| position(text, starts, it));
        Self { path, text, range: range.into(), start, end }
    }
}

/// The line and the column of `offset`. An offset outside `text` counts as its end.
fn position(text: &str, starts: &[TextSize], offset: TextSize) -> (usize, usize) {
    let offset = text.floor_char_boundary(offset.into());
    let line = starts.partition_point(|&start| usize::from(start) <= offset);
    let before = &text[starts[line - 1].into()..offset];
    (line, before.trim_start_matches('\u{feff}').chars().count() + 1)
}

/// The findings of the program `tool`. The text form has terminal colours.
/// Only SARIF asks for the `rules`.
pub fn render(
    format: Format,
    findings: &[Finding<'_>],
    tool: &str,
    rules: impl FnOnce() -> Vec<Rule>,
) -> String {
    match format {
        Format::Text => findings.iter().map(text).collect(),
        Format::Json => json_text(&findings.iter().map(plain_json).collect()),
        Format::Github => printable(&findings.iter().map(workflow_command).collect::<String>()),
        Format::Sarif => json_text(&sarif::log(findings, tool, &rules())),
    }
}

/// Text from a syntax tree, with a stand-in for each byte that is not UTF-8.
pub fn readable(text: &str) -> String {
    String::from_utf8_lossy(&encoding::encode(text)).replace('\0', "…")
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

pub fn severity(level: Level) -> &'static str {
    match level {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Info => "info",
        Level::Hint | Level::Off => "hint",
    }
}

fn text(finding: &Finding<'_>) -> String {
    use annotate_snippets::Level as SnippetLevel;
    let snippet_level = match finding.level {
        Level::Error => SnippetLevel::ERROR,
        Level::Warning => SnippetLevel::WARNING,
        level => SnippetLevel::INFO.with_name(severity(level)),
    };
    let Location { path, text, range: Range { start, end }, start: (line, _), .. } =
        &finding.location;
    let (first_line, lines) = lines_around(text, *start..*end, *line);
    let (source, range) =
        printable_source(&text[lines.clone()], start - lines.start..end - lines.start);
    let snippet = Snippet::source(source).line_start(first_line).path(printable(path));
    let snippet = snippet.annotation(AnnotationKind::Primary.span(range));
    let notes =
        finding.related.iter().map(|(Location { path, start: (line, column), .. }, label)| {
            SnippetLevel::NOTE
                .message(printable(&format!("{path}:{line}:{column}: {}", readable(label))))
        });
    let group = snippet_level
        .primary_title(printable(&finding.whole_message()))
        .id(finding.code)
        .element(snippet)
        .elements(notes)
        .elements(finding.help.iter().map(|help| SnippetLevel::HELP.message(printable(help))));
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

fn plain_json(finding: &Finding<'_>) -> Value {
    let place = |Location { path, start: (line, column), .. }: &Location<'_>, message: &str| json!({ "path": path, "line": line, "column": column, "message": readable(message) });
    let mut object = place(&finding.location, &finding.whole_message());
    object["severity"] = severity(finding.level).into();
    object["code"] = finding.code.into();
    if !finding.configurations.is_empty() {
        object["configurations"] = finding.configurations.into();
    }
    if !finding.related.is_empty() {
        object["related"] = finding.related.iter().map(|(at, label)| place(at, label)).collect();
    }
    object
}

fn workflow_command(finding: &Finding<'_>) -> String {
    let command = match finding.level {
        level @ (Level::Error | Level::Warning) => severity(level),
        _ => "notice",
    };
    let Location { path, start: (line, column), end: (end_line, end_column), .. } =
        &finding.location;
    let file = escape_workflow_property(path);
    let end = if line == end_line {
        format!("endColumn={end_column}")
    } else {
        format!("endLine={end_line}")
    };
    let (code, message) = (finding.code, escape_workflow_message(&finding.whole_message()));
    format!("::{command} file={file},line={line},col={column},{end},title={code}::{message}\n")
}

pub fn escape_workflow_message(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

pub fn escape_workflow_property(text: &str) -> String {
    escape_workflow_message(text).replace(':', "%3A").replace(',', "%2C")
}
