//! The diagnostics of `jam-lsp check`, in the formats that it shares with `jam-run --audit`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use jam_analysis::files::with_slashes;
use jam_analysis::index::{Place, line_starts};
pub(super) use jam_analysis::lints::formats::Format;
use jam_analysis::lints::formats::{self, Finding, Location, Rule, severity};
use jam_analysis::lints::{Diagnostic, LINTS, Level, Lint};

use super::checker::Report;
use crate::features::plain_text;

pub(super) fn render(format: Format, reports: &[Report]) -> String {
    let findings: Vec<Finding> = reports.iter().flat_map(findings_of).collect();
    formats::render(format, &findings, "jam-lsp", || LINTS.iter().map(rule).collect())
}

fn findings_of(report: &Report) -> Vec<Finding<'_>> {
    let starts = line_starts(&report.text);
    let related_files: BTreeMap<_, _> = (report.related_files.iter())
        .map(|(path, file)| (path, (file, line_starts(&file.text))))
        .collect();
    let related = |(place, label): &(Place, String)| {
        let (file, starts) = related_files.get(&place.path)?;
        Some((
            Location::with_line_starts(file.shown.clone(), &file.text, starts, place.range),
            label.clone(),
        ))
    };
    let findings = report.diagnostics.iter().enumerate().map(|(index, diagnostic)| Finding {
        code: diagnostic.code,
        level: diagnostic.level,
        message: diagnostic.message.clone(),
        location: Location::with_line_starts(
            report.shown.clone(),
            &report.text,
            &starts,
            diagnostic.range,
        ),
        related: diagnostic.related.iter().filter_map(related).collect(),
        help: diagnostic.certain_fix().map(|fix| format!("{} (--fix does this)", fix.title)),
        configurations: report.configurations.get(index).map_or(&[], Vec::as_slice),
    });
    findings.collect()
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

fn rule(lint: &Lint) -> Rule {
    let page = lint.page();
    // The description is what the page says between its title and its first example.
    let below_title = page.split_once('\n').map_or("", |(_, rest)| rest);
    let file = installed_pages().map(|folder| folder.join(format!("{}.md", lint.code)));
    Rule {
        code: lint.code,
        level: lint.level,
        summary: plain_text(lint.summary()),
        description: plain_text(below_title.split("```").next().unwrap_or_default()),
        help: plain_text(&page),
        page: file.filter(|file| file.is_file()).as_deref().map(with_slashes),
        markdown: page,
    }
}

/// The folder of the lints' pages, where the manual is installed beside this program.
fn installed_pages() -> Option<PathBuf> {
    let program = std::env::current_exe().ok()?;
    Some(program.parent()?.parent()?.join("share/doc/jam-toolchain/docs/lints"))
}
