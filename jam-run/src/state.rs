//! What one run leaves for the next in the user's cache folder, and what those records say about
//! a target.
//!
//! State that is missing, damaged or unwritable never fails a build, so its errors end here. Each
//! file's name holds its format's version, which lets two versions of this program share a folder.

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
