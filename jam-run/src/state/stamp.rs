//! File times and stamps, in the form in which they are stored.

use std::time::{Duration, SystemTime};

use jam_analysis::files::{FileKind, Metadata};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// The most by which a file's time lags behind the system's clock, if it has fractions of a second.
pub(super) const FILE_CLOCK_TICK: Duration = Duration::from_millis(20);

/// Nanoseconds since 1970. Any file is later than `Time::NONE`.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Time(pub(super) u64);

impl Time {
    pub(crate) const NONE: Time = Time(0);

    pub(crate) fn now() -> Time {
        SystemTime::now().into()
    }

    pub(crate) fn from_nanoseconds(since_1970: i64) -> Time {
        Time(since_1970.max(1) as u64)
    }

    /// Whether a file that changes after `later` is sure to get another time than this.
    pub(crate) fn is_well_before(self, later: Time) -> bool {
        let time = Duration::from_nanos(self.0);
        let tick = if time.subsec_nanos() == 0 { Duration::from_secs(2) } else { FILE_CLOCK_TICK };
        time + tick < Duration::from_nanos(later.0)
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let since = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Time(u64::try_from(since.as_nanos()).unwrap_or(u64::MAX).max(1))
    }
}

impl From<Time> for SystemTime {
    fn from(time: Time) -> Self {
        SystemTime::UNIX_EPOCH + Duration::from_nanos(time.0)
    }
}

/// A hash of the state of a file, or of several files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Stamp(#[serde(with = "postcard::fixint::le")] pub(super) u64);

impl Stamp {
    pub(crate) const MISSING: Stamp = Stamp(0);

    /// The stamp of no files at all.
    pub(crate) const NOTHING: Stamp = Stamp(1);
    /// The stamp of files that may have changed while they were read. No file has it.
    pub(crate) const UNKNOWN: Stamp = Stamp(u64::MAX);

    /// The stamp by which a file is compared as an input or an output. `key` says where it is.
    ///
    /// This leaves out the change time, which `chmod` or a new hard link would move.
    pub(super) fn of_contents(key: u64, metadata: &Metadata) -> Stamp {
        let parts = match metadata.kind {
            FileKind::File | FileKind::Folder => {
                [key, Time::from(metadata.modified).0, metadata.size]
            }
            FileKind::Special => [key, 0, 0],
        };
        Stamp(xxh3_64(parts.map(u64::to_le_bytes).as_flattened()).clamp(2, u64::MAX - 1))
    }

    /// The stamp of a link that leads nowhere.
    pub(super) fn of_link(key: u64, text: &[u8]) -> Stamp {
        Stamp(xxh3_64_with_seed(text, key).clamp(2, u64::MAX - 1))
    }

    /// One stamp for several, in whatever order they come.
    pub(crate) fn of_all(stamps: impl IntoIterator<Item = Stamp>) -> Stamp {
        let mut sum = StampSum::default();
        stamps.into_iter().for_each(|stamp| sum.add(stamp));
        sum.finish()
    }

    /// A hash of a file's size and both its times, which changes whenever the file does.
    pub(crate) fn of(metadata: &Metadata) -> Stamp {
        let nanoseconds = |time: SystemTime| {
            time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos() as u64
        };
        let parts = [nanoseconds(metadata.modified), nanoseconds(metadata.changed), metadata.size];
        Stamp(xxh3_64(parts.map(u64::to_le_bytes).as_flattened()).max(1))
    }
}

/// Stamps on their way to [`Stamp::of_all`].
#[derive(Clone, Copy, Default)]
pub(super) struct StampSum(u64);

impl StampSum {
    pub(super) fn add(&mut self, stamp: Stamp) {
        self.add_all(StampSum(stamp.0.wrapping_sub(Stamp::NOTHING.0)));
    }

    pub(super) fn add_all(&mut self, other: StampSum) {
        self.0 = self.0.wrapping_add(other.0);
    }

    pub(super) fn finish(self) -> Stamp {
        match self.0 {
            0 => Stamp::NOTHING,
            sum => Stamp(xxh3_64(&sum.to_le_bytes()).clamp(2, u64::MAX - 1)),
        }
    }
}

/// Whether the file changed so recently that another change could leave it with the same stamp.
pub(crate) fn is_racy(metadata: &Metadata) -> bool {
    !Time::from(metadata.changed).is_well_before(Time::now())
}
