//! A reversible mapping from any bytes to the UTF-8 that rowan holds.
//!
//! Valid UTF-8 stays as it is. Each other byte becomes one of the last 128 private-use characters,
//! and so does each byte of such a character in the input, which keeps the mapping one to one.

use std::borrow::Cow;

const PLACEHOLDER_BASE: u32 = 0x10_FF00;

/// The first byte of every placeholder character.
pub(crate) const PLACEHOLDER_LEAD: u8 = 0xF4;

/// The text that stands for `bytes`.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes)
        && memchr::memchr(PLACEHOLDER_LEAD, bytes).is_none()
    {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match original_byte(character) {
                Some(_) => text.extend(character.encode_utf8(&mut [0; 4]).bytes().map(placeholder)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().copied().map(placeholder));
    }
    Cow::Owned(text)
}

/// The bytes that `text` stands for.
pub fn encode(text: &str) -> Cow<'_, [u8]> {
    if memchr::memchr(PLACEHOLDER_LEAD, text.as_bytes()).is_none() {
        return Cow::Borrowed(text.as_bytes());
    }
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match original_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    Cow::Owned(bytes)
}

fn placeholder(byte: u8) -> char {
    char::from_u32(PLACEHOLDER_BASE + u32::from(byte)).unwrap_or(char::REPLACEMENT_CHARACTER)
}

pub(crate) fn original_byte(character: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(character).checked_sub(PLACEHOLDER_BASE)?).ok()?;
    (!byte.is_ascii()).then_some(byte)
}

/// Whether decoded text came from a UTF-16 file, with or without a byte-order mark.
pub(crate) fn is_utf16(text: &str) -> bool {
    let start: String = text.chars().take(4).collect();
    match *encode(&start) {
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => true,
        [a, 0, b, 0] | [0, a, 0, b] => a != 0 && b != 0,
        _ => false,
    }
}
