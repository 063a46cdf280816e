//! Formatting of a file, a range, what was edited or what was typed. The style is the project's, not the editor's.

use std::collections::BTreeSet;

use jam_analysis::files::{Disk, Files};
use jam_fmt::{Edit, Error, Style};
use jam_syntax::{TextSize, encoding};
use serde::Deserialize;
use tower_lsp::lsp_types::{Range, TextEdit, Url};

use super::View;

/// The parameters of `jam/formatEdited`.
#[derive(Deserialize)]
pub(crate) struct EditedParams {
    pub(crate) uri: Url,
    /// The lines in which the user has typed. Others may differ from the disk through a rename.
    pub(crate) lines: Option<BTreeSet<usize>>,
}

/// Formats the file, or `range` of it. A text with syntax errors gets no edits and no error,
/// because its diagnostics already say what is wrong.
pub(crate) fn format(view: &View, range: Option<Range>) -> Result<Option<Vec<TextEdit>>, String> {
    let (file, style) = (view.file, style(view)?);
    let edits = match range {
        Some(range) => jam_fmt::edits_in_range(
            &file.text,
            file.dialect(),
            &style,
            view.lines().text_range(range),
        ),
        None => jam_fmt::edits(&file.text, file.dialect(), &style),
    };
    answer(view, edits)
}

/// Formats the statements that differ from the file on the disk, as a save should.
pub(crate) fn format_edited(
    view: &View,
    typed: Option<&BTreeSet<usize>>,
) -> Result<Option<Vec<TextEdit>>, String> {
    let file = view.file;
    // A file that was never saved is edited from its first line to its last.
    let saved = Disk.read(&file.path).unwrap_or_default();
    let (saved, style) = (encoding::decode(&saved), style(view)?);
    let is_typed = |line| typed.is_none_or(|lines| lines.contains(&line));
    let edits =
        jam_fmt::edits_in_changed_lines(&saved, &file.text, file.dialect(), &style, is_typed);
    answer(view, edits)
}

fn answer(view: &View, edits: Result<Vec<Edit>, Error>) -> Result<Option<Vec<TextEdit>>, String> {
    match edits {
        Ok(edits) => Ok(Some(convert(view, edits))),
        Err(Error::Syntax(_)) => Ok(None),
        Err(error) => Err(error.to_string()),
    }
}

pub(crate) fn on_typing(view: &View, cursor: TextSize) -> Option<Vec<TextEdit>> {
    let style = style(view).ok()?;
    Some(convert(
        view,
        jam_fmt::edits_on_typing(&view.file.text, view.file.dialect(), &style, cursor),
    ))
}

fn style(view: &View) -> Result<Style, String> {
    Style::of_file(view.analysis.files, &view.file.path, view.analysis.project)
        .map_err(|error| error.to_string())
}

fn convert(view: &View, edits: Vec<Edit>) -> Vec<TextEdit> {
    edits.into_iter().map(|edit| view.edit(edit.range, edit.text)).collect()
}
