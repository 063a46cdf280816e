//! The report with which a build of tests ends.

mod cause;
mod github;
mod junit;
mod stream;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::files::{Disk, Files};
use jam_analysis::platform::HOST;
use jam_analysis::platform::terminal::printable;
use serde::Serialize;

use super::console::Console;
use crate::error::{Error, Result};
use crate::settings::TestOptions;
use cause::Cause;
pub(crate) use junit::read_test_times;
pub(crate) use stream::ResultStream;

/// How many lines of a failure's output are shown.
const MAX_LINES: usize = 20;

/// How many names are listed for one reason to skip, and how many of the slowest tests.
const MAX_NAMES: usize = 5;

/// A faster test is not worth naming.
const SLOW: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TestName {
    /// The project's folder, from the working folder.
    pub(crate) project: String,
    pub(crate) name: String,
    /// Words of a command line, such as `cxxstd=17`.
    pub(crate) configuration: Vec<String>,
}

pub(crate) struct TestResult {
    pub(crate) name: TestName,
    pub(crate) declaration: Line,
    pub(crate) outcome: Outcome,
    /// The failures after which the program was run again.
    pub(crate) earlier_tries: Vec<Failure>,
    /// How long its own commands took when they last ran.
    pub(crate) time: Duration,
    /// Whether this build has worked on it.
    pub(crate) has_run: bool,
    /// This is there for a stream of results, if the test has a program and that is built.
    pub(crate) program: Option<Program>,
}

/// A line of a file. Lines count from 1.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct Line {
    pub(crate) file: String,
    pub(crate) line: usize,
}

impl std::fmt::Display for Line {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// What a debugger needs in order to start a test's program.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Program {
    pub(crate) path: String,
    pub(crate) arguments: Vec<String>,
    pub(crate) library_folders: Vec<String>,
}

pub(crate) enum Outcome {
    Passed,
    Failed(Failure),
    Skipped(String),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Failure {
    /// What has gone wrong, as a clause.
    pub(crate) summary: String,
    pub(crate) output: Vec<u8>,
    pub(crate) took: Duration,
    pub(crate) is_unexpected_success: bool,
}

impl Outcome {
    pub(crate) fn not_reached() -> Self {
        Self::Skipped("the build ended first".to_owned())
    }
}

impl TestName {
    /// The project and the configuration, as a JUnit report names them.
    pub(crate) fn class(&self) -> String {
        format!("{} [{}]", self.project, self.configuration.join(" "))
    }

    /// The test as a command line names it.
    fn target(&self) -> String {
        if self.project == "." {
            self.name.clone()
        } else {
            format!("{}//{}", self.project, self.name)
        }
    }

    fn command(&self) -> String {
        let quote = |word: &str| HOST.shell.quote(word.as_bytes()).to_str_lossy().into_owned();
        let setting = |word: &String| {
            word.split_once('=').map(|(name, value)| format!(" {name}={}", quote(value)))
        };
        format!(
            "jam-run {}{}",
            quote(&self.target()),
            String::from_iter(self.configuration.iter().filter_map(setting))
        )
    }
}

impl TestResult {
    fn failure(&self) -> Option<&Failure> {
        if let Outcome::Failed(failure) = &self.outcome { Some(failure) } else { None }
    }

    fn is_flaky(&self) -> bool {
        matches!(self.outcome, Outcome::Passed) && !self.earlier_tries.is_empty()
    }
}

impl Failure {
    /// The output without colours, and without the frame that Boost.Build puts around a program's.
    fn text(&self) -> String {
        let plain = anstream::adapter::strip_bytes(&self.output).into_vec();
        let lines = plain
            .lines()
            .filter(|line| !(line.starts_with(b"====== ") && line.contains_str("OUTPUT ======")));
        lines
            .map(|line| line.to_str_lossy() + "\n")
            .collect::<String>()
            .trim_matches('\n')
            .to_owned()
    }

    fn cause(&self) -> Option<Cause> {
        cause::find(&self.text(), |path| Disk.is_file(path))
    }

    /// The lines from just before the first error on, or else the last ones.
    fn excerpt(&self) -> String {
        let text = self.text();
        let lines: Vec<&str> = text.lines().collect();
        let first_error =
            lines.iter().position(|line| line.contains("error") || line.contains("failed"));
        let last_start = lines.len().saturating_sub(MAX_LINES);
        let start = first_error.map_or(last_start, |line| line.saturating_sub(2).min(last_start));
        let mut shown: Vec<String> =
            lines[start..].iter().take(MAX_LINES).map(|&line| line.to_owned()).collect();
        if lines.len() > MAX_LINES {
            shown.push(format!("({} more lines)", lines.len() - MAX_LINES));
        }
        shown.join("\n")
    }
}

/// There are no `results` if the build had no tests.
pub(crate) fn report_tests(
    results: Option<&[TestResult]>,
    options: &TestOptions,
    console: &Console,
) -> Result<()> {
    let written = options.junit.as_ref().map_or(Ok(()), |path| {
        let written = junit::write(path, results.unwrap_or_default());
        written.map_err(|error| Error::Failed(format!("cannot write {}: {error}", path.display())))
    });
    if let Some(results) = results {
        if options.is_on_github {
            github::report(results, console);
        }
        let lines = details(results).lines().map(|line| printable(line) + "\n").collect::<String>();
        console.print_error(format!("{lines}{}\n", counts(results)));
    }
    written
}

fn counts(results: &[TestResult]) -> String {
    let count =
        |test: fn(&TestResult) -> bool| results.iter().filter(|&result| test(result)).count();
    let (passed, failed) =
        (count(|it| matches!(it.outcome, Outcome::Passed)), count(|it| it.failure().is_some()));
    let line = format!(
        "tests: {passed} passed, {failed} failed, {} skipped",
        results.len() - passed - failed
    );
    match count(TestResult::is_flaky) {
        0 => line,
        flaky => format!("{line}, {flaky} flaky"),
    }
}

fn details(results: &[TestResult]) -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    let _ = write_details(&mut text, results);
    text
}

fn write_details(text: &mut String, results: &[TestResult]) -> std::fmt::Result {
    for (TestResult { name, declaration, .. }, failure) in
        results.iter().filter_map(|it| Some((it, it.failure()?)))
    {
        writeln!(
            text,
            "\n{declaration}: {} has failed with {}",
            name.target(),
            name.configuration.join(" ")
        )?;
        writeln!(text, "  {}", failure.summary)?;
        failure.excerpt().lines().try_for_each(|line| writeln!(text, "  | {line}"))?;
        writeln!(text, "  to run it alone: {}", name.command())?;
    }
    if !text.is_empty() {
        writeln!(text)?;
    }
    write_table(text, results)?;
    for result in results.iter().filter(|result| result.is_flaky()) {
        writeln!(
            text,
            "flaky: {} passed at try {}",
            result.name.target(),
            result.earlier_tries.len() + 1
        )?;
    }
    let mut skipped = BTreeMap::<&str, BTreeSet<String>>::new();
    for result in results {
        if let Outcome::Skipped(reason) = &result.outcome {
            skipped.entry(reason).or_default().insert(result.name.target());
        }
    }
    for (reason, names) in skipped {
        let more = if names.len() > MAX_NAMES {
            format!(" and {} more", names.len() - MAX_NAMES)
        } else {
            String::new()
        };
        writeln!(
            text,
            "skipped, {reason}: {}{more}",
            Vec::from_iter(names.into_iter().take(MAX_NAMES)).join(", ")
        )?;
    }
    let mut slow: Vec<_> =
        results.iter().filter(|result| result.has_run && result.time >= SLOW).collect();
    slow.sort_by_key(|result| std::cmp::Reverse(result.time));
    let slow = slow
        .iter()
        .take(MAX_NAMES)
        .map(|it| format!("{} ({:.1} s)", it.name.target(), it.time.as_secs_f64()));
    match Vec::from_iter(slow).join(", ") {
        names if names.is_empty() => Ok(()),
        names => writeln!(text, "slowest: {names}"),
    }
}

/// With several configurations, shows in which of them each failing test fails.
fn write_table(text: &mut String, results: &[TestResult]) -> std::fmt::Result {
    let configurations: BTreeSet<&Vec<String>> =
        results.iter().map(|it| &it.name.configuration).collect();
    let failing: BTreeSet<String> =
        results.iter().filter(|it| it.failure().is_some()).map(|it| it.name.target()).collect();
    if configurations.len() < 2 || failing.is_empty() {
        return Ok(());
    }
    let heading = |words: &Vec<String>| {
        let own =
            words.iter().filter(|word| !configurations.iter().all(|other| other.contains(word)));
        Vec::from_iter(own.map(String::as_str)).join(" ")
    };
    let cells: BTreeMap<_, _> = results
        .iter()
        .map(|it| ((it.name.target(), &it.name.configuration), &it.outcome))
        .collect();
    let cell = |test: &String, configuration| match cells.get(&(test.clone(), configuration)) {
        Some(Outcome::Passed) => "passed",
        Some(Outcome::Failed(_)) => "FAILED",
        Some(Outcome::Skipped(_)) => "skipped",
        None => "",
    };
    let width = failing.iter().map(|name| name.chars().count()).max().unwrap_or_default();
    for test in [None].into_iter().chain(failing.iter().map(Some)) {
        let mut row = format!("{:width$}", test.map_or("", String::as_str));
        for &configuration in &configurations {
            let heading = heading(configuration);
            let width = heading.chars().count().max("skipped".len());
            write!(row, "  {:width$}", test.map_or(&*heading, |test| cell(test, configuration)))?;
        }
        writeln!(text, "{}", row.trim_end())?;
    }
    writeln!(text)
}
