//! Cuts a long hover down to its beginning, which holds the answer.

use super::{Block, Markdown};
use crate::features::plain_text;

/// About as many rows as an editor shows without scrolling.
const MAX_ROWS: usize = 9;
/// The width at which an editor is taken to wrap a line.
const ROW_WIDTH: usize = 90;
const MAX_BLOCK_ROWS: usize = 6;
/// The least of a block of code that is worth showing, unless it is a command.
const MIN_CODE_ROWS: usize = 3;
/// A compile can be thousands of characters long, and what follows it explains its flags.
const MAX_COMMAND_ROWS: usize = 2;

impl Markdown {
    /// Shortens the text if it is too long for a hover, and returns whether it did.
    pub(in crate::features) fn shorten(&mut self) -> bool {
        if self.0.iter().map(Block::rows).sum::<usize>() <= MAX_ROWS {
            return false;
        }
        let mut kept = Vec::new();
        let mut rows_left = MAX_ROWS;
        for block in &self.0 {
            let Some(start) = block.start(rows_left.min(MAX_BLOCK_ROWS)) else { break };
            rows_left = rows_left.saturating_sub(start.rows());
            kept.push(start);
        }
        while kept.last().is_some_and(Block::is_introduction) {
            kept.pop();
        }
        if kept.is_empty() {
            return false;
        }
        self.0 = kept;
        true
    }
}

impl Block {
    fn rows(&self) -> usize {
        match self {
            Block::Paragraph(text) => rows_of_markdown(text),
            Block::Code { text, .. } => rows_of(text),
            Block::List(items) => items.iter().map(|item| rows_of_markdown(item)).sum(),
            Block::Separator => 0,
        }
    }

    /// As much of the block as fits into `rows`, if anything does.
    fn start(&self, rows: usize) -> Option<Block> {
        let start = match self {
            Block::Paragraph(text) => {
                let lines = fitting(text.lines(), rows)?;
                Block::Paragraph(lines.join("\n"))
            }
            Block::Code { language, text } => {
                let (least, most) = match language.as_str() {
                    "sh" => (1, rows.min(MAX_COMMAND_ROWS)),
                    _ => (rows_of(text).min(MIN_CODE_ROWS), rows),
                };
                if rows < least {
                    return None;
                }
                Block::Code { language: language.clone(), text: first_rows(text, most) }
            }
            Block::List(items) => Block::List(fitting(items.iter().map(String::as_str), rows)?),
            Block::Separator => Block::Separator,
        };
        Some(start)
    }

    /// Whether the block makes no sense without the one after it.
    fn is_introduction(&self) -> bool {
        match self {
            Block::Paragraph(text) => text.ends_with(':'),
            other => matches!(other, Block::Separator),
        }
    }
}

fn rows_of(text: &str) -> usize {
    text.lines().map(|line| line.chars().count().div_ceil(ROW_WIDTH)).sum()
}

fn rows_of_markdown(text: &str) -> usize {
    rows_of(&plain_text(text))
}

/// The first of the Markdown `lines` that fit into `rows`. A line is never cut, since that could
/// leave a link or a code span open.
fn fitting<'t>(lines: impl Iterator<Item = &'t str>, rows: usize) -> Option<Vec<String>> {
    let mut used = 0;
    let fits = |line: &&str| {
        used += rows_of_markdown(line);
        used <= rows
    };
    let kept: Vec<String> = lines.take_while(fits).map(str::to_owned).collect();
    (!kept.is_empty()).then_some(kept)
}

fn first_rows(text: &str, rows: usize) -> String {
    let (mut row, mut column) = (0, 0);
    for (offset, character) in text.char_indices() {
        column += 1;
        if character == '\n' || column == ROW_WIDTH {
            (row, column) = (row + 1, 0);
        }
        if row == rows {
            return format!("{} …", text[..offset].trim_end());
        }
    }
    text.to_owned()
}
