//! Each test's result as a line of JSON, written as soon as it is known. Editors read these lines.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::{Outcome, TestResult};

/// The most bytes of a failure's output in a line.
const MAX_OUTPUT: usize = 64 << 10;

pub(crate) struct ResultStream {
    file: File,
    /// The first error, which the end of the build reports.
    error: Option<io::Error>,
}

impl ResultStream {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        Ok(Self { file: File::create(path)?, error: None })
    }

    pub(crate) fn write(&mut self, result: &TestResult) {
        let (outcome, message) = match &result.outcome {
            Outcome::Passed => ("passed", None),
            Outcome::Failed(failure) => ("failed", Some(&failure.summary)),
            Outcome::Skipped(reason) => ("skipped", Some(reason)),
        };
        let output = result.failure().map(|failure| failure.text());
        let line = json!({
            "name": result.name.name,
            "project": result.name.project,
            "configuration": result.name.configuration,
            "declaration": result.declaration,
            "outcome": outcome,
            "isFlaky": result.is_flaky(),
            "seconds": result.time.as_secs_f64(),
            "message": message,
            "output": output.as_ref().map(|text| &text[..text.floor_char_boundary(MAX_OUTPUT)]),
            "cause": result.failure().and_then(|failure| failure.cause()),
            "program": result.program,
        });
        let written = self.file.write_all(format!("{line}\n").as_bytes());
        self.error = self.error.take().or(written.err());
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        self.error.map_or(Ok(()), Err)
    }
}
