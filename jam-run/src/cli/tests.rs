//! The options for Boost's tests.

use std::path::PathBuf;

use bstr::ByteSlice;
use jam_analysis::eval::Invocation;
use jam_analysis::files::{Disk, Files};
use jam_syntax::Dialect;

use crate::error::{Error, Result};
use crate::report::read_test_times;
use crate::settings::{TestOptions, TestTimes};

#[derive(Debug, Default, clap::Args)]
#[command(next_help_heading = "Boost's tests")]
pub(crate) struct TestArguments {
    /// Write the outcomes to this file, in JUnit's format
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write each outcome to this file as a line of JSON, as soon as it is known
    #[arg(long, value_name = "FILE")]
    pub(crate) test_results: Option<PathBuf>,
    /// Run a failed test's program again, up to this many times
    #[arg(long, value_name = "N")]
    retries: Option<usize>,
    /// Build the Ith of N parts of the tests
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<(usize, usize)>,
    /// Balance the parts by the times in an earlier JUnit report; give it once for each report
    #[arg(long, value_name = "FILE", requires = "shard")]
    shard_times: Vec<PathBuf>,
    /// Build only the tests whose inputs or commands differ from those at this revision of Git
    #[arg(long, value_name = "REVISION")]
    pub(crate) affected: Option<String>,
}

fn parse_shard(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(part, count)| part.parse().ok().zip(count.parse().ok()));
    let is_valid = |&(part, count): &(usize, usize)| (1..=count).contains(&part);
    numbers.filter(is_valid).ok_or("it must have the form I/N, where I is from 1 to N")
}

impl TestArguments {
    /// Whether the run reads or writes something that a stored no-op would not cover.
    pub(super) fn uses_other_files(&self) -> bool {
        self.junit.is_some()
            || self.test_results.is_some()
            || !self.shard_times.is_empty()
            || self.affected.is_some()
    }

    /// There are none where tests are not reported.
    pub(super) fn options(
        &self,
        dialect: Dialect,
        invocation: &Invocation,
        has_borrowed_name: bool,
    ) -> Result<Option<TestOptions>> {
        if has_borrowed_name || !dialect.has_main_targets {
            if self.uses_other_files() || self.retries.is_some() || self.shard.is_some() {
                let message = "--junit, --test-results, --retries, --shard and --affected need a project for Boost.Build";
                return Err(Error::BadArgument(message.to_owned()));
            }
            return Ok(None);
        }
        let mut times = TestTimes::default();
        for path in &self.shard_times {
            read_test_times(path, &mut times).map_err(|error| {
                Error::BadArgument(format!("cannot read the times in {}: {error}", path.display()))
            })?;
        }
        let is_unwritable = |path: &&PathBuf| {
            Disk.is_folder(path) || path.ancestors().skip(1).any(|it| Disk.is_file(it))
        };
        if let Some(path) = self.junit.as_ref().filter(is_unwritable) {
            return Err(Error::BadArgument(format!(
                "--junit cannot write a file at {}",
                path.display()
            )));
        }
        Ok(Some(TestOptions {
            arguments: invocation
                .arguments
                .iter()
                .skip(1)
                .map(|it| it.to_str_lossy().into_owned())
                .collect(),
            junit: self.junit.clone(),
            retries: self.retries.unwrap_or(0),
            shard: self.shard,
            times,
            is_on_github: std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true"),
        }))
    }
}
