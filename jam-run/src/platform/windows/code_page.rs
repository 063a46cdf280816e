//! The console's code page, in which `cmd.exe` reads batch files and most programs print. Our own
//! text is UTF-8.

use std::borrow::Cow;
use std::ptr::{null, null_mut};

use bstr::ByteSlice;
use windows_sys::Win32::Globalization::{GetOEMCP, MultiByteToWideChar, WideCharToMultiByte};
use windows_sys::Win32::System::Console::GetConsoleOutputCP;

fn code_page() -> u32 {
    // SAFETY: these calls take no arguments. The first gives 0 where there is no console.
    unsafe {
        match GetConsoleOutputCP() {
            0 => GetOEMCP(),
            page => page,
        }
    }
}

/// `text` in the code page, unless that lacks one of its characters.
pub(super) fn encode(text: &str) -> Option<Vec<u8>> {
    /// No code page has more bytes for one unit of UTF-16.
    const MAX_BYTES: usize = 4;
    let units: Vec<u16> = text.encode_utf16().collect();
    let mut bytes = vec![0; units.len() * MAX_BYTES];
    let (count, room) = (i32::try_from(units.len()).ok()?, i32::try_from(bytes.len()).ok()?);
    // SAFETY: both buffers have the lengths that are given.
    let length = unsafe {
        let (from, to) = (units.as_ptr(), bytes.as_mut_ptr());
        WideCharToMultiByte(code_page(), 0, from, count, to, room, null(), null_mut())
    };
    bytes.truncate(length as usize);
    // Windows puts a similar character in the place of one that is missing.
    (decode(&bytes) == text).then_some(bytes)
}

fn decode(bytes: &[u8]) -> String {
    let mut units = vec![0; bytes.len()];
    let count = i32::try_from(bytes.len()).unwrap_or(i32::MAX);
    // SAFETY: both buffers have at least the length that is given.
    let length = unsafe {
        MultiByteToWideChar(code_page(), 0, bytes.as_ptr(), count, units.as_mut_ptr(), count)
    };
    String::from_utf16_lossy(&units[..length as usize])
}

/// `output` as UTF-8. A line that is not UTF-8 already is taken to be in the code page.
pub(super) fn to_utf8(output: &[u8]) -> Cow<'_, [u8]> {
    if output.is_utf8() {
        return output.into();
    }
    let convert = |line: &[u8]| if line.is_utf8() { line.to_vec() } else { decode(line).into() };
    output.lines_with_terminator().flat_map(convert).collect()
}
