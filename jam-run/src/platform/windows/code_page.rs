//! The console's code page, in which `cmd.exe` reads batch files and most programs print. Our own
//! text is UTF-8.

use std::borrow::Cow;
use std::io::{self, IsTerminal};
use std::ptr::{null, null_mut};

use bstr::ByteSlice;
use windows_sys::Win32::Globalization::{
    CP_UTF8, GetACP, GetOEMCP, MultiByteToWideChar, WideCharToMultiByte,
};
use windows_sys::Win32::System::Console::{
    GetConsoleCP, GetConsoleOutputCP, GetConsoleProcessList, SetConsoleCP, SetConsoleOutputCP,
};

/// Gives the console back the code pages that it had, when this is dropped. A batch file may change them.
pub(crate) struct ConsoleSettings {
    input: u32,
    output: u32,
}

impl ConsoleSettings {
    /// Also switches a console that is ours alone to UTF-8, unless our output goes there. An editor
    /// starts us in such a console, and reads what the commands print as UTF-8.
    pub(crate) fn adjust() -> Self {
        let mut processes = [0; 2];
        // SAFETY: the buffer has the length that is given. Without a console, each call just fails.
        unsafe {
            let settings = Self { input: GetConsoleCP(), output: GetConsoleOutputCP() };
            if GetConsoleProcessList(processes.as_mut_ptr(), 2) == 1 && !io::stdout().is_terminal()
            {
                SetConsoleCP(CP_UTF8);
                SetConsoleOutputCP(CP_UTF8);
            }
            settings
        }
    }
}

impl Drop for ConsoleSettings {
    fn drop(&mut self) {
        // SAFETY: these calls take only numbers.
        unsafe {
            SetConsoleCP(self.input);
            SetConsoleOutputCP(self.output);
        }
    }
}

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
    encode_in(code_page(), text)
}

/// `text` as compilers and linkers read a response file: in the system's code page, which is not the
/// console's, or else as UTF-16 with its mark.
pub(super) fn encode_response(text: &str) -> Vec<u8> {
    // SAFETY: this call takes no arguments.
    let page = unsafe { GetACP() };
    let units = std::iter::once(0xfeff).chain(text.encode_utf16());
    encode_in(page, text).unwrap_or_else(|| units.flat_map(u16::to_le_bytes).collect())
}

fn encode_in(page: u32, text: &str) -> Option<Vec<u8>> {
    /// No code page has more bytes for one unit of UTF-16.
    const MAX_BYTES: usize = 4;
    let units: Vec<u16> = text.encode_utf16().collect();
    let mut bytes = vec![0; units.len() * MAX_BYTES];
    let (count, room) = (i32::try_from(units.len()).ok()?, i32::try_from(bytes.len()).ok()?);
    // SAFETY: both buffers have the lengths that are given.
    let length = unsafe {
        let (from, to) = (units.as_ptr(), bytes.as_mut_ptr());
        WideCharToMultiByte(page, 0, from, count, to, room, null(), null_mut())
    };
    bytes.truncate(length as usize);
    // Windows puts a similar character in the place of one that is missing.
    (decode(page, &bytes) == text).then_some(bytes)
}

fn decode(page: u32, bytes: &[u8]) -> String {
    let mut units = vec![0; bytes.len()];
    let count = i32::try_from(bytes.len()).unwrap_or(i32::MAX);
    // SAFETY: both buffers have at least the length that is given.
    let length =
        unsafe { MultiByteToWideChar(page, 0, bytes.as_ptr(), count, units.as_mut_ptr(), count) };
    String::from_utf16_lossy(&units[..length as usize])
}

/// `output` as UTF-8. A line that is not UTF-8 already is taken to be in the code page.
pub(super) fn to_utf8(output: &[u8]) -> Cow<'_, [u8]> {
    if output.is_utf8() {
        return output.into();
    }
    let convert =
        |line: &[u8]| if line.is_utf8() { line.to_vec() } else { decode(code_page(), line).into() };
    output.lines_with_terminator().flat_map(convert).collect()
}
