//! Checks the files in several configurations, and beside a Git revision.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::lints::{Diagnostic, Level};
use jam_analysis::platform::terminal::printable;

use super::checker::{Checker, Report};
use crate::revision::Revision;
use crate::workspace::Buffers;

/// The name under which the default configuration is listed.
const DEFAULT: &str = "default";

pub(super) struct Variants<'a> {
    /// The files of the revision whose diagnostics are not reported.
    pub(super) since: Option<Arc<Buffers>>,
    pub(super) configuration: Option<&'a str>,
    pub(super) all_configurations: bool,
}

/// The files at the revision `name` of the repository that `path` is in.
pub(super) fn revision(path: &Path, name: &str) -> io::Result<Arc<Buffers>> {
    let path = std::path::absolute(path)?;
    let folder = path.ancestors().find(|it| it.is_dir()).unwrap_or(&path);
    let revision = Revision::open(folder, name).map_err(|it| io::Error::other(printable(&it)))?;
    Ok(Arc::new(Buffers::over(Arc::new(revision))))
}

impl Variants<'_> {
    /// Returns the reports in the order of their paths. `listener` gets each part as it is found.
    pub(super) fn check(
        &self,
        checker: &mut Checker,
        paths: &BTreeSet<PathBuf>,
        listener: &mut dyn FnMut(Report),
    ) -> Vec<Report> {
        let first = self.check_in(self.configuration, checker, paths, listener);
        if !self.all_configurations {
            return first;
        }
        let mut merged = BTreeMap::new();
        merge(&mut merged, first, DEFAULT);
        checker.skips_unconfigured = true;
        for name in checker.configurations.clone() {
            merge(&mut merged, self.check_in(Some(&name), checker, paths, listener), &name);
        }
        merged.into_values().collect()
    }

    fn check_in(
        &self,
        configuration: Option<&str>,
        checker: &mut Checker,
        paths: &BTreeSet<PathBuf>,
        listener: &mut dyn FnMut(Report),
    ) -> Vec<Report> {
        checker.start_over(Arc::default(), configuration);
        let Some(files) = &self.since else { return checker.check(paths, listener) };
        let mut twin = checker.silent_twin();
        twin.start_over(files.clone(), configuration);
        let old = twin.check(paths, &mut |_| {});
        let old: BTreeMap<&Path, &Report> = old.iter().map(|it| (it.path.as_path(), it)).collect();
        let mut reports = checker.check(paths, &mut |_| {});
        for report in &mut reports {
            if let Some(old) = old.get(report.path.as_path()) {
                keep_new(report, old);
            }
            listener(report.clone());
        }
        reports
    }
}

/// Drops the diagnostics that `old` has too, wherever their lines have moved.
fn keep_new(report: &mut Report, old: &Report) {
    type Likeness = for<'a> fn(&'a str, &'a Diagnostic) -> &'a str;
    let mut unmatched: Vec<&Diagnostic> = old.diagnostics.iter().collect();
    // A message may change with the rest of the project, and a line with its other words.
    let likenesses: [Likeness; 2] = [line_of, |_, diagnostic| &diagnostic.message];
    for likeness in likenesses {
        report.diagnostics.retain(|new| {
            let is_same = |own: &&Diagnostic| {
                subject(&old.text, own) == subject(&report.text, new)
                    && likeness(&old.text, own) == likeness(&report.text, new)
            };
            unmatched.iter().position(is_same).map(|index| unmatched.remove(index)).is_none()
        });
    }
}

fn subject<'a>(text: &'a str, diagnostic: &Diagnostic) -> (&'static str, Level, &'a str) {
    (
        diagnostic.code,
        diagnostic.level,
        text.get(std::ops::Range::from(diagnostic.range)).unwrap_or_default(),
    )
}

fn line_of<'a>(text: &'a str, diagnostic: &'a Diagnostic) -> &'a str {
    let offset = text.floor_char_boundary(diagnostic.range.start().into());
    let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    text[start..].lines().next().unwrap_or_default().trim()
}

/// Adds the reports of the configuration `name`, so that each diagnostic stands once.
fn merge(merged: &mut BTreeMap<PathBuf, Report>, reports: Vec<Report>, name: &str) {
    for mut report in reports {
        let (diagnostics, related) =
            (std::mem::take(&mut report.diagnostics), report.related_files.clone());
        let all = merged.entry(report.path.clone()).or_insert(report);
        all.related_files.extend(related);
        for new in diagnostics {
            let is_same = |old: &Diagnostic| {
                (old.range, old.code, old.level, &old.message)
                    == (new.range, new.code, new.level, &new.message)
            };
            let index = all.diagnostics.iter().position(is_same).unwrap_or_else(|| {
                let index =
                    all.diagnostics.partition_point(|old| old.range.start() <= new.range.start());
                all.diagnostics.insert(index, new.clone());
                all.configurations.insert(index, Vec::new());
                index
            });
            all.configurations[index].push(name.to_owned());
        }
    }
}
