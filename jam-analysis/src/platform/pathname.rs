//! The parts of a target's name: `<grist>directory/base.suffix(member)`.

use jam_syntax::Dialect;

use super::Platform;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct PathName<'a> {
    /// The grist, with or without its angle brackets.
    pub(crate) grist: &'a [u8],
    /// The root goes before a directory that is not absolute. Parsing leaves it empty.
    pub(crate) root: &'a [u8],
    pub(crate) directory: &'a [u8],
    /// The separator that followed the directory, if the name was parsed.
    pub(crate) separator: Option<u8>,
    pub(crate) base: &'a [u8],
    pub(crate) suffix: &'a [u8],
    pub(crate) member: &'a [u8],
}

impl<'a> PathName<'a> {
    /// Splits a name into its parts. Names are short, so plain loops beat `memchr` here.
    #[inline]
    pub(crate) fn parse(mut name: &'a [u8], platform: &Platform) -> Self {
        let mut parts = Self::default();
        (parts.grist, name) = split_grist(name);
        if let Some(slash) = name.iter().rposition(|&byte| platform.is_separator(byte)) {
            let is_root = is_root(&name[..=slash], platform);
            parts.directory = &name[..slash + usize::from(is_root)];
            parts.separator = Some(name[slash]);
            name = &name[slash + 1..];
        }
        if name.last() == Some(&b')')
            && let Some(open) = name.iter().position(|&byte| byte == b'(')
        {
            parts.member = &name[open + 1..name.len() - 1];
            name = &name[..open];
        }
        let dot = name.iter().rposition(|&byte| byte == b'.');
        (parts.base, parts.suffix) = name.split_at(dot.unwrap_or(name.len()));
        parts
    }

    /// Joins the parts. Nothing is tidied, except that a root of `.` adds nothing.
    #[inline]
    pub(crate) fn write(&self, dialect: Dialect, platform: &Platform, out: &mut Vec<u8>) {
        if !self.grist.is_empty() {
            if !self.grist.starts_with(b"<") {
                out.push(b'<');
            }
            out.extend_from_slice(self.grist);
            if !self.grist.ends_with(b">") {
                out.push(b'>');
            }
        }
        if let Some(&last) = self.root.last()
            && self.root != b"."
            && !is_absolute(self.directory, platform)
        {
            out.extend_from_slice(self.root);
            if !(dialect.root_reuses_last_slash && platform.is_separator(last)) {
                out.push(platform.separator);
            }
        }
        out.extend_from_slice(self.directory);
        let has_file = !(self.base.is_empty() && self.suffix.is_empty());
        if has_file && !self.directory.is_empty() && !is_root(self.directory, platform) {
            out.push(match self.separator {
                Some(written) if dialect.keeps_written_separator => written,
                _ => platform.separator,
            });
        }
        out.extend_from_slice(self.base);
        out.extend_from_slice(self.suffix);
        if !self.member.is_empty() {
            out.push(b'(');
            out.extend_from_slice(self.member);
            out.push(b')');
        }
    }

    pub(crate) fn to_vec(self, dialect: Dialect, platform: &Platform) -> Vec<u8> {
        let mut out = Vec::new();
        self.write(dialect, platform, &mut out);
        out
    }
}

/// The grist of a name, with its angle brackets, and the rest.
#[inline]
pub(crate) fn split_grist(name: &[u8]) -> (&[u8], &[u8]) {
    if name.first() == Some(&b'<')
        && let Some(close) = name.iter().position(|&byte| byte == b'>')
    {
        return name.split_at(close + 1);
    }
    (b"", name)
}

/// Whether a directory is `/` or `C:\`, which keep their separators.
#[inline]
fn is_root(directory: &[u8], platform: &Platform) -> bool {
    match *directory {
        [only] => platform.is_separator(only),
        [_, b':', last] => platform.has_drives && platform.is_separator(last),
        _ => false,
    }
}

/// Whether Jam puts no root before a directory. That goes for `C:dir` too.
#[inline]
fn is_absolute(directory: &[u8], platform: &Platform) -> bool {
    match *directory {
        [_, b':', ..] if platform.has_drives => true,
        [first, ..] => platform.is_separator(first),
        [] => false,
    }
}

/// Removes `.`, `..` and doubled slashes as B2 does. Nothing is above the root.
pub(crate) fn normalize(path: &[u8]) -> Option<Vec<u8>> {
    let is_slash = |byte: &u8| matches!(byte, b'/' | b'\\');
    let is_rooted = path.first().is_some_and(is_slash);
    let mut kept: Vec<&[u8]> = Vec::new();
    for component in path.split(is_slash) {
        match component {
            b"" | b"." => {}
            b".." if kept.last().is_some_and(|last| last != b"..") => {
                kept.pop();
            }
            b".." if is_rooted => return None,
            _ => kept.push(component),
        }
    }
    let joined = kept.join(&b'/');
    Some(match (is_rooted, joined.is_empty()) {
        (true, _) => [b"/", joined.as_slice()].concat(),
        (false, true) => b".".to_vec(),
        (false, false) => joined,
    })
}
