//! Matches the patterns of `HDRSCAN` against a file's text.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, Files, Metadata};
use jam_analysis::pattern::Pattern;
use jam_analysis::values::Sym;
use jam_syntax::{MAX_FILE_SIZE, PatternSyntax};
use memchr::memmem::Finder;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The pattern for `#include MACRO`, which is used once `HDRMACRO` has read some macros.
const MACRO_PATTERN: &str = "#[ \t]*include[ \t]*([A-Za-z][A-Za-z0-9_]*)";

/// The byte that marks a scanned name as a macro's. No path can hold it.
pub(super) const MACRO_MARK: u8 = 0;

/// The patterns of one value of `HDRSCAN`.
pub(super) struct Search {
    patterns: Vec<LinePattern>,
    /// A hash of everything that the results depend on, except the file.
    hash: u64,
    keeps_line_ends: bool,
}

struct LinePattern {
    pattern: Arc<Pattern>,
    /// A fast search for text that every matching line must hold.
    finder: Finder<'static>,
    finds_macros: bool,
}

impl Search {
    /// `folder_hash` identifies the folder that relative paths start from.
    pub(super) fn new(evaluator: &mut Evaluator, sources: &[Sym], folder_hash: u64) -> Self {
        let for_macros =
            evaluator.has_header_macros().then(|| (evaluator.intern(MACRO_PATTERN), true));
        let syntax = evaluator.dialect().pattern_syntax;
        let keeps_line_ends = syntax == PatternSyntax::Spencer;
        let (mut patterns, mut hash) = (Vec::new(), folder_hash ^ syntax as u64);
        for (source, finds_macros) in sources.iter().map(|&it| (it, false)).chain(for_macros) {
            let Some(pattern) = evaluator.pattern(source) else { continue };
            hash = xxh3_64_with_seed(&evaluator.strings()[source], hash ^ u64::from(finds_macros));
            let finder = Finder::new(pattern.required_text().trim_ascii()).into_owned();
            patterns.push(LinePattern { pattern, finder, finds_macros });
        }
        Self { patterns, hash, keeps_line_ends }
    }

    /// The cache key for this search of the file at `path`.
    pub(super) fn key(&self, path: &[u8]) -> u64 {
        xxh3_64_with_seed(path, self.hash)
    }

    /// The names in a file, unless it is too large or cannot be read.
    pub(super) fn scan(&self, path: &Path, metadata: &Metadata) -> Option<Vec<Vec<u8>>> {
        // Since the size is known, one read usually gets the whole file and shows its end.
        let size = usize::try_from(metadata.size).ok().filter(|&size| size <= MAX_FILE_SIZE)?;
        let mut text = vec![0; size + 1];
        #[expect(clippy::disallowed_methods, reason = "binding has noted the file")]
        if File::open(path).ok()?.read(&mut text).is_ok_and(|length| length == size) {
            return Some(self.names_in(&text[..size]));
        }
        Some(self.names_in(&Disk.read(path).ok()?))
    }

    /// Returns at most one name for each line and pattern, ordered by line and then by pattern.
    fn names_in(&self, text: &[u8]) -> Vec<Vec<u8>> {
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
        let text = &*with_plain_line_ends(text);
        let mut found: Vec<(usize, Vec<u8>)> = Vec::new();
        let mut line = Vec::new();
        for LinePattern { pattern, finder, finds_macros } in &self.patterns {
            let mut end = 0;
            while end < text.len()
                && let Some(offset) = finder.find(&text[end..])
            {
                let start = text[..end + offset].rfind_byte(b'\n').map_or(0, |before| before + 1);
                end =
                    text[start..].find_byte(b'\n').map_or(text.len(), |length| start + length + 1);
                line.clear();
                line.extend_from_slice(text[start..end].lines().next().unwrap_or_default());
                if self.keeps_line_ends && text[..end].ends_with(b"\n") {
                    line.push(b'\n');
                }
                if let Some([_, Some(name), ..]) = pattern.find(&line, 0).as_deref() {
                    let mark: &[u8] = if *finds_macros { &[MACRO_MARK] } else { &[] };
                    found.push((start, [mark, &line[name.clone()]].concat()));
                }
            }
        }
        found.sort_by_key(|&(line_start, _)| line_start);
        found.into_iter().map(|(_, name)| name).collect()
    }
}

/// `text` with a line feed for each carriage return that ends a line by itself, as compilers read it.
fn with_plain_line_ends(text: &[u8]) -> Cow<'_, [u8]> {
    let mut plain = Cow::Borrowed(text);
    for at in memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n')) {
        plain.to_mut()[at] = b'\n';
    }
    plain
}
