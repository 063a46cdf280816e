//! Findings as a SARIF 2.1.0 log.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use super::{Finding, Level, Location, readable, severity};
use crate::platform::HOST;

/// What SARIF says of one kind of finding. All texts but `markdown` are plain.
pub struct Rule {
    pub code: &'static str,
    pub level: Level,
    pub summary: String,
    pub description: String,
    pub help: String,
    pub markdown: String,
    /// The absolute path of the rule's page in the manual, if that is installed.
    pub page: Option<String>,
}

impl Rule {
    /// A warning that one sentence describes.
    pub fn brief(code: &'static str, summary: &str) -> Self {
        let [summary, description, help, markdown] = [summary; 4].map(str::to_owned);
        Self { code, level: Level::Warning, summary, description, help, markdown, page: None }
    }
}

pub(super) fn log(findings: &[Finding<'_>], tool: &str, rules: &[Rule]) -> Value {
    let results = findings.iter().map(|finding| {
        let related = finding.related.iter().enumerate().map(|(id, (location, label))| {
            json!({
                "id": id,
                "physicalLocation": physical_location(location),
                "message": message(&readable(label)),
            })
        });
        json!({
            "ruleId": finding.code,
            "level": level(finding.level),
            "message": message(&finding.whole_message()),
            "locations": [{ "physicalLocation": physical_location(&finding.location) }],
            "relatedLocations": related.collect::<Value>(),
        })
    });
    let rules: Value = rules.iter().map(rule).collect();
    let driver = json!({ "name": tool, "version": env!("CARGO_PKG_VERSION"), "rules": rules });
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

fn rule(rule: &Rule) -> Value {
    let mut object = json!({
        "id": rule.code,
        "shortDescription": message(&rule.summary),
        "fullDescription": message(&rule.description),
        "help": { "text": doubled_braces(&rule.help), "markdown": doubled_braces(&rule.markdown) },
        "defaultConfiguration": { "level": level(rule.level) },
    });
    if let Some(page) = &rule.page {
        object["helpUri"] = uri(page).into();
    }
    object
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

fn physical_location(Location { path, start, end, .. }: &Location<'_>) -> Value {
    let region = json!({
        "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1,
    });
    json!({ "artifactLocation": { "uri": uri(path) }, "region": region })
}

/// `path` has slashes on every system.
fn uri(path: &str) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let (root, rest) = path.split_at(HOST.root_length(path.as_bytes()));
    let scheme = match root.as_bytes() {
        [] => "",
        [b'/', b'/', ..] if HOST.has_drives => "file:",
        [b'/', ..] => "file://",
        _ => "file:///",
    };
    format!("{scheme}{root}{}", percent_encode(rest.as_bytes(), ESCAPED))
}
