//! Test results in JUnit's format, which CI servers read.

use std::fs;
use std::io::{self, BufReader};
use std::path::Path;

use jam_analysis::files::{Disk, Files};
use jam_analysis::platform::{FileRole, replace};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestRerun, TestSuite};

use super::{Line, Outcome, TestResult};
use crate::settings::TestTimes;

/// CI servers refuse a report with very long texts, so only the end of an output is kept.
const MAX_OUTPUT: usize = 256 << 10;

pub(super) fn write(path: &Path, results: &[TestResult]) -> io::Result<()> {
    let mut report = Report::new("jam-run");
    for results in results.chunk_by(|one, other| one.name.project == other.name.project) {
        let mut suite = TestSuite::new(allowed(&results[0].name.project));
        suite
            .set_time(results.iter().map(|result| result.time).sum())
            .add_test_cases(results.iter().map(case));
        report.add_test_suite(suite);
    }
    fs::create_dir_all(Path::new(".").join(path).parent().unwrap_or(Path::new(".")))?;
    replace(path, report.to_string().map_err(io::Error::other)?.as_bytes(), FileRole::Generated)
}

fn case(result: &TestResult) -> TestCase {
    let status = match &result.outcome {
        Outcome::Passed => TestCaseStatus::success(),
        Outcome::Failed(_) => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Outcome::Skipped(_) => TestCaseStatus::skipped(),
    };
    let mut case = TestCase::new(allowed(&result.name.name), status);
    case.set_classname(allowed(&result.name.class())).set_time(result.time);
    let Line { file, line } = &result.declaration;
    let attributes = [("file", allowed(file)), ("line", line.to_string())];
    case.extra.extend(attributes.map(|(name, value)| (name.into(), value.into())));
    match &result.outcome {
        Outcome::Passed => {}
        Outcome::Failed(failure) => {
            _ = case
                .status
                .set_message(allowed(&failure.summary))
                .set_description(allowed(&failure.text()))
        }
        Outcome::Skipped(reason) => _ = case.status.set_message(allowed(reason)),
    }
    for failure in &result.earlier_tries {
        let mut rerun = TestRerun::new(NonSuccessKind::Failure);
        rerun
            .set_time(failure.took)
            .set_message(allowed(&failure.summary))
            .set_description(allowed(&failure.text()));
        case.status.add_rerun(rerun);
    }
    case
}

/// The end of a text, without the characters that XML forbids even when they are escaped.
fn allowed(text: &str) -> String {
    let is_forbidden =
        |it: char| (it < ' ' && !"\t\n\r".contains(it)) || matches!(it, '\u{fffe}' | '\u{ffff}');
    text[text.ceil_char_boundary(text.len().saturating_sub(MAX_OUTPUT))..]
        .replace(is_forbidden, "\u{fffd}")
}

/// Adds the times of an earlier report to `times`.
pub(crate) fn read_test_times(path: &Path, times: &mut TestTimes) -> io::Result<()> {
    let report = Report::deserialize(BufReader::new(Disk.open(path)?)).map_err(io::Error::other)?;
    for case in report.test_suites.iter().flat_map(|suite| &suite.test_cases) {
        if let (Some(class), Some(time)) = (&case.classname, case.time) {
            times.insert((class.as_str().to_owned(), case.name.as_str().to_owned()), time);
        }
    }
    Ok(())
}
