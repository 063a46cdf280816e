//! Whether two commands differ only in how they spell the paths of their own files.
//!
//! Those are the command's targets and sources, and the folders of `-I` and `-L`. Any other word may
//! be data, such as an installation prefix or a run path, so its bytes must be the same.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_analysis::files::{Disk, Files, normalize};
use jam_analysis::platform::{HOST, real_path};
use rustc_hash::FxHashSet;

/// The bytes that end a word, besides white space.
const OPERATORS: &[u8] = b";|&()`<>";

/// What may be joined to the path of a target or a source.
const FILE_PREFIXES: &[&str] = &["", "@", "-o", "-Fo", "/Fo", "/out:"];

/// A command's text, and the absolute folder in which it runs.
#[derive(Clone, Copy)]
pub(super) struct Spelled<'a> {
    pub(super) text: &'a [u8],
    pub(super) folder: &'a Path,
}

/// The paths of a command's own files, as its new text spells them.
#[derive(Default)]
pub(super) struct OwnFiles<'a> {
    pub(super) targets: FxHashSet<&'a [u8]>,
    pub(super) sources: FxHashSet<&'a [u8]>,
}

/// A word, an operator or a white-space character.
struct Token<'a> {
    raw: &'a [u8],
    /// The text without its quotes, which a path needs under one spelling and not under another.
    text: Vec<u8>,
}

/// What a word is to its simple command.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Argument,
    /// An argument of `echo` or `printf`.
    Printed,
    /// An argument of `ln`, which may become the text of a link.
    Linked,
    /// The word after a lone `-I` or `-L`.
    Folder,
}

struct Comparison<'a> {
    old_folder: &'a Path,
    new_folder: &'a Path,
    own: &'a OwnFiles<'a>,
}

/// With `sorts_header_folders`, the rules write the options `-I"folder"` in the order of their
/// spellings, so that another spelling may bring another order.
pub(super) fn is_same_command(
    old: Spelled<'_>,
    new: Spelled<'_>,
    own: &OwnFiles<'_>,
    sorts_header_folders: bool,
) -> bool {
    let comparison = Comparison { old_folder: old.folder, new_folder: new.folder, own };
    let (mut old_tokens, mut new_tokens) = (tokens(old.text), tokens(new.text));
    while sorts_header_folders && let Some((start, before)) = take_header_folders(&mut old_tokens) {
        let Some((new_start, after)) = take_header_folders(&mut new_tokens) else { return false };
        if start != new_start || !comparison.are_same_folders(&before, &after) {
            return false;
        }
    }
    let pairs = old_tokens.iter().zip(&new_tokens);
    old_tokens.len() == new_tokens.len()
        && pairs
            .zip(roles(&new_tokens))
            .all(|((old, new), role)| comparison.is_same(old, new, role))
}

fn tokens(text: &[u8]) -> Vec<Token<'_>> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let (mut word, mut quote, mut length) = (Vec::new(), None, 0);
        for &byte in rest {
            match quote {
                Some(open) if open == byte => quote = None,
                None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
                None if byte.is_ascii_whitespace() || OPERATORS.contains(&byte) => break,
                Some(_) | None => word.push(byte),
            }
            length += 1;
        }
        let raw = rest.split_off(..length.max(1)).unwrap_or_default();
        tokens.push(Token { raw, text: word });
    }
    tokens
}

fn roles(tokens: &[Token<'_>]) -> Vec<Role> {
    let mut program: Option<&[u8]> = None;
    let mut previous: &[u8] = b"";
    let mut roles = Vec::with_capacity(tokens.len());
    for token in tokens {
        roles.push(match (previous, program) {
            (b"<" | b">", _) => Role::Argument,
            (_, Some(b"echo" | b"printf")) => Role::Printed,
            (_, Some(b"ln")) => Role::Linked,
            (b"-I" | b"-L", _) => Role::Folder,
            _ => Role::Argument,
        });
        match token.raw {
            b" " | b"\t" => continue,
            b"\n" if previous == b"\\" => {}
            b"\n" | b";" | b"|" | b"&" | b"(" | b")" | b"`" => program = None,
            b"if" | b"then" | b"else" | b"do" | b"{" => {}
            _ => program = program.or(Some(HOST.file_name(&token.text))),
        }
        previous = token.raw;
    }
    roles
}

/// Removes the first run of options `-I"folder"`, and returns its position and its folders.
fn take_header_folders(tokens: &mut Vec<Token<'_>>) -> Option<(usize, Vec<Vec<u8>>)> {
    let is_option = |token: &Token<'_>| token.raw.starts_with(b"-I\"");
    let start = tokens.iter().position(is_option)?;
    let length = tokens[start..].iter().take_while(|it| is_option(it) || it.raw == b" ").count();
    let run = tokens.drain(start..start + length).filter(is_option);
    Some((start, run.map(|token| token.text[2..].to_vec()).collect()))
}

impl Comparison<'_> {
    fn is_same(&self, old: &Token<'_>, new: &Token<'_>, role: Role) -> bool {
        if old.raw == new.raw {
            return self.old_folder == self.new_folder || !self.names_different_files(&new.text);
        }
        let after = |prefix: &str| {
            let prefix = prefix.as_bytes();
            old.text.strip_prefix(prefix).zip(new.text.strip_prefix(prefix))
        };
        let is_own = |&(_, path): &(&[u8], &[u8])| {
            self.own.targets.contains(path)
                || (role != Role::Linked && self.own.sources.contains(path))
        };
        let folders = match role {
            Role::Printed => return false,
            Role::Folder => after(""),
            Role::Linked => None,
            Role::Argument => after("-I").or_else(|| after("-L")),
        };
        if let Some((old, new)) = folders {
            return self.is_respelled(old, new, resolve_folder);
        }
        let mut files = FILE_PREFIXES.iter().filter_map(|prefix| after(prefix)).filter(is_own);
        files.any(|(old, new)| self.is_respelled(old, new, resolve_file))
    }

    fn is_respelled(&self, old: &[u8], new: &[u8], resolve: fn(&Path, &[u8]) -> PathBuf) -> bool {
        let is_literal = |path: &[u8]| {
            let is_special = |&byte: &u8| b"$*?\\".contains(&byte) && !HOST.is_separator(byte);
            !path.is_empty() && !path.starts_with(b"~") && !path.iter().any(is_special)
        };
        // In one folder, `x` for `./x` is more likely an edit than another way to the same tree.
        let leaves_folder = |path: &[u8]| HOST.is_rooted(path) || path.contains_str("..");
        let is_moved = self.old_folder != self.new_folder
            || (old != new && (leaves_folder(old) || leaves_folder(new)));
        is_moved
            && is_literal(old)
            && is_literal(new)
            && old.ends_with(b"/") == new.ends_with(b"/")
            && resolve(self.old_folder, old) == resolve(self.new_folder, new)
    }

    /// Whether two runs of header folders find the same headers.
    fn are_same_folders(&self, old: &[Vec<u8>], new: &[Vec<u8>]) -> bool {
        let resolved = |paths: &[Vec<u8>], folder| {
            let mut seen = FxHashSet::default();
            let folders = paths.iter().map(|path| resolve_folder(folder, path));
            folders.filter(|it| seen.insert(it.clone())).collect::<Vec<_>>()
        };
        let (before, after) = (resolved(old, self.old_folder), resolved(new, self.new_folder));
        if before == after {
            return true;
        }
        let positions: Option<Vec<usize>> =
            before.iter().map(|folder| after.iter().position(|it| it == folder)).collect();
        let Some(positions) = positions else { return false };
        let may_swap = |first: usize, second: usize| {
            positions[first] < positions[second]
                || !have_common_file(&before[first], &before[second])
        };
        old.is_sorted()
            && new.is_sorted()
            && before.len() == after.len()
            && (0..before.len()).all(|second| (0..second).all(|first| may_swap(first, second)))
    }

    /// Whether a word that both commands have holds a relative path, which means another file in each.
    fn names_different_files(&self, word: &[u8]) -> bool {
        let parts = word.split(|byte| b"=,".contains(byte) || (*byte == b':' && !HOST.has_drives));
        parts.flat_map(|part| path_starts(part).map(move |start| (part, start))).any(
            |(part, start)| {
                let path = &part[start..];
                if path.is_empty() || HOST.is_rooted(path) || path.iter().any(|&byte| byte < b' ') {
                    return false;
                }
                let [old, new] =
                    [self.old_folder, self.new_folder].map(|it| resolve_folder(it, path));
                // A bare word is seldom a path, even if one of the folders has a file of that name.
                let is_bare = start == 0 && HOST.name_start(path) == 0 && !path.starts_with(b".");
                let exists = if is_bare {
                    Disk.is_file(&old) && Disk.is_file(&new)
                } else {
                    Disk.stat(&old).or_else(|| Disk.stat(&new)).is_some()
                };
                old != new && exists
            },
        )
    }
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

/// Whether one relative path names a file in both folders, so that their order would matter.
fn have_common_file(first: &Path, second: &Path) -> bool {
    let is_header = |name: &std::ffi::OsString| {
        let name = name.as_encoded_bytes();
        !name.starts_with(b".") && !name.starts_with(b"Jam") && !name.ends_with(b".jam")
    };
    Disk.list(first).unwrap_or_default().into_iter().filter(is_header).any(|name| {
        let (first, second) = (first.join(&name), second.join(&name));
        if Disk.is_folder(&second) {
            have_common_file(&first, &second)
        } else {
            Disk.is_file(&second) && real_path(&first).ok() != real_path(&second).ok()
        }
    })
}

/// An absolute path without links, as far as the folders in it exist.
fn resolve_folder(folder: &Path, path: &[u8]) -> PathBuf {
    let path = folder.join(path.to_path_lossy());
    let resolved = path.ancestors().find_map(|existing| {
        Some(real_path(existing).ok()?.join(path.strip_prefix(existing).ok()?))
    });
    normalize(&resolved.unwrap_or(path))
}

/// Like [`resolve_folder`], but a link at the end stays: a program can tell its own name.
fn resolve_file(folder: &Path, path: &[u8]) -> PathBuf {
    match path.split_at(HOST.name_start(path)) {
        (_, b"" | b"." | b"..") => resolve_folder(folder, path),
        (parent, name) => resolve_folder(folder, parent).join(name.to_path_lossy()),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// Compares a command that ran at the top with one that runs in `folder`. The target is called
    /// `out`, and the sources end in `.c`.
    fn is_same(old: &str, new: &str, folder: &str, is_sorted: bool) -> bool {
        let scratch = tempfile::tempdir().unwrap();
        let top = scratch.path();
        for path in ["app/inc/x.h", "a/one/x.h", "b/one/y.h", "c/one/x.h"] {
            fs::create_dir_all(top.join(path).parent().unwrap()).unwrap();
            fs::write(top.join(path), "").unwrap();
        }
        let [old, new] = [old, new].map(|it| it.replace("TOP", top.to_str().unwrap()));
        let words = || new.split([' ', '>', '@', '=', ',', '"']).map(str::as_bytes);
        let own = OwnFiles {
            targets: words().filter(|word| word.ends_with(b"out")).collect(),
            sources: words().filter(|word| word.ends_with(b".c")).collect(),
        };
        let old = Spelled { text: old.as_bytes(), folder: top };
        is_same_command(
            old,
            Spelled { text: new.as_bytes(), folder: &top.join(folder) },
            &own,
            is_sorted,
        )
    }

    #[test]
    fn own_files_and_search_folders_are_compared_by_where_they_lead() {
        for (old, new, folder) in [
            ("cc -Iapp -o app/out app/x.c", "cc -I. -o out ../app/x.c", "app"),
            ("cc -L app @app/x.c >app/out", "cc -L \"TOP/app\" @TOP/app/x.c >out", "app"),
            ("echo a > out; ln -s /x out", "echo a > TOP/out; ln -s /x TOP/out", ""),
        ] {
            assert!(is_same(old, new, folder, false), "{new}");
        }
    }

    #[test]
    fn any_other_word_is_data() {
        for (old, new, folder) in [
            ("cc -Wl,-rpath,app", "cc -Wl,-rpath,TOP/app", ""),
            ("tool /opt/app/", "tool /opt/app", ""),
            ("tool -L /opt/app/", "tool -L /opt/app", ""),
            ("cc -DFILE=x.c x.c", "cc -DFILE=TOP/x.c TOP/x.c", ""),
            ("echo x.c > out", "echo TOP/x.c > out", ""),
            ("ln -s x.c out", "ln -s TOP/x.c out", ""),
            ("cc -DLEVEL=1 app/x.c", "cc -DLEVEL=2 x.c", "app"),
            ("cc -Iinc app/x.c", "cc -Iinc x.c", "app"),
            ("cc app/x.c", "cc -O x.c", "app"),
            ("cat x.c", "cat ./x.c", ""),
            ("cat ~", "cat '~'", ""),
            ("cat '$x'", "cat \"$x\"", ""),
            ("cat 'a;b'", "cat a;b", ""),
        ] {
            assert!(!is_same(old, new, folder, false), "{new}");
        }
    }

    #[test]
    fn header_folders_change_places_only_by_sorting_and_if_none_hides_another() {
        let check = |old: &str, new: &str, is_sorted| {
            let command = |folders: &str| {
                let options = folders.split(' ').map(|folder| format!("-I\"{folder}\" "));
                format!("cc {}x.c", options.collect::<String>())
            };
            is_same(&command(old), &command(new), "", is_sorted)
        };
        assert!(check("a b", "TOP/b a", true));
        assert!(check("a b", "TOP/b a b", true));
        assert!(!check("a b", "TOP/b a", false));
        assert!(!check("a b", "b a", true));
        assert!(!check("a b", "b TOP/a", true));
        assert!(!check("a c", "TOP/c a", true));
        assert!(!check("a b", "TOP/c a", true));
        assert!(!is_same("cc -Ia -Ib x.c", "cc -ITOP/b -Ia x.c", "", true));
    }
}
