//! Builds Markdown in which a project's text stays text.

mod asciidoc;
mod summary;

use jam_analysis::index::{Callee, Place};
use tower_lsp::lsp_types::{MarkupContent, MarkupKind};

use super::Snapshot;
use crate::positions::readable;

const MAX_BLOCK_LENGTH: usize = 6000;
/// A list that is wider than this gets a line for each element.
const MAX_LIST_WIDTH: usize = 100;
const MAX_ELEMENTS: usize = 40;

#[derive(Default)]
pub(super) struct Markdown(Vec<Block>);

/// The text of a paragraph and of a list's items is Markdown, and that of code is not.
enum Block {
    Paragraph(String),
    Code { language: String, text: String },
    List(Vec<String>),
    Separator,
}

impl Block {
    fn render(&self) -> String {
        match self {
            Block::Paragraph(text) => text.clone(),
            Block::Code { language, text } => {
                let fence = "`".repeat(longest_run_of_backquotes(text).max(2) + 1);
                format!("{fence}{language}\n{text}\n{fence}")
            }
            Block::List(items) => format!("- {}", items.join("\n- ")),
            Block::Separator => "---".to_owned(),
        }
    }
}

impl Markdown {
    /// Adds a paragraph that is Markdown already.
    pub(super) fn paragraph(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.0.push(Block::Paragraph(text.as_ref().to_owned()));
        self
    }

    pub(super) fn block(&mut self, language: &str, text: &str) -> &mut Self {
        let kept = &text[..text.floor_char_boundary(MAX_BLOCK_LENGTH)];
        let more = if kept.len() < text.len() { "…" } else { "" };
        self.0.push(Block::Code { language: language.to_owned(), text: format!("{kept}{more}") });
        self
    }

    /// Adds a comment from a file. One that is laid out with indentation keeps its lines.
    pub(super) fn comment(&mut self, text: &str) -> &mut Self {
        let text = &text[..text.floor_char_boundary(MAX_BLOCK_LENGTH)];
        if asciidoc::is_asciidoc(text) {
            asciidoc::render(self, text);
            return self;
        }
        if text.lines().any(|line| line.starts_with([' ', '\t'])) {
            return self.block("text", text);
        }
        let lines = text
            .lines()
            .map(|line| if line.is_empty() { "\n".into() } else { prose(line) + "  \n" });
        self.paragraph(lines.collect::<String>().trim_end())
    }

    /// Adds the documentation of a rule. That of a built-in rule is Markdown already.
    pub(super) fn documentation(&mut self, callee: Callee) -> &mut Self {
        match (callee, callee.documentation()) {
            (Callee::Builtin(_), Some(markdown)) => self.paragraph(markdown),
            (_, Some(comment)) => self.comment(&comment),
            (_, None) => self,
        }
    }

    pub(super) fn list(&mut self, items: impl IntoIterator<Item = String>) -> &mut Self {
        let items: Vec<String> = items.into_iter().collect();
        if !items.is_empty() {
            self.0.push(Block::List(items));
        }
        self
    }

    /// Adds a horizontal line, unless nothing is above it.
    pub(super) fn separator(&mut self) -> &mut Self {
        if !self.is_empty() {
            self.0.push(Block::Separator);
        }
        self
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn finish(&self) -> Option<MarkupContent> {
        let blocks: Vec<String> = self.0.iter().map(Block::render).collect();
        let value = readable(blocks.join("\n\n").trim_end());
        (!value.is_empty()).then_some(MarkupContent { kind: MarkupKind::Markdown, value })
    }
}

fn longest_run_of_backquotes(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}

pub(super) fn code(text: &str) -> String {
    let text = text.replace(['\n', '\r'], " ");
    let text = &text[..text.floor_char_boundary(2 * MAX_LIST_WIDTH)];
    let fence = "`".repeat(longest_run_of_backquotes(text) + 1);
    let gap = if fence.len() > 1 || text.is_empty() { " " } else { "" };
    format!("{fence}{gap}{text}{gap}{fence}")
}

/// Escapes a line. What it has between backquotes becomes code, as its author meant.
fn prose(line: &str) -> String {
    let is_paired = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let parts: Vec<&str> = if is_paired { line.split('`').collect() } else { vec![line] };
    let parts = parts
        .iter()
        .enumerate()
        .map(|(index, part)| if index % 2 == 1 { code(part) } else { escape(part) });
    let text: String = parts.collect();
    if text.starts_with(['-', '=', '+']) { format!("\\{text}") } else { text }
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if "\\`*_[]<>#|~&".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

/// A list as Jam would spell it. `length` may be more than there are `elements`.
pub(super) fn jam_list(elements: &[String], length: usize) -> String {
    let quoted = |element: &String| {
        let is_plain = !element.is_empty()
            && !element.contains(|it: char| it.is_whitespace() || "\"\\".contains(it));
        if is_plain {
            element.clone()
        } else {
            format!("\"{}\"", element.replace('\\', "\\\\").replace('"', "\\\""))
        }
    };
    let mut words: Vec<String> = elements.iter().take(MAX_ELEMENTS).map(quoted).collect();
    if length > words.len() {
        words.push(format!("… ({} more)", length - words.len()));
    }
    let width: usize = words.iter().map(|word| word.len() + 1).sum();
    words.join(if width > MAX_LIST_WIDTH && words.iter().any(|word| word.len() > 20) {
        "\n    "
    } else {
        " "
    })
}

/// `path:line`, as a link.
pub(super) fn link(snapshot: &Snapshot, place: &Place) -> String {
    let Some(location) = snapshot.location(place) else { return String::new() };
    let line = location.range.start.line + 1;
    let name = snapshot.analysis.short_path(&place.path);
    let uri = location.uri.as_str().replace('(', "%28").replace(')', "%29");
    format!("[{}:{line}]({uri}#L{line})", escape(&name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_project_cannot_break_out_of_code_or_add_links() {
        let mut text = Markdown::default();
        text.block("jam", "a\n```\n# b")
            .comment("see [x](y) and <b>, `$(A_*)`")
            .paragraph(code("`"));
        let expected =
            "````jam\na\n```\n# b\n````\n\nsee \\[x\\](y) and \\<b\\>, `$(A_*)`\n\n`` ` ``";
        assert_eq!(text.finish().unwrap().value, expected);
    }
}
