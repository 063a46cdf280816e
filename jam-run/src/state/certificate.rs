//! The stored no-op: all that a run with nothing to do depended on, and all that it printed.
//!
//! Checking it costs one `stat` for each file, which is less than loading a stored evaluator would.
//! It holds for one whole environment: every variable is imported and names are computed, so
//! tracking their reads would slow each evaluation.

use std::fs;

use bstr::BString;
use jam_analysis::eval::CommandOutput;
use jam_analysis::platform::registry::Query;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::folder::StateFolder;
use super::frames;
use super::observations::ObservedFolder;
use super::stamp::Stamp;

/// How the names of certificates start, in every version of their format.
const FILE_PREFIX: &str = "noop.";

/// The most certificates of one tree. Each command line has its own.
const MAX_FILES: usize = 8;

#[derive(Serialize, Deserialize)]
pub(crate) struct Certificate {
    /// What the run saw before each of its questions, and after the last.
    pub(crate) stages: Vec<Vec<ObservedFolder>>,
    /// The disk's answers up to the last question, encoded apart since they are seldom needed.
    pub(crate) early_answers: BString,
    pub(crate) printed: Vec<Printed>,
    pub(crate) questions: Vec<Question>,
}

/// Text that went to standard output or standard error.
#[derive(Serialize, Deserialize)]
pub(crate) struct Printed {
    pub(crate) is_error: bool,
    pub(crate) text: BString,
}

/// A command that ran while the project was read.
#[derive(Serialize, Deserialize)]
pub(crate) struct Question {
    pub(crate) command: BString,
    answer_hash: u64,
    /// How many pieces of text had been printed by then.
    pub(crate) printed_before: usize,
    /// How many answers the disk had given by then.
    pub(crate) read_before: usize,
}

/// What a certificate is valid for, besides the files that the run saw.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Circumstances {
    /// A hash of the arguments and the working folder.
    pub(crate) command_line: u64,
    /// A hash of the environment, the program and the machine.
    pub(crate) surroundings: u64,
    /// The stamp of the records of earlier builds.
    pub(crate) records: Stamp,
}

fn hash_of(answer: &CommandOutput) -> u64 {
    xxh3_64_with_seed(&answer.output, answer.status as u64)
}

impl Question {
    pub(crate) fn new(command: &[u8], answer: &CommandOutput, printed_before: usize) -> Self {
        Self {
            command: command.into(),
            answer_hash: hash_of(answer),
            printed_before,
            read_before: 0,
        }
    }

    /// A question to the registry is stored as a command that starts with a NUL, as no real one can.
    pub(crate) fn to_registry(
        query: &Query,
        answer: &CommandOutput,
        printed_before: usize,
    ) -> Self {
        let query = serde_json::to_vec(query).unwrap_or_default();
        Self::new(&[b"\0", query.as_slice()].concat(), answer, printed_before)
    }

    pub(crate) fn registry_query(&self) -> Option<Query> {
        serde_json::from_slice(self.command.strip_prefix(b"\0")?).ok()
    }

    pub(crate) fn had_answer(&self, answer: &CommandOutput) -> bool {
        hash_of(answer) == self.answer_hash
    }
}

impl Circumstances {
    fn file_name(&self) -> String {
        format!("{FILE_PREFIX}v2.{:016x}", self.command_line)
    }
}

impl Certificate {
    /// The certificate for these circumstances, or else why there is none.
    pub(crate) fn load(state: &StateFolder, now: &Circumstances) -> Result<Self, &'static str> {
        let bytes = fs::read(state.file(&now.file_name())).map_err(|_| "there is none")?;
        let (then, body): (Circumstances, &[u8]) =
            frames::read(&bytes).next().ok_or("it is damaged")?;
        if then.records != now.records {
            return Err("there has been a build since");
        }
        if then != *now {
            return Err("the environment or the program has changed");
        }
        state.prepare();
        postcard::from_bytes(body).map_err(|_| "it is damaged")
    }

    /// Removes the certificate for these circumstances.
    pub(crate) fn discard(state: &StateFolder, circumstances: &Circumstances) {
        // One that stays is checked again, and found void again.
        let _ = fs::remove_file(state.file(&circumstances.file_name()));
    }

    pub(crate) fn save(&self, state: &StateFolder, circumstances: &Circumstances) -> Option<()> {
        let (body, mut bytes) = (BString::from(postcard::to_stdvec(self).ok()?), Vec::new());
        frames::write(&(circumstances, body), &mut bytes);
        state.replace(&circumstances.file_name(), &bytes)?;
        remove_oldest(state)
    }
}

fn remove_oldest(state: &StateFolder) -> Option<()> {
    let entries = fs::read_dir(state.file("")).ok()?.flatten();
    let mut files: Vec<_> = entries
        .filter(|entry| entry.file_name().as_encoded_bytes().starts_with(FILE_PREFIX.as_bytes()))
        .filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())))
        .collect();
    files.sort();
    for (_, path) in files.iter().rev().skip(MAX_FILES) {
        // Another run may have removed it already.
        let _ = fs::remove_file(path);
    }
    Some(())
}
