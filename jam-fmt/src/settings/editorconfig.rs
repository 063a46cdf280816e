//! Reads the formatter's settings from `.editorconfig` files.

use std::fmt;
use std::path::{Path, PathBuf};

use ec4rs::{ConfigParser, Properties, PropertiesSource};
use jam_analysis::files::Files;
use jam_analysis::project::{Braces, FormatConfig, Indent};

use crate::Style;

/// A line of an `.editorconfig` that cannot be read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct EditorConfigError {
    pub path: PathBuf,
    /// Counted from 1.
    pub line: usize,
}

impl fmt::Display for EditorConfigError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { path, line } = self;
        write!(formatter, "{}:{line}: expected `[section]` or `key = value`", path.display())
    }
}

impl std::error::Error for EditorConfigError {}

/// What the `.editorconfig` files above `path` say about it.
pub(super) fn editor_config(
    files: &dyn Files,
    path: &Path,
) -> Result<Properties, EditorConfigError> {
    let mut nearest_first = Vec::new();
    for folder in path.ancestors().skip(1) {
        let file = folder.join(".editorconfig");
        let Some(Ok(bytes)) = files.is_file(&file).then(|| files.read(&file)) else { continue };
        let text = String::from_utf8_lossy(&bytes).replace('\u{feff}', "");
        let mut properties = Properties::new();
        let is_root =
            apply_sections(&text, &mut properties, path.strip_prefix(folder).unwrap_or(path))
                .map_err(|line| EditorConfigError { path: file, line })?;
        nearest_first.push(properties);
        if is_root {
            break;
        }
    }
    let mut merged = Properties::new();
    for (key, value) in nearest_first.iter().rev().flat_map(Properties::iter) {
        merged.insert_raw_for_key(key, value.clone());
    }
    Ok(merged)
}

/// Adds what one `.editorconfig` says about `path` to `properties`. Gives whether the file has
/// `root = true`, or else the number of the line that cannot be read.
fn apply_sections(text: &str, properties: &mut Properties, path: &Path) -> Result<bool, usize> {
    let mut parser = ConfigParser::new(text.as_bytes()).map_err(|_| {
        // The parser does not say where its preamble fails.
        1 + text.lines().take_while(|line| ConfigParser::new(line.as_bytes()).is_ok()).count()
    })?;
    match (&mut parser).apply_to(properties, path) {
        Ok(()) => Ok(parser.is_root),
        Err(_) => Err(parser.line_no()),
    }
}

/// Translates EditorConfig's properties. As its specification demands, a bad value is ignored.
pub(super) fn format_config(properties: &Properties, preset_uses_tabs: bool) -> FormatConfig {
    let value = |key| properties.get_raw_for_key(key).into_str().to_ascii_lowercase();
    let columns = |key| value(key).parse().ok().filter(|n| FormatConfig::INDENTS.contains(n));
    let (indent_size, tab_width) = (columns("indent_size"), columns("tab_width"));

    let mut config = FormatConfig::default();
    config.tab_width = tab_width.or(indent_size);
    config.indent = match (value("indent_style").as_str(), indent_size.or(tab_width)) {
        ("tab", _) => Some(Indent::Tab),
        ("space", size) => Some(Indent::Spaces(size.unwrap_or(Style::BOOST.indent_width))),
        _ if preset_uses_tabs => None,
        _ => indent_size.map(Indent::Spaces),
    };
    config.width = match value("max_line_length").as_str() {
        "off" => Some(usize::MAX),
        width => width.parse().ok().filter(|width| FormatConfig::WIDTHS.contains(width)),
    };
    config.braces = match (value("jam_braces").as_str(), value("curly_bracket_next_line").as_str())
    {
        ("mixed", _) => Some(Braces::Mixed),
        ("own-line", _) => Some(Braces::OwnLine),
        ("same-line", _) => Some(Braces::SameLine),
        (_, "true") => Some(Braces::OwnLine),
        (_, "false") => Some(Braces::SameLine),
        _ => None,
    };
    config
}
