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
use rustc_hash::FxHashSet;

use super::missing_file::has_source_suffix;
use super::support::Pass;
use crate::files::unify;
use crate::index::{Analysis, SourceFile, Target, Term};
use crate::pattern::glob_matches;
use crate::queries::headers::is_c_source;

/// Kinds of file that builds need not list.
const UNLISTED_SUFFIXES: [&str; 12] =
    ["h", "hh", "hpp", "hxx", "ipp", "inc", "jam", "txt", "md", "py", "sh", "html"];

/// Files of other kinds than C and C++ must be listed this often to show that all are meant to be.
const MIN_OTHER_FILES: usize = 5;

/// More unlisted files than this in one folder get one diagnostic together.
const MAX_SINGLE_REPORTS: usize = 2;

/// A word of the Jamfile, and the file that it lists.
type Listed<'a> = (&'a Term, PathBuf);

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !file.is_jamfile() || pass.has_syntax_errors() {
        return;
    }
    let mut groups: BTreeMap<(PathBuf, String), Vec<Listed>> = BTreeMap::new();
    let files = pass
        .top_level_words()
        .flat_map(|word| files_of(analysis, file, word).into_iter().map(move |path| (word, path)));
    for (word, path) in files {
        let (Some(folder), suffix) = (path.parent(), suffix_of(&path)) else { continue };
        let is_own = folder.starts_with(file.folder())
            || analysis.source_folder(file).is_some_and(|it| folder == unify(&it));
        // Sources are shared among folders far more often than data files are.
        if !UNLISTED_SUFFIXES.contains(&suffix)
            && (is_own || !is_code(suffix))
            && (folder == file.folder() || analysis.jamfile_in(folder).is_none())
        {
            groups.entry((folder.to_owned(), suffix.to_owned())).or_default().push((word, path));
        }
    }
    for ((folder, suffix), listed) in groups {
        let unlisted = unlisted_in(pass, &folder, &suffix, &listed);
        if unlisted.len() <= MAX_SINGLE_REPORTS {
            unlisted.iter().for_each(|name| report(pass, &folder, name, &listed));
            continue;
        }
        let message = format!(
            "nothing lists these files of `{}`: `{}`",
            analysis.display_path(&folder),
            unlisted.join("`, `")
        );
        pass.report(listed[0].0.range, message);
    }
}

fn suffix_of(path: &Path) -> &str {
    path.extension().and_then(|it| it.to_str()).unwrap_or_default()
}

fn is_code(suffix: &str) -> bool {
    is_c_source(format!(".{suffix}").as_bytes())
}

/// The files that `word` lists. Boost.Build's graph does not tell which word names a source, so
/// there the values of a word such as `$(name).cpp` are taken.
fn files_of(analysis: &Analysis, file: &SourceFile, word: &Term) -> Vec<PathBuf> {
    if word.literal().is_some() {
        return Vec::from_iter(file_of(analysis, file, word));
    }
    let is_source = analysis.dialect().has_main_targets && has_source_suffix(word.suffix());
    let (true, Some(folder)) = (is_source, analysis.source_folder(file)) else { return Vec::new() };
    let paths = analysis.known_elements(file, word).into_iter().map(|it| unify(&folder.join(it)));
    paths.filter(|path| analysis.files.is_file(path)).collect()
}

/// The file that `word` names, or that a rule has made of it by adding a suffix.
fn file_of(analysis: &Analysis, file: &SourceFile, word: &Term) -> Option<PathBuf> {
    let text = word.text().as_str();
    if text.contains('.')
        && let Some(path) = analysis.source_of_word(file, word)
    {
        return Some(path);
    }
    let evaluation = analysis.entry_evaluation_of(file)?;
    let names =
        evaluation.names_made_from(evaluation.unchanged_span(&file.path, &file.text, word.range)?);
    let ids = names.into_iter().filter_map(|name| evaluation.evaluator.borrow().graph().find(name));
    let sources = ids.map(|id| Target { evaluation, id }).filter(|it| !it.has_actions());
    sources.filter_map(Target::path).find(|path| {
        [path.file_name(), path.file_stem()].contains(&Some(text.as_ref()))
            && analysis.files.is_file(path)
    })
}

/// The names in `folder` that have `suffix` and that nothing lists, if most of their kind are listed.
fn unlisted_in(pass: &Pass, folder: &Path, suffix: &str, listed: &[Listed]) -> Vec<String> {
    let (analysis, files) = (pass.analysis, pass.analysis.files);
    let entries = files.list(folder).unwrap_or_default().into_iter();
    let mut names: Vec<String> = entries.filter_map(|it| it.into_string().ok()).collect();
    names.sort();
    let of_kind = names.iter().filter(|name| {
        // Without a suffix, only a folder that holds nothing else shows what a file is for.
        let fits = suffix_of(Path::new(name)) == suffix
            && (!suffix.is_empty() || folder != pass.file.folder());
        fits && !name.starts_with('.') && files.is_file(&folder.join(name))
    });
    let listed: FxHashSet<_> =
        listed.iter().filter_map(|(_, it)| it.file_name()?.to_str()).collect();
    let (known, mut others): (Vec<_>, Vec<_>) =
        of_kind.partition(|it| listed.contains(it.as_str()));
    if known.len() < if is_code(suffix) { 2 } else { MIN_OTHER_FILES } {
        return Vec::new();
    }
    others.retain(|name| !is_named(analysis, pass.file, folder, name));
    if others.is_empty() || others.len() > known.len() {
        return Vec::new();
    }
    let read = |name: &str| files.read(&folder.join(name)).unwrap_or_default();
    let texts: Vec<Vec<u8>> = names.iter().map(|name| read(name)).collect();
    let is_included = |name: &str| {
        let mentions = [format!("{name}\""), format!("{name}>")];
        texts.iter().any(|text| mentions.iter().any(|it| text.contains_str(it)))
    };
    // A program among the parts of another is a tool that its author builds by hand.
    let has_main =
        |name: &str| ["\nmain(", " main(", " main ("].iter().any(|it| read(name).contains_str(it));
    let are_programs = known.iter().filter(|name| has_main(name)).count() > 1;
    others.retain(|name| {
        !is_included(name)
            && !pass.has_misspelling_of(name)
            && (are_programs || pass.dialect.has_main_targets || !has_main(name))
    });
    if others.len() * 2 > known.len() {
        return Vec::new();
    }
    others.into_iter().cloned().collect()
}

fn report(pass: &mut Pass, folder: &Path, name: &str, listed: &[Listed]) {
    let (analysis, file) = (pass.analysis, pass.file);
    let before = listed.iter().filter(|(_, path)| path.file_name().is_some_and(|it| *it < *name));
    let (word, path) = before.max_by_key(|(_, path)| path).unwrap_or(&listed[0]);
    let has_suffix = path.file_name().is_some_and(|it| Path::new(word.text()).ends_with(it));
    let own = if has_suffix { name } else { name.rsplit_once('.').map_or(name, |it| it.0) };
    let written =
        word.text().rsplit_once('/').map_or(own.to_owned(), |(start, _)| format!("{start}/{own}"));
    let separator = if pass.starts_line(word.range.start()) {
        format!("{}{}", file.newline(), file.line_before(word.range.start()))
    } else {
        " ".to_owned()
    };
    let is_in_list = file.outline.call_at(word.range.start()).is_none_or(|call| {
        !call.field(0).iter().any(|it| it.range == word.range) || call.field(0).len() > 1
    });
    let shown = analysis.display_path(&folder.join(name));
    let diagnostic =
        pass.report(word.range, format!("`{shown}` lies beside this file, and nothing lists it"));
    diagnostic.unlisted = Some(folder.join(name));
    if is_in_list
        && word.literal().is_some()
        && !written.contains([' ', '"', '\\', '$', '#', '\n', '\t'])
    {
        let end = TextRange::empty(word.range.end());
        diagnostic.fix(format!("Add `{written}`"), end, separator + &written);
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
