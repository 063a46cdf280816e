//! The patches that `--diff` prints.

use std::io;
use std::path::Path;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use similar::{ChangeTag, TextDiff};

use super::report;

/// How long to look for the shortest patch, before settling for a longer one.
const DIFF_TIMEOUT: Duration = Duration::from_secs(2);

/// A unified diff that `patch -p0` applies.
pub(super) fn unified(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let has_colour = anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let mut patch = Vec::new();
    let mut push = |style: Style, parts: &[&[u8]]| {
        let style = if has_colour { style } else { Style::new() };
        patch.extend(style.render().to_string().bytes());
        // A coloured patch is for reading, even if it reaches the terminal through a pager.
        let for_reader = if has_colour { report::printable_bytes } else { report::for_output };
        patch.extend(for_reader(&parts.concat()));
        patch.extend(style.render_reset().to_string().bytes());
        patch.push(b'\n');
    };
    let name = path.as_os_str().as_encoded_bytes();
    // A tab tells `patch` where a name with spaces ends.
    let end: &[u8] = if name.contains(&b' ') { b"\t" } else { b"" };
    push(Style::new().bold(), &[b"--- ", name, end]);
    push(Style::new().bold(), &[b"+++ ", name, end]);

    let lines = |text| <[u8]>::split_inclusive(text, |&byte| byte == b'\n').collect::<Vec<_>>();
    let (old, new) = (lines(old), lines(new));
    let diff = TextDiff::configure().timeout(DIFF_TIMEOUT).diff_slices(&old, &new);
    for hunk in diff.unified_diff().iter_hunks() {
        push(AnsiColor::Cyan.on_default(), &[hunk.header().to_string().as_bytes()]);
        for change in hunk.iter_changes() {
            let (style, sign) = match change.tag() {
                ChangeTag::Equal => (Style::new(), b" "),
                ChangeTag::Delete => (AnsiColor::Red.on_default(), b"-"),
                ChangeTag::Insert => (AnsiColor::Green.on_default(), b"+"),
            };
            match change.value().strip_suffix(b"\n") {
                Some(line) => push(style, &[sign, line]),
                None => push(style, &[sign, change.value(), b"\n\\ No newline at end of file"]),
            }
        }
    }
    patch
}
