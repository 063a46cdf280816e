use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;
use xxhash_rust::xxh3::xxh3_64;

use super::command_text::CommandText;
use super::folder::{PROJECT_FILE, StateFolder};
use super::log::{Log, Made};
use super::scans::ScanCache;
use super::stamp::{Stamp, Time};

fn folder_with(files: &[(&str, &[u8])]) -> (TempDir, StateFolder) {
    let root = TempDir::new().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(root.path().join(name), bytes).unwrap());
    let folder = StateFolder::at(root.path().to_owned(), Path::new("/"));
    fs::write(folder.file(PROJECT_FILE), "/").unwrap();
    (root, folder)
}

/// Frames bytes without the help of the code under test.
fn framed(bodies: &[&[u8]]) -> Vec<u8> {
    let frame = |body: &&[u8]| {
        [
            &b"\xffJR1"[..],
            &(body.len() as u32).to_le_bytes(),
            &(xxh3_64(body) as u32).to_le_bytes(),
            body,
        ]
        .concat()
    };
    bodies.iter().flat_map(frame).collect()
}

/// Users have files like these, so they must go on opening.
#[test]
fn version_1_opens_whole() {
    let log = framed(&[
        &[0, 1, 9, 7, 0, 0, 0, 0, 0, 0, 0],
        &[0, 2, 9, 8, 0, 0, 0, 0, 0, 0, 0],
        &[1, 2, 9],
        &[2, 2, 3, 4, 5, 1, 6],
        b"\x03\x04/a.h",
        &[4, 3, 8],
    ]);
    let scans = framed(&[b"\x01\x01\0\0\0\0\0\0\0\x07\0\0\0\0\0\0\0\0\0\x04\x04\x03a.h"]);
    let (_root, folder) = folder_with(&[
        ("log.v1", &log),
        ("commands.v1", &framed(&[b"\x02cc"])),
        ("scans.v1", &scans),
    ]);
    let mut log = Log::load(Some(folder.clone()));
    assert_eq!((log.unsettled(1), log.unsettled(2)), (Some(Stamp(7)), None));
    assert_eq!(
        log.made(2),
        Some(&Made {
            folder: 3,
            command: 4,
            milliseconds: 5,
            headers: vec![6],
            footprint: None,
            peak: 0
        })
    );
    assert_eq!(log.path(xxh3_64(b"/a.h")), Some(&b"/a.h"[..]));
    assert_eq!(log.archived(3), Some(Time(8)));
    assert_eq!(log.text(xxh3_64(b"cc")), Some(&b"cc"[..]));
    let mut scans = ScanCache::new(Some(folder));
    assert_eq!(scans.get(1, Stamp(7)).map(Vec::from_iter), Some(vec![&b"a.h"[..]]));
    assert!(scans.get(1, Stamp(8)).is_none());
}

#[test]
fn an_output_that_is_settled_before_the_log_is_loaded_is_another_runs() {
    let (_root, folder) = folder_with(&[]);
    let mut other = Log::load(Some(folder.clone()));
    other.settle(1);
    other.write(false);
    let size = Log::size(&folder);
    other.settle(2);
    other.write(false);
    let log = Log::load_since(Some(folder), size);
    assert_eq!([1, 2].map(|output| log.is_settled_by_others(output)), [false, true]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn nonsense_with_good_checksums_hides_no_later_record(
        bodies in prop::collection::vec(prop::collection::vec(prop_oneof![4 => 0..4_u8, 1 => any::<u8>()], 0..40), 0..6),
        cut: prop::sample::Index,
    ) {
        let mut bytes = framed(&bodies.iter().map(Vec::as_slice).collect::<Vec<_>>());
        bytes.truncate(cut.index(2 * bytes.len() + 1));
        let (_root, folder) = folder_with(&[("log.v1", &bytes), ("commands.v1", &bytes), ("scans.v1", &bytes)]);
        let mut log = Log::load(Some(folder.clone()));
        log.add_text(&CommandText::new(b"text".to_vec()));
        log.announce(u64::MAX, Stamp(5));
        log.write(false);
        let mut log = Log::load(Some(folder.clone()));
        prop_assert_eq!(log.unsettled(u64::MAX), Some(Stamp(5)));
        prop_assert_eq!(log.text(xxh3_64(b"text")), Some(&b"text"[..]));
        let names = ScanCache::new(Some(folder)).get(0, Stamp(0)).map_or(0, Iterator::count);
        prop_assert!(names <= bytes.len());
    }
}
