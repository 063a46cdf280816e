//! A file lies beside listed ones of its kind, and nothing lists or includes it.
//!
//! Every branch counts, and so does every other Jam file that names the file and its folder. A
//! folder of which the Jamfile lists only a small part is left alone, and so are headers.
//!
//! ```text
//! Main app : main.c net.c ;    # disk.c is in this folder too
//! ```

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_syntax::TextRange;

use super::support::Pass;
use crate::files::unify;
use crate::index::{Analysis, SourceFile, Term};
use crate::pattern::glob_matches;
use crate::queries::headers::is_c_source;

/// Kinds of file that builds need not list.
const UNLISTED_SUFFIXES: [&str; 12] =
    ["h", "hh", "hpp", "hxx", "ipp", "inc", "jam", "txt", "md", "py", "sh", "html"];

/// Files of other kinds than C and C++ must be listed this often to show that all are meant to be.
const MIN_OTHER_FILES: usize = 5;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !file.is_jamfile() || pass.has_syntax_errors() {
        return;
    }
    let mut groups: BTreeMap<(PathBuf, &str), Vec<(&Term, PathBuf)>> = BTreeMap::new();
    for word in pass.top_level_words() {
        if let Some((_, suffix)) = word.literal().and_then(|text| text.rsplit_once('.'))
            && !UNLISTED_SUFFIXES.contains(&suffix)
            && let Some(path) = analysis.source_of_word(file, word)
            && let Some(folder) = path.parent()
            && (folder.starts_with(file.folder())
                || analysis.source_folder(file).is_some_and(|it| folder == unify(&it)))
            && (folder == file.folder() || analysis.jamfile_in(folder).is_none())
        {
            groups.entry((folder.to_owned(), suffix)).or_default().push((word, path));
        }
    }
    for ((folder, suffix), listed) in groups {
        let mut names: Vec<String> = analysis
            .files
            .list(&folder)
            .unwrap_or_default()
            .into_iter()
            .filter_map(|it| it.into_string().ok())
            .collect();
        names.sort();
        let of_kind = names.iter().filter(|name| {
            !name.starts_with('.') && Path::new(name).extension().is_some_and(|it| it == suffix)
        });
        let (known, others): (Vec<_>, Vec<_>) =
            of_kind.partition(|name| listed.iter().any(|(_, path)| path.ends_with(name)));
        let least = if is_c_source(format!(".{suffix}").as_bytes()) { 2 } else { MIN_OTHER_FILES };
        let mut others: Vec<_> = others
            .into_iter()
            .filter(|name| known.len() >= least && !is_named(analysis, file, &folder, name))
            .collect();
        if others.is_empty() || others.len() > known.len() {
            continue;
        }
        let read = |name: &String| analysis.files.read(&folder.join(name)).ok();
        let texts: Vec<Vec<u8>> = names.iter().filter_map(read).collect();
        let is_included = |name: &str| {
            let mentions = [format!("{name}\""), format!("{name}>")];
            texts.iter().any(|text| mentions.iter().any(|it| text.contains_str(it)))
        };
        others.retain(|name| !is_included(name) && !pass.has_misspelling_of(name));
        if others.len() * 2 > known.len() {
            continue;
        }
        for name in others {
            let before =
                listed.iter().filter(|(_, path)| path.file_name().is_some_and(|it| *it < **name));
            let (word, _) = before.max_by_key(|(_, path)| path).unwrap_or(&listed[0]);
            let shown = analysis.display_path(&folder.join(name));
            let written = word
                .text()
                .rsplit_once('/')
                .map_or(name.clone(), |(start, _)| format!("{start}/{name}"));
            let separator = if pass.starts_line(word.range.start()) {
                format!("{}{}", file.newline(), file.line_before(word.range.start()))
            } else {
                " ".to_owned()
            };
            let is_in_list = file.outline.call_at(word.range.start()).is_none_or(|call| {
                !call.field(0).iter().any(|it| it.range == word.range) || call.field(0).len() > 1
            });
            let diagnostic = pass.report(
                word.range,
                format!("`{shown}` lies beside this file, and nothing lists it"),
            );
            if is_in_list && !written.contains([' ', '"', '\\', '$', '#', '\n', '\t']) {
                diagnostic.fix(
                    format!("Add `{written}`"),
                    TextRange::empty(word.range.end()),
                    separator + &written,
                );
            }
        }
    }
}

/// Whether a Jam file may list `name` of `folder`. Comments count, since they show that it was left
/// out on purpose.
fn is_named(analysis: &Analysis, own: &SourceFile, folder: &Path, name: &str) -> bool {
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let folder_name = folder.file_name().unwrap_or_default().to_string_lossy();
    let has_word = |text: &str, word: &str| {
        let is_part = |it: char| it.is_alphanumeric() || it == '_' || it == '-';
        text.match_indices(word).any(|(at, _)| {
            !text[..at].ends_with(is_part) && !text[at + word.len()..].starts_with(is_part)
        })
    };
    let words =
        || own.outline.calls.iter().flat_map(|call| call.arguments()).chain(&own.outline.values);
    let may_compute = |word: &Term| {
        let last = word.last_component();
        let is_glob = last
            .literal()
            .is_some_and(|it| it.contains('*') && glob_matches(it.as_bytes(), name.as_bytes()));
        // A word such as `$(name).c` needs the stem to be written somewhere.
        is_glob
            || (last.literal().is_none()
                && (!last.prefix().is_empty() || !last.suffix().starts_with('.'))
                && !last.is_opaque()
                && last.may_be(name))
    };
    has_word(&own.text, stem)
        || words().any(may_compute)
        || analysis.index.files().any(|other| {
            other.text.contains(name)
                && has_word(&other.text, name)
                && (folder.starts_with(other.folder())
                    || other.path.starts_with(folder)
                    || has_word(&other.text, &folder_name))
        })
}
