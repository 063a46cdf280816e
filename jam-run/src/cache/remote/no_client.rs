//! What stands for the client on a system that observes no commands, and so asks no server.

use std::io;

use crate::cache::entry::Blob;
use crate::platform::Digest;
use crate::settings::RemoteOptions;

pub(super) enum Client {}

impl Client {
    pub(super) fn new(options: &RemoteOptions) -> io::Result<Self> {
        let RemoteOptions { address, instance: _instance, headers: _headers, .. } = options;
        Err(io::Error::other(format!("{address} can be used only on Linux")))
    }

    pub(super) fn record(&self, _: Digest) -> io::Result<Vec<(String, Blob)>> {
        match *self {}
    }

    pub(super) fn set_record(&self, _: Digest, _: &[(String, Blob)]) -> io::Result<()> {
        match *self {}
    }

    pub(super) fn missing(&self, _: &[Blob]) -> io::Result<Vec<Blob>> {
        match *self {}
    }

    pub(super) fn read(&self, _: Blob) -> io::Result<Option<Vec<u8>>> {
        match *self {}
    }

    pub(super) fn write(&self, _: Blob, _: Vec<u8>) -> io::Result<()> {
        match *self {}
    }
}
