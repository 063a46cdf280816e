//! Whether two commands differ only in how they spell their paths.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_analysis::files::normalize;
use jam_analysis::platform::{HOST, real_path};

/// The bytes after which a path may start within a word, as in `-Wl,-rpath,lib` or `>out`.
const SEPARATORS: &[u8] = b"=,:;<>|&()`";

/// The options that add a folder to a search.
const SEARCH_OPTIONS: &[&str] = &["-I", "-L", "-F", "-isystem", "-iquote"];

/// A command's text, and the absolute folder in which it runs.
#[derive(Clone, Copy)]
pub(super) struct Spelled<'a> {
    pub(super) text: &'a [u8],
    pub(super) folder: &'a Path,
}

/// With `are_searches_sorted`, the folders of options such as `-I` are in the order of their
/// spellings, so that another spelling may bring another order.
pub(super) fn is_same_command(
    old: Spelled<'_>,
    new: Spelled<'_>,
    are_searches_sorted: bool,
) -> bool {
    let (old_words, new_words) = (words(old.text), words(new.text));
    // In one folder, a change of quotes alone is an edit.
    if old.folder == new.folder && old_words == new_words {
        return false;
    }
    let are_same = |old_words: &[Vec<u8>], new_words: &[Vec<u8>]| {
        let is_same = |(old_word, new_word): (&Vec<u8>, &Vec<u8>)| {
            is_same_word(Spelled { text: old_word, ..old }, Spelled { text: new_word, ..new })
        };
        old_words.len() == new_words.len() && old_words.iter().zip(new_words).all(is_same)
    };
    if !are_searches_sorted {
        return are_same(&old_words, &new_words);
    }
    let ((old_searches, old_rest), (new_searches, new_rest)) =
        (split_searches(&old_words), split_searches(&new_words));
    if old.folder == new.folder && old_searches == new_searches {
        return are_same(&old_words, &new_words);
    }
    let resolved = |searches: &Searches, folder| -> BTreeSet<_> {
        searches.iter().map(|(option, path)| (*option, resolve(folder, path))).collect()
    };
    resolved(&old_searches, old.folder) == resolved(&new_searches, new.folder)
        && are_same(&old_rest, &new_rest)
}

/// Options from [`SEARCH_OPTIONS`], each with its folder.
type Searches = BTreeSet<(&'static str, Vec<u8>)>;

/// Separates the options that add a folder to a search from the other words.
fn split_searches(words: &[Vec<u8>]) -> (Searches, Vec<Vec<u8>>) {
    let (mut searches, mut others) = (Searches::new(), Vec::new());
    let mut words = words.iter();
    while let Some(word) = words.next() {
        let Some(&option) = SEARCH_OPTIONS.iter().find(|it| word.starts_with(it.as_bytes())) else {
            others.push(word.clone());
            continue;
        };
        // A separator follows each word.
        let folder = match &word[option.len()..] {
            [] => words.nth(1).cloned().unwrap_or_default(),
            joined => joined.to_vec(),
        };
        searches.insert((option, folder));
        words.next();
    }
    (searches, others)
}

/// Splits a command at white space and separators, each of which is a word too. Quotes are dropped,
/// since a path needs them under one spelling and not under another.
fn words(text: &[u8]) -> Vec<Vec<u8>> {
    let (mut words, mut word, mut quote) = (Vec::new(), Vec::new(), None);
    for &byte in text {
        if HOST.has_drives && byte == b':' && word.last().is_some_and(u8::is_ascii_alphabetic) {
            word.push(byte);
        } else if quote == Some(byte) {
            quote = None;
        } else if quote.is_none() && matches!(byte, b'"' | b'\'') {
            quote = Some(byte);
        } else if (quote.is_none() && byte.is_ascii_whitespace()) || SEPARATORS.contains(&byte) {
            words.extend([std::mem::take(&mut word), vec![byte, u8::from(quote.is_some())]]);
        } else {
            // The kind of quote decides whether the shell expands these.
            if b"$*?\\".contains(&byte) && !HOST.is_separator(byte) {
                word.push(quote.unwrap_or(b' '));
            }
            word.push(byte);
        }
    }
    words.push(word);
    words
}

fn is_same_word(old: Spelled<'_>, new: Spelled<'_>) -> bool {
    let is_same_folder = old.folder == new.folder;
    if old.text == new.text {
        return is_same_folder || !names_different_files(old.text, old.folder, new.folder);
    }
    let common = old.text.iter().zip(new.text).take_while(|(old, new)| old == new).count();
    path_starts(old.text).take_while(|&start| start <= common).any(|start| {
        let (old_path, new_path) = (&old.text[start..], &new.text[start..]);
        // In one folder, `x` for `./x` is more likely an edit than another way to the same tree.
        let leaves_folder = |path: &[u8]| HOST.is_rooted(path) || path.contains_str("..");
        !old_path.is_empty()
            && !new_path.is_empty()
            && (!is_same_folder || leaves_folder(old_path) || leaves_folder(new_path))
            && resolve(old.folder, old_path) == resolve(new.folder, new_path)
    })
}

/// The offsets at which a path may start in a word: the beginning, or after an option's name.
fn path_starts(word: &[u8]) -> std::ops::RangeInclusive<usize> {
    match word {
        [b'-', rest @ ..] => {
            let is_in_name = |byte: &&u8| byte.is_ascii_alphabetic() || **byte == b'-';
            2..=1 + rest.iter().take_while(is_in_name).count()
        }
        [b'@', ..] => 1..=1,
        _ => 0..=0,
    }
}

/// Whether a word that both commands have is a relative path, which means another file in each.
fn names_different_files(word: &[u8], old_folder: &Path, new_folder: &Path) -> bool {
    path_starts(word).any(|start| {
        let path = &word[start..];
        if path.is_empty() || HOST.is_rooted(path) || path.iter().any(|&byte| byte < b' ') {
            return false;
        }
        let (old, new) = (resolve(old_folder, path), resolve(new_folder, path));
        // A bare word is seldom a path, even if one of the folders has a file of that name.
        let is_bare = start == 0 && HOST.name_start(path) == 0 && !path.starts_with(b".");
        old != new
            && if is_bare { old.is_file() && new.is_file() } else { old.exists() || new.exists() }
    })
}

/// An absolute path without links, as far as the folders in it exist.
fn resolve(folder: &Path, path: &[u8]) -> PathBuf {
    let path = folder.join(path.to_path_lossy());
    let resolved = path.ancestors().find_map(|existing| {
        Some(real_path(existing).ok()?.join(path.strip_prefix(existing).ok()?))
    });
    normalize(&resolved.unwrap_or(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_compared_by_where_they_lead() {
        let scratch = tempfile::tempdir().unwrap();
        let (top, below) = (scratch.path(), scratch.path().join("app"));
        std::fs::create_dir_all(below.join("inc")).unwrap();
        let is_same = |old: &str, new: &str, folder: &Path| {
            let new = new.replace("TOP", top.to_str().unwrap());
            let old = Spelled { text: old.as_bytes(), folder: top };
            is_same_command(old, Spelled { text: new.as_bytes(), folder }, false)
        };
        assert!(is_same("cc -Iapp -o app/x.o app/x.c", "cc -I. -o x.o ../app/x.c", &below));
        assert!(is_same("cc -Wl,-rpath,app >app/log", "cc -Wl,-rpath,\"TOP/app\" >log", &below));
        assert!(is_same("cc -isystemapp/inc @app/r", "cc -isystemTOP/app/inc @TOP/app/r", top));
        assert!(!is_same("cc -DLEVEL=1 app/x.c", "cc -DLEVEL=2 x.c", &below));
        assert!(!is_same("cc -Iinc app/x.c", "cc -Iinc x.c", &below));
        assert!(!is_same("cc app/x.c", "cc -O x.c", &below));
        assert!(!is_same("echo x", "echo ./x", top));
        assert!(!is_same("echo ~", "echo '~'", top));
        assert!(!is_same("echo '$x'", "echo \"$x\"", top));
        assert!(!is_same("echo 'a;b'", "echo a;b", top));
    }

    #[test]
    fn sorted_search_folders_may_change_places_with_their_spelling() {
        let is_same = |old: &str, new: &str, is_sorted| {
            let spelled = |text| Spelled { text, folder: Path::new("/no/top") };
            is_same_command(spelled(old.as_bytes()), spelled(new.as_bytes()), is_sorted)
        };
        assert!(is_same(
            "cc -Ia -Ib -isystem c x.c",
            "cc -I/no/top/b -Ia -Ib -isystem ../top/c x.c",
            true
        ));
        assert!(!is_same("cc -Ia -Ib x.c", "cc -I/no/top/b -Ia x.c", false));
        assert!(!is_same("cc -Ia -Ib x.c", "cc -Ib -Ia x.c", true));
        assert!(!is_same("cc -Ia -Ib x.c", "cc -I/no/top/c -Ia x.c", true));
        assert!(!is_same("cc -Ia -Ib x.c", "cc -I/no/top/b -Ia -O x.c", true));
    }
}
