//! What one run leaves for the next in the user's cache folder, and what those records say about
//! a target.
//!
//! State that is missing, damaged or unwritable never fails a build, so its errors end here. Each
//! file's name holds its format's version, which lets two versions of this program share a folder.
//!
//! | file | holds |
//! |---|---|
//! | `scans.v1` | The header names in each scanned file, for one path, stamp and set of patterns. |
//! | `log.v1` | The outputs that are being made. For each finished one, the hash of its command, the working folder, the duration and the learned inputs. For each archive member, when it went in. |
//! | `commands.v1` | The text of the commands whose hashes are in the log. |
//! | `stamps.v1` | For each output, a hash of its stamp, one of its inputs' stamps, and when its command ran. |
//! | `inputs.v1` | For each output, the path and the stamp of each input. |
//! | `noop.v2.*` | The stored no-op of each of the last eight command lines. It serves only the program that wrote it. |
//! | `checks.v1` | The sources of each configuration check that has failed, with their hashes. |
//! | `tree.v1` | Two lines of text: the identity of the tree's top folder, and the path by which the records name it. |
//!
//! All but `tree.v1` are series of records, as `frames.rs` describes them.

mod archive;
mod certificate;
mod command_text;
mod failed_checks;
mod folder;
mod footprint;
mod frames;
mod input_lists;
mod locations;
mod log;
pub(crate) mod observations;
mod record_file;
mod recorder;
mod rewind;
mod same_command;
mod scans;
mod stamp;
#[cfg(test)]
mod tests;
mod tracker;

pub(crate) use archive::is_archive;
pub(crate) use certificate::{Certificate, Circumstances, Printed, Question};
pub(crate) use command_text::command_text;
pub(crate) use failed_checks::{FailedCheck, FailedChecks};
pub(crate) use folder::StateFolder;
pub(crate) use footprint::{Footprint, Probe, is_background};
pub(crate) use log::records_stamp;
pub(crate) use recorder::{EvaluationInputs, Recorder};
pub(crate) use scans::ScanCache;
pub(crate) use stamp::{Stamp, Time, is_racy};
pub(crate) use tracker::{
    FileSet, FileUse, Input, LearnedInputs, Outcome, Output, Readers, Snapshot, Staleness, Tracker,
};
