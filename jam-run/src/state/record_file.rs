//! A file of records, to which several runs may append at once.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};

use serde::Serialize;

use super::folder::StateFolder;
use super::frames;
use crate::platform::private_file;

pub(super) struct RecordFile {
    name: &'static str,
    /// The open file, once this run has appended to it.
    file: Option<File>,
    unwritten: Vec<u8>,
    /// How much of the file has been read.
    read_length: u64,
    /// How much this run has appended since it last read.
    own_length: u64,
}

impl RecordFile {
    pub(super) fn new(name: &'static str) -> Self {
        Self { name, file: None, unwritten: Vec::new(), read_length: 0, own_length: 0 }
    }

    /// Returns the part of the file that has not been read yet, including this run's records.
    pub(super) fn read_new(&mut self, folder: Option<&StateFolder>) -> Vec<u8> {
        let mut bytes = Vec::new();
        if let Some(folder) = folder
            && let Ok(mut file) = File::open(folder.file(self.name))
            && (self.read_length == 0 || file.seek(SeekFrom::Start(self.read_length)).is_ok())
        {
            // After an error, the records that were read are still good.
            let _ = file.read_to_end(&mut bytes);
        }
        self.read_length += bytes.len() as u64;
        self.own_length = 0;
        bytes
    }

    /// Whether another run has written to the file since this one read it.
    pub(super) fn has_foreign_records(&self, folder: &StateFolder) -> bool {
        let metadata = match &self.file {
            Some(file) => file.metadata(),
            None => folder.file(self.name).metadata(),
        };
        metadata.is_ok_and(|metadata| metadata.len() != self.read_length + self.own_length)
    }

    /// Makes the next read start from the beginning.
    pub(super) fn rewind(&mut self) {
        self.read_length = 0;
    }

    pub(super) fn add(&mut self, record: &impl Serialize) {
        frames::write(record, &mut self.unwritten);
    }

    pub(super) fn has_unwritten(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// Appends the added records, or drops them if that fails.
    pub(super) fn write(&mut self, folder: Option<&StateFolder>, is_durable: bool) -> Option<()> {
        let bytes = std::mem::take(&mut self.unwritten);
        if bytes.is_empty() {
            return None;
        }
        if self.file.is_none() {
            self.file = private_file().append(true).open(folder?.file(self.name)).ok();
        }
        let file = self.file.as_mut()?;
        file.write_all(&bytes).ok()?;
        self.own_length += bytes.len() as u64;
        if is_durable {
            file.sync_data().ok()?;
        }
        Some(())
    }

    /// Replaces the file with the added records. No other run may have it open.
    pub(super) fn replace(self, folder: &StateFolder) -> Option<()> {
        folder.replace(self.name, &self.unwritten)
    }
}
