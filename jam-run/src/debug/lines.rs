//! The lines of a file on which a breakpoint can stop.

use std::path::Path;

use jam_analysis::eval::statement_lines;
use jam_analysis::files::Disk;
use jam_analysis::jambase;
use jam_analysis::project::{Project, Request};
use jam_syntax::Dialect;

use super::protocol::Answer;

pub(super) struct StatementLines(Vec<usize>);

impl StatementLines {
    /// Reads `text`, the contents of `file`, in the `chosen` dialect or else in that of its project.
    pub(super) fn new(file: &Path, text: &[u8], chosen: Option<Dialect>) -> Self {
        // A built-in Jambase lies in no project, but only one dialect has its text.
        let has_this_jambase = |&dialect: &Dialect| {
            jambase::text(dialect).is_some_and(|jambase| text.starts_with(jambase.as_bytes()))
        };
        let dialect = Dialect::ALL.into_iter().find(has_this_jambase).unwrap_or_else(|| {
            let folder = file.parent().unwrap_or(Path::new("."));
            Project::of_folder(&Disk, folder, Request { dialect: chosen, program: None }).dialect
        });
        Self(statement_lines(text, dialect))
    }

    /// The first line from `line` on where a statement starts.
    pub(super) fn next_from(&self, line: usize) -> Answer<usize> {
        let next = self.0.iter().copied().find(|&next| next >= line);
        next.ok_or_else(|| format!("There is no statement on line {line} or after it."))
    }
}
