//! How a family of systems writes paths, text files and commands.
//!
//! The evaluator takes these from its host, so `tests/windows.rs` can run Jam programs by the rules
//! of Windows on any system.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::shell::Shell;

#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Platform {
    /// The variable that is true on these systems.
    pub family: &'static str,
    /// The value of `OS`, where the whole family has the same.
    pub system_name: Option<&'static str>,
    /// The separator that paths are joined with. A slash is understood everywhere.
    pub separator: u8,
    /// Whether a path may start with `C:` or `\\server\share`.
    pub has_drives: bool,
    /// Whether names that differ only in letter case mean the same file.
    pub ignores_case: bool,
    /// Whether some of its disks take names that differ in letter case or in the form of an accent
    /// for one, although others do not.
    pub has_lenient_disks: bool,
    /// What stands between the folders of a variable such as `PATH`.
    pub list_separator: u8,
    pub program_suffix: &'static str,
    /// Whether the lines of a text file end with CR LF.
    pub has_crlf: bool,
    /// Whether a folder's time is sure to change when an entry comes or goes. On FAT it does not.
    pub has_reliable_folder_times: bool,
    pub has_registry: bool,
    /// The file that is always empty.
    pub null_device: &'static str,
    pub shell: Shell,
}

pub const UNIX: &Platform = &Platform {
    family: "UNIX",
    system_name: None,
    separator: b'/',
    has_drives: false,
    ignores_case: false,
    has_lenient_disks: false,
    list_separator: b':',
    program_suffix: "",
    has_crlf: false,
    has_reliable_folder_times: true,
    has_registry: false,
    null_device: "/dev/null",
    shell: Shell::Posix,
};

pub const WINDOWS: &Platform = &Platform {
    family: "NT",
    system_name: Some("NT"),
    separator: b'\\',
    has_drives: true,
    ignores_case: true,
    has_lenient_disks: false,
    list_separator: b';',
    program_suffix: ".exe",
    has_crlf: true,
    has_reliable_folder_times: false,
    has_registry: true,
    null_device: "nul",
    shell: Shell::Cmd,
};

#[doc(hidden)]
pub const MACOS: &Platform = &Platform { has_lenient_disks: true, ..*UNIX };

/// The platform that this program runs on.
pub const HOST: &Platform = if cfg!(windows) {
    WINDOWS
} else if cfg!(target_os = "macos") {
    MACOS
} else {
    UNIX
};

impl Platform {
    #[inline]
    pub fn is_separator(&self, byte: u8) -> bool {
        byte == b'/' || byte == self.separator
    }

    /// The offset at which the last component of `path` starts.
    #[inline]
    pub fn name_start(&self, path: &[u8]) -> usize {
        memchr::memrchr2(b'/', self.separator, path).map_or(0, |separator| separator + 1)
    }

    /// The last component of a path.
    #[inline]
    pub fn file_name<'a>(&self, path: &'a [u8]) -> &'a [u8] {
        &path[self.name_start(path)..]
    }

    /// Like [`Self::file_name`], for text.
    pub fn file_name_str<'a>(&self, path: &'a str) -> &'a str {
        &path[self.name_start(path.as_bytes())..]
    }

    /// The length of the root with which `path` starts, such as `/`, `C:\` or `\\server\share\`.
    #[inline]
    pub fn root_length(&self, path: &[u8]) -> usize {
        let is_separator = |byte: &u8| self.is_separator(*byte);
        match path {
            [drive, b':', third, ..]
                if self.has_drives && drive.is_ascii_alphabetic() && is_separator(third) =>
            {
                3
            }
            [first, second, ..]
                if self.has_drives && is_separator(first) && is_separator(second) =>
            {
                // Each of the two separators, the server and the share is one piece.
                path.split_inclusive(is_separator).take(4).map(<[u8]>::len).sum()
            }
            [first, ..] if is_separator(first) => 1,
            _ => 0,
        }
    }

    #[inline]
    pub fn is_rooted(&self, path: &[u8]) -> bool {
        self.root_length(path) > 0
    }

    /// `path` with a slash for each separator.
    #[inline]
    pub fn with_slashes<'a>(&self, path: &'a [u8]) -> Cow<'a, [u8]> {
        if self.separator == b'/' || !path.contains(&self.separator) {
            return path.into();
        }
        path.replace([self.separator], "/").into()
    }

    /// A form of `path` that is the same for all choices of letter case and separators, where those
    /// do not matter.
    #[inline]
    pub fn fold<'a>(&self, path: &'a [u8]) -> Cow<'a, [u8]> {
        if !self.ignores_case {
            return self.with_slashes(path);
        }
        let path = self.with_slashes(path);
        let lower_case = str::from_utf8(&path).map(str::to_lowercase);
        lower_case.map_or_else(|_| path.to_ascii_lowercase(), String::into_bytes).into()
    }

    /// A form of a file's name that all names share under which a disk may find that file.
    #[inline]
    #[doc(hidden)]
    pub fn listing_key<'a>(&self, name: &'a [u8]) -> Cow<'a, [u8]> {
        if !self.has_lenient_disks {
            return self.fold(name);
        }
        // An accent may be part of its letter or follow it, so all such names share one key.
        if name.is_ascii() { name.to_ascii_lowercase().into() } else { b"\x80".into() }
    }

    pub fn is_same_name(&self, left: impl AsRef<[u8]>, right: impl AsRef<[u8]>) -> bool {
        self.fold(left.as_ref()) == self.fold(right.as_ref())
    }

    /// The name by which the program at `path` is known, such as `gcc` for `C:\bin\GCC.exe`.
    pub fn program_name<'a>(&self, path: &'a [u8]) -> Cow<'a, [u8]> {
        let mut name = self.fold(self.file_name(path));
        if !self.program_suffix.is_empty() && name.ends_with_str(self.program_suffix) {
            let length = name.len() - self.program_suffix.len();
            name.to_mut().truncate(length);
        }
        name
    }

    /// `text` with the line ends of a text file.
    pub fn to_text_file<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        if self.has_crlf {
            text.replace("\r\n", "\n").replace("\n", "\r\n").into()
        } else {
            text.into()
        }
    }

    /// The contents of a text file, with the line ends that a program sees.
    pub fn read_as_text(&self, contents: Vec<u8>) -> Vec<u8> {
        if self.has_crlf { contents.replace("\r\n", "\n") } else { contents }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots() {
        let paths = ["/a", r"\a", r"C:\a", "c:/a", "C:a", r"\\host\share\a", "//host/share", "a/b"];
        let lengths = |platform: &Platform| paths.map(|it| platform.root_length(it.as_bytes()));
        assert_eq!(lengths(UNIX), [1, 0, 0, 0, 0, 0, 1, 0]);
        assert_eq!(lengths(WINDOWS), [1, 1, 3, 3, 0, 13, 12, 0]);
    }

    #[test]
    fn only_windows_has_several_spellings_of_a_name() {
        assert!(WINDOWS.is_same_name(r"Src\É.C", "src/é.c"));
        assert!(!UNIX.is_same_name("A", "a") && !UNIX.is_same_name(r"a\b", "a/b"));
        assert_eq!(*WINDOWS.program_name(br"C:\bin/B2.EXE"), *b"b2");
        assert_eq!(*UNIX.program_name(b"/bin/b2.exe"), *b"b2.exe");
    }

    #[test]
    fn line_ends_are_converted_once() {
        assert_eq!(*WINDOWS.to_text_file(b"a\nb\r\n"), *b"a\r\nb\r\n");
        assert_eq!(WINDOWS.read_as_text(b"a\r\nb\r".to_vec()), b"a\nb\r");
    }
}
