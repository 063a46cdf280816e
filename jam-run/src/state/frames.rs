//! The framing of records in a file that a crash may have cut off anywhere.
//!
//! A record is the mark `FF 4A 52 31`, the length of its body, the low half of the body's XXH3 hash, and
//! the body in postcard's encoding. Both numbers are 32 bits and little-endian.
//!
//! A reader skips a record with a wrong hash and finds the next mark, so a record appended after a
//! torn one is not lost.

use memchr::memmem;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const MARK: [u8; 4] = *b"\xffJR1";
const HEADER_SIZE: usize = 12;

pub(super) fn write(record: &impl Serialize, out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + HEADER_SIZE, 0);
    if postcard::to_io(record, &mut *out).is_err() {
        return out.truncate(start);
    }
    let body = &out[start + HEADER_SIZE..];
    let header = [MARK, (body.len() as u32).to_le_bytes(), (xxh3_64(body) as u32).to_le_bytes()];
    out[start..start + HEADER_SIZE].copy_from_slice(header.as_flattened());
}

/// Returns the intact records in `bytes`.
pub(super) fn read<'a, T: Deserialize<'a>>(mut bytes: &'a [u8]) -> impl Iterator<Item = T> {
    // Damage that looks like many long records must not take quadratic time.
    let mut allowance = bytes.len().saturating_mul(4);
    std::iter::from_fn(move || {
        loop {
            if !bytes.starts_with(&MARK) {
                bytes = &bytes[memmem::find(bytes, &MARK)?..];
            }
            let number = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
            let (length, checksum) = (number(4)? as usize, number(8)?);
            let body = bytes[HEADER_SIZE..].get(..length);
            allowance = allowance.checked_sub(body.map_or(0, <[u8]>::len))?;
            let Some(body) = body.filter(|body| xxh3_64(body) as u32 == checksum) else {
                bytes = &bytes[1..];
                continue;
            };
            // A torn record can be completed by chance by the first bytes of the next mark, so the
            // next record may start inside this one.
            let end = HEADER_SIZE + length;
            let next = (end - (MARK.len() - 1)..=end).rfind(|&at| bytes[at..].starts_with(&MARK));
            bytes = &bytes[next.unwrap_or(end)..];
            if let Ok(record) = postcard::from_bytes(body) {
                return Some(record);
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_torn_record_takes_nothing_from_the_next() {
        let mut file = Vec::new();
        write(&vec![MARK[0]], &mut file);
        file.pop();
        write(&vec![7_u8], &mut file);
        assert_eq!(read::<Vec<u8>>(&file).last(), Some(vec![7]));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn records_around_a_torn_one_survive(torn: Vec<u8>, cut: prop::sample::Index, noise: Vec<u8>) {
            let mut file = Vec::new();
            write(&b"before".to_vec(), &mut file);
            let mut record = Vec::new();
            write(&torn, &mut record);
            file.extend(&record[..cut.index(HEADER_SIZE.max(record.len() - 1))]);
            file.extend([0xfe].iter().chain(&noise));
            write(&b"after".to_vec(), &mut file);
            let records: Vec<Vec<u8>> = read(&file).filter(|record| *record != torn).collect();
            prop_assert_eq!(records, [b"before".to_vec(), b"after".to_vec()]);
        }
    }
}
