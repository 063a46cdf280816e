//! File times and stamps, in the form in which they are stored.

use std::time::{Duration, SystemTime};

use jam_analysis::files::Metadata;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

/// Nanoseconds since 1970. Any file is later than `Time::NONE`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Time(u64);

impl Time {
    pub(crate) const NONE: Time = Time(0);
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

/// A hash of a file's size and both its times, which changes whenever the file does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stamp(#[serde(with = "postcard::fixint::le")] pub(super) u64);

impl Stamp {
    pub(crate) const MISSING: Stamp = Stamp(0);

    pub(crate) fn of(metadata: &Metadata) -> Stamp {
        let nanoseconds = |time: SystemTime| {
            time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos() as u64
        };
        let parts = [nanoseconds(metadata.modified), nanoseconds(metadata.changed), metadata.size];
        Stamp(xxh3_64(parts.map(u64::to_le_bytes).as_flattened()).max(1))
    }
}

/// Whether the file changed so recently that another change could leave it with the same stamp.
pub(crate) fn is_racy(metadata: &Metadata) -> bool {
    let has_fractions = metadata
        .changed
        .duration_since(SystemTime::UNIX_EPOCH)
        .is_ok_and(|since| since.subsec_nanos() != 0);
    let tick = if has_fractions { Duration::from_millis(20) } else { Duration::from_secs(2) };
    !metadata.changed.elapsed().is_ok_and(|age| age > tick)
}
