//! Jam's one data type: a list of byte strings, each stored once.

mod dense_map;
mod derivation;
mod list;
mod memo;
mod storage;
mod strings;
mod sym_map;

pub(crate) use dense_map::DenseMap;
pub(crate) use derivation::Derivation;
pub use list::List;
pub(crate) use memo::{EditsIdentity, MemoKey, StringMemo};
pub use strings::{Strings, Sym};
pub(crate) use sym_map::SymMap;

/// The leading integer of `text`, or 0, as C's `atoi` reads it.
pub fn leading_integer(text: &[u8]) -> i64 {
    let (sign, digits) = match text.trim_ascii_start() {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let digits = digits.iter().take_while(|byte| byte.is_ascii_digit());
    sign * digits.fold(0_i64, |number, digit| {
        number.saturating_mul(10).saturating_add(i64::from(digit - b'0'))
    })
}
