//! What `[2-3]` selects.

use std::ops::Range;

use bstr::ByteSlice;
use jam_syntax::Dialect;

use crate::values::leading_integer;

#[derive(Clone, Copy)]
pub(crate) enum Subscript {
    /// Jam's form: `count` elements after `skip`. `[0-2]` therefore takes three.
    Counted { skip: usize, count: usize },
    /// B2's form: positions from 1, or from the end if negative.
    Between { first: i64, last: i64 },
}

impl Subscript {
    pub(crate) fn parse(text: &[u8], dialect: Dialect) -> Subscript {
        let number = |text| leading_integer(text).clamp(i32::MIN.into(), i32::MAX.into());
        if dialect.has_negative_subscripts {
            let dash = text.iter().skip(1).position(|&byte| byte == b'-').map(|dash| dash + 1);
            let is_number = |text: &[u8]| {
                let digits = text.strip_prefix(b"-").unwrap_or(text);
                !text.is_empty() && digits.iter().all(u8::is_ascii_digit)
            };
            return match dash.map_or((text, text), |dash| (&text[..dash], &text[dash + 1..])) {
                (first, b"") if is_number(first) => {
                    Subscript::Between { first: number(first), last: -1 }
                }
                (first, last) if is_number(first) && is_number(last) => {
                    Subscript::Between { first: number(first), last: number(last) }
                }
                _ => Subscript::Counted { skip: 0, count: 0 },
            };
        }
        let (skip, count) = match text.split_once_str("-") {
            None => (number(text) - 1, 1),
            Some((first, b"")) => (number(first) - 1, -1),
            Some((first, last)) => (number(first) - 1, number(last) - number(first) + 1),
        };
        // A negative count has no end.
        Subscript::Counted {
            skip: skip.max(0) as usize,
            count: usize::try_from(count).unwrap_or(usize::MAX),
        }
    }

    #[inline]
    pub(crate) fn range(self, length: usize) -> Range<usize> {
        let (skip, count) = match self {
            Subscript::Counted { skip, count } => (skip, count),
            Subscript::Between { first, last } => {
                let length = length as i64;
                let start = if first < 0 { length + first } else { first - 1 };
                let end = if last < 0 { length + 1 + last } else { last };
                (start.max(0) as usize, (end - start).max(0) as usize)
            }
        };
        let start = skip.min(length);
        start..start + count.min(length - start)
    }
}
