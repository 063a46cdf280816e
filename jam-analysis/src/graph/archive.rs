//! The members of `ar` archives.

use std::io::{Read, Seek};
use std::time::{Duration, SystemTime};

use object::ReadCache;
use object::read::archive::ArchiveFile;

use crate::platform::HOST;
use crate::platform::pathname::PathName;
use crate::values::{Strings, Sym};

/// The archive and the member in a path such as `lib.a(x.o)`.
pub(crate) fn archive_and_member(path: Sym, strings: &mut Strings) -> Option<(Sym, Sym)> {
    let text = &strings[path];
    if !text.ends_with(b")") {
        return None;
    }
    let (end, member_length) = (text.len() - 1, PathName::parse(text, HOST).member.len());
    if member_length == 0 {
        return None;
    }
    let start = end - member_length;
    Some((strings.part(path, 0..start - 1), strings.part(path, start..end)))
}

pub(crate) struct Member {
    pub(crate) name: Vec<u8>,
    /// The member's time, in whole seconds. An `ar` that makes reproducible archives writes 0.
    date: u64,
}

/// The members, as far as the archive can be read.
pub(crate) fn members(reader: impl Read + Seek) -> Vec<Member> {
    let data = ReadCache::new(reader);
    let Ok(archive) = ArchiveFile::parse(&data) else { return Vec::new() };
    let member = |member: object::read::archive::ArchiveMember<'_>| {
        // A thin archive holds paths.
        let name = HOST.file_name(member.name());
        Member { name: name.to_vec(), date: member.date().unwrap_or(0) }
    };
    archive.members().map_while(Result::ok).map(member).collect()
}

impl Member {
    /// The latest time at which the member can have been made, going by its date and its archive's
    /// time. The date alone would make it older than a source of the same second.
    pub(super) fn time(&self, archive: SystemTime) -> SystemTime {
        let start = SystemTime::UNIX_EPOCH + Duration::from_secs(self.date);
        match self.date {
            0 => archive,
            _ => archive.clamp(start, start + Duration::from_nanos(999_999_999)),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn archive() -> Vec<u8> {
        let header = |name: &str, date: &str, size: usize| {
            format!("{name:16}{date:12}0     0     644     {size:<10}`\n")
        };
        let long_name = "a_member_with_a_long_name.o/\n\n";
        let parts = [
            header("//", "", 30),
            long_name.into(),
            header("x.o/", "100", 0),
            header("/0", "0", 2),
        ];
        format!("!<arch>\n{}hi", parts.concat()).into_bytes()
    }

    #[test]
    fn names_and_times() {
        let members = members(Cursor::new(archive()));
        assert_eq!(members[0].name, b"x.o");
        assert_eq!(members[1].name, b"a_member_with_a_long_name.o");
        let at = |nanoseconds| SystemTime::UNIX_EPOCH + Duration::from_nanos(nanoseconds);
        assert_eq!(members[0].time(at(100_500_000_000)), at(100_500_000_000));
        assert_eq!(members[0].time(at(200_000_000_000)), at(100_999_999_999));
        assert_eq!(members[1].time(at(200_000_000_000)), at(200_000_000_000));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn damage_gives_no_more_members_than_fit(
            edits in prop::collection::vec((0..220_usize, prop_oneof![any::<u8>(), b'/'..=b'9']), 0..12),
            length in 0..400_usize,
        ) {
            let mut bytes = archive();
            edits.into_iter().for_each(|(index, byte)| bytes[index] = byte);
            bytes.truncate(length);
            let times: Vec<_> = members(Cursor::new(&bytes)).iter().map(|it| it.time(SystemTime::UNIX_EPOCH)).collect();
            prop_assert!(times.len() <= bytes.len() / 60);
        }
    }
}
