//! The diagnostics as a SARIF 2.1.0 log.

use std::path::{Path, PathBuf};

use jam_analysis::lints::{LINTS, Level, Lint};
use jam_analysis::platform::HOST;
use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use super::{Item, severity};
use crate::features::plain_text;

pub(super) fn log(items: &[Item]) -> Value {
    let pages = installed_pages();
    let rules = LINTS.iter().map(|lint| rule(lint, pages.as_deref()));
    let results = items.iter().map(|item| {
        let place = physical_location(&item.report.shown, item.start, item.end);
        let related = item.related.iter().enumerate().map(|(id, related)| {
            json!({
                "id": id,
                "physicalLocation": physical_location(related.path, related.start, related.end),
                "message": message(&related.message),
            })
        });
        json!({
            "ruleId": item.diagnostic.code,
            "level": level(item.diagnostic.level),
            "message": message(&item.message),
            "locations": [{ "physicalLocation": place }],
            "relatedLocations": related.collect::<Value>(),
        })
    });
    let driver = json!({ "name": "jam-lsp", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Value>() });
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{ "tool": { "driver": driver }, "columnKind": "unicodeCodePoints", "results": results.collect::<Value>() }],
    })
}

fn level(level: Level) -> &'static str {
    match level {
        Level::Error | Level::Warning => severity(level),
        _ => "note",
    }
}

fn rule(lint: &Lint, pages: Option<&Path>) -> Value {
    let page = lint.page();
    // The description is what the page says between its title and its first example.
    let below_title = page.split_once('\n').map_or("", |(_, rest)| rest);
    let description = plain_text(below_title.split("```").next().unwrap_or_default());
    let mut rule = json!({
        "id": lint.code,
        "shortDescription": message(&plain_text(lint.summary())),
        "fullDescription": message(&description),
        "help": { "text": doubled_braces(&plain_text(&page)), "markdown": doubled_braces(&page) },
        "defaultConfiguration": { "level": level(lint.level) },
    });
    if let Some(file) = pages.map(|folder| folder.join(format!("{}.md", lint.code)))
        && file.is_file()
        && let Ok(link) = Url::from_file_path(file)
    {
        rule["helpUri"] = link.as_str().into();
    }
    rule
}

/// A SARIF message that shows `text` as it is. A reader would take `[a](b)` for a link.
fn message(text: &str) -> Value {
    let mut text = doubled_braces(text);
    if text.contains("](") {
        text = text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    }
    json!({ "text": text })
}

/// In every SARIF string that is shown to people, a single brace belongs to a placeholder.
fn doubled_braces(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// The folder of the lints' pages, where the manual is installed beside this program.
fn installed_pages() -> Option<PathBuf> {
    let program = std::env::current_exe().ok()?;
    Some(program.parent()?.parent()?.join("share/doc/jam-toolchain/docs/lints"))
}

fn physical_location(path: &str, start: (usize, usize), end: (usize, usize)) -> Value {
    let region = json!({
        "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1,
    });
    json!({ "artifactLocation": { "uri": uri(path) }, "region": region })
}

fn uri(path: &str) -> String {
    const ESCAPED: &percent_encoding::AsciiSet =
        &percent_encoding::NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let relative = || {
        percent_encoding::percent_encode(&HOST.with_slashes(path.as_bytes()), ESCAPED).to_string()
    };
    Url::from_file_path(path).map_or_else(|()| relative(), String::from)
}
