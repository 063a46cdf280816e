//! Reads the formatter's settings from `.editorconfig` files.

use std::fmt;
use std::path::{Path, PathBuf};

use ec4rs::{ConfigParser, Properties, PropertiesSource};
use jam_analysis::files::Files;
use jam_analysis::project::{Braces, FormatConfig};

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

/// What the `.editorconfig` files above `path` say about it. A message for each value that has to
/// be ignored is added to `warnings`.
pub(super) fn editor_config(
    files: &dyn Files,
    path: &Path,
    warnings: &mut Vec<String>,
) -> Result<Properties, EditorConfigError> {
    let mut nearest_first = Vec::new();
    for folder in path.ancestors().skip(1) {
        let file = folder.join(".editorconfig");
        let Some(Ok(bytes)) = files.is_file(&file).then(|| files.read(&file)) else { continue };
        let text = String::from_utf8_lossy(&bytes).replace('\u{feff}', "");
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut properties = Properties::new();
        let is_root =
            apply_sections(&text, &mut properties, path.strip_prefix(folder).unwrap_or(path))
                .map_err(|line| EditorConfigError { path: file.clone(), line })?;
        warnings.extend(bad_values(&file, &text, &properties));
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

/// A message for each of the formatter's `properties` whose value means nothing. They are those that
/// `text`, the contents of `file`, gives.
fn bad_values(file: &Path, text: &str, properties: &Properties) -> Vec<String> {
    let (indents, widths) = (FormatConfig::INDENTS, FormatConfig::WIDTHS);
    let keys: [(&str, &[&str], _); 6] = [
        ("indent_style", &["tab", "space"], None),
        ("indent_size", &["tab"], Some(&indents)),
        ("tab_width", &[], Some(&indents)),
        ("max_line_length", &["off"], Some(&widths)),
        ("jam_braces", &["mixed", "own-line", "same-line"], None),
        ("curly_bracket_next_line", &["true", "false"], None),
    ];
    let mut messages = Vec::new();
    for (key, words, numbers) in keys {
        let value = value(properties, key);
        let is_number =
            numbers.zip(value.parse().ok()).is_some_and(|(range, it)| range.contains(&it));
        if is_number || ["", "unset"].iter().chain(words).any(|word| *word == value) {
            continue;
        }
        let sets_it = |line: &str| {
            line.to_ascii_lowercase()
                .split_once('=')
                .is_some_and(|(own, rest)| own.trim() == key && rest.trim() == value)
        };
        let line = text.lines().position(sets_it).map_or(1, |index| index + 1);
        let numbers =
            numbers.map(|range| format!("a number from {} to {}", range.start(), range.end()));
        let expected: Vec<String> =
            words.iter().map(|word| format!("`{word}`")).chain(numbers).collect();
        messages.push(format!(
            "{}:{line}: `{key} = {value}` is ignored; expected {}",
            file.display(),
            expected.join(" or ")
        ));
    }
    messages
}

/// A property's value in lower case. As the specification demands, the callers ignore a bad one.
fn value(properties: &Properties, key: &str) -> String {
    properties.get_raw_for_key(key).into_str().to_ascii_lowercase()
}

fn columns(properties: &Properties, key: &str) -> Option<usize> {
    value(properties, key).parse().ok().filter(|count| FormatConfig::INDENTS.contains(count))
}

pub(super) fn uses_tabs(properties: &Properties) -> Option<bool> {
    match value(properties, "indent_style").as_str() {
        "tab" => Some(true),
        "space" => Some(false),
        _ => None,
    }
}

pub(super) fn indent_size(properties: &Properties) -> Option<usize> {
    let is_tab_width =
        value(properties, "indent_size") == "tab" || uses_tabs(properties) == Some(false);
    columns(properties, "indent_size")
        .or_else(|| is_tab_width.then(|| columns(properties, "tab_width"))?)
}

/// Translates the properties other than the style and the size of indentation.
pub(super) fn format_config(properties: &Properties) -> FormatConfig {
    let value = |key| value(properties, key);
    let mut config = FormatConfig::default();
    config.tab_width = columns(properties, "tab_width");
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
