//! `regex`: taking strings apart with regular expressions.
//!
//! To B2 5 a match of no characters is no match, and it ends a series of matches.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{EngineModule, rule};
use crate::eval::{Evaluator, Result};
use crate::files::normalize;
use crate::pattern::{Groups, glob_matches};
use crate::values::{List, Sym, leading_integer};

/// The whole match and nine groups.
const GROUP_COUNT: usize = 10;

pub(super) const MODULE: EngineModule = EngineModule::new(
    "regex",
    "Splits, searches and rewrites strings with the regular expressions of `MATCH`.",
    &[
        rule(
            &["split"],
            "string separator",
            |eval| match *eval.field(0) {
                [text, separator] => split(eval, &[text], separator),
                _ => Ok(List::EMPTY),
            },
            "Returns the pieces of a string between the matches of `separator`, empty ones included.",
        ).pure(),
        rule(
            &["split-list"],
            "list * : separator",
            |eval| split(eval, &eval.field(0), eval.first_or_empty(1)),
            "Splits each string as `split` does, and returns all the pieces.",
        ).pure(),
        rule(
            &["match"],
            "pattern : string : indices *",
            match_groups,
            "Returns the numbered groups of the first match, where 0 is the whole. \
             With no numbers, the groups up to the first that took no part.",
        ).pure(),
        rule(
            &["transform"],
            "list * : pattern : indices *",
            transform,
            "For each string that matches, returns those of the numbered groups that took part. \
             With no numbers, the first group.",
        ).pure(),
        rule(
            &["escape"],
            "string + : symbols : escape-symbol",
            escape,
            "Returns each string with `escape-symbol` before every character that is in `symbols`.",
        ).pure(),
        rule(
            &["replace"],
            "string match replacement",
            |eval| match *eval.field(0) {
                [text, pattern, replacement] => replace(eval, &[text], pattern, replacement),
                _ => Ok(List::EMPTY),
            },
            "Returns the string with plain text in place of every match.",
        ).pure(),
        rule(
            &["replace-list"],
            "list * : match : replacement",
            |eval| replace(eval, &eval.field(0), eval.first_or_empty(1), eval.first_or_empty(2)),
            "Rewrites each string as `replace` does.",
        ).pure(),
        rule(
            &["grep"],
            "directories + : files + : patterns + : result_expressions * : options *",
            grep,
            "Searches the files in `directories` whose names match a wildcard of `files`. \
             For each match, returns the file's path and then the numbered groups, or else the \
             whole match. The option `recursive` searches subfolders too.",
        ),
    ],
);

/// One match after another. Each search takes the rest of the text for the whole, so `^` matches
/// again.
fn matches(eval: &mut Evaluator, text: Sym, source: Sym) -> Result<SmallVec<[Range<usize>; 8]>> {
    let (mut start, mut found) = (0, SmallVec::new());
    let Some(pattern) = eval.checked_pattern(source)? else { return Ok(found) };
    let text = &eval.strings[text];
    while let Some(range) = pattern.find_whole(&text[start..]).filter(|range| !range.is_empty()) {
        found.push(start + range.start..start + range.end);
        start += range.end;
    }
    Ok(found)
}

fn split(eval: &mut Evaluator, texts: &[Sym], separator: Sym) -> Result<List> {
    let mut pieces = SmallVec::<[Sym; 16]>::new();
    for &text in texts {
        let mut start = 0;
        for found in matches(eval, text, separator)? {
            pieces.push(eval.strings.part(text, start..found.start));
            start = found.end;
        }
        pieces.push(eval.strings.part(text, start..eval.strings[text].len()));
        eval.check_length(pieces.len())?;
    }
    Ok(List::from(&pieces[..]))
}

fn replace(eval: &mut Evaluator, texts: &[Sym], pattern: Sym, replacement: Sym) -> Result<List> {
    let rewrite = |&text: &Sym| {
        let (mut start, mut result) = (0, Vec::new());
        for found in matches(eval, text, pattern)? {
            result.extend_from_slice(&eval.strings[text][start..found.start]);
            result.extend_from_slice(&eval.strings[replacement]);
            eval.check_size(result.len())?;
            start = found.end;
        }
        if start == 0 {
            return Ok(text);
        }
        result.extend_from_slice(&eval.strings[text][start..]);
        Ok(eval.intern(result))
    };
    texts.iter().map(rewrite).collect()
}

fn first_match(eval: &mut Evaluator, text: Sym, source: Sym) -> Result<Option<Groups>> {
    Ok(eval.checked_pattern(source)?.and_then(|pattern| eval.first_match(&pattern, text)))
}

/// The numbers in a field that can be those of groups.
fn indices(eval: &Evaluator, field: usize) -> SmallVec<[usize; 4]> {
    let number = |&word: &Sym| usize::try_from(leading_integer(&eval.strings[word])).ok();
    eval.field(field).iter().filter_map(number).filter(|&index| index < GROUP_COUNT).collect()
}

fn match_groups(eval: &mut Evaluator) -> Result<List> {
    let text = eval.first_or_empty(1);
    let Some(groups) = first_match(eval, text, eval.first_or_empty(0))? else {
        return Ok(List::EMPTY);
    };
    if eval.first(2).is_none() {
        return Ok(groups[1..]
            .iter()
            .map_while(|group| Some(eval.strings.part(text, group.clone()?)))
            .collect());
    }
    let group = |index: usize| groups.get(index).cloned().flatten().unwrap_or_default();
    Ok(indices(eval, 2).into_iter().map(|index| eval.strings.part(text, group(index))).collect())
}

fn transform(eval: &mut Evaluator) -> Result<List> {
    let indices =
        if eval.first(2).is_some() { indices(eval, 2) } else { SmallVec::from_slice(&[1]) };
    let (source, mut results) = (eval.first_or_empty(1), Vec::new());
    for &text in eval.field(0).iter() {
        let Some(groups) = first_match(eval, text, source)? else { continue };
        let ranges = indices.iter().filter_map(|&index| groups.get(index)?.clone());
        results.extend(ranges.map(|range| eval.strings.part(text, range)));
        eval.check_length(results.len())?;
    }
    Ok(results.into())
}

fn escape(eval: &mut Evaluator) -> Result<List> {
    let (symbols, mark) = (eval.first_or_empty(1), eval.first_or_empty(2));
    let texts = eval.field(0);
    let escaped = |&text: &Sym| {
        let mut result = Vec::new();
        for &byte in &eval.strings[text] {
            if eval.strings[symbols].contains(&byte) {
                result.extend_from_slice(&eval.strings[mark]);
                eval.check_size(result.len())?;
            }
            result.push(byte);
        }
        Ok(eval.intern(result))
    };
    texts.iter().map(escaped).collect()
}

fn grep(eval: &mut Evaluator) -> Result<List> {
    let mut indices =
        if eval.first(3).is_some() { indices(eval, 3) } else { SmallVec::from_slice(&[0]) };
    indices.sort_unstable();
    indices.dedup();
    let mut results = Vec::new();
    for file in files_to_search(eval) {
        let Ok(text) = eval.host.read(&file) else { continue };
        let file = eval.intern(file.as_os_str().as_encoded_bytes());
        for &source in eval.field(2).iter() {
            let Some(pattern) = eval.checked_pattern(source)? else { continue };
            let mut rest = &text[..];
            while let Some(groups) = pattern.find(rest, 0)
                && let Some(whole) = groups[0].clone().filter(|whole| !whole.is_empty())
            {
                let group = |index: usize| groups.get(index).cloned().flatten().unwrap_or_default();
                results.push(file);
                results.extend(indices.iter().map(|&index| eval.intern(&rest[group(index)])));
                eval.check_length(results.len())?;
                rest = &rest[whole.end..];
            }
            eval.check_size(0)?;
        }
    }
    Ok(results.into())
}

/// The files that a call of `grep` names. Links may form a loop, so no folder is entered twice.
fn files_to_search(eval: &Evaluator) -> Vec<PathBuf> {
    let wildcards: Vec<Vec<u8>> = (eval.field(1).iter())
        .flat_map(|&word| [eval.strings[word].to_vec(), eval.strings[word].to_ascii_lowercase()])
        .collect();
    let (descends, here) = (eval.has_option(4, &["recursive"]), eval.host.working_directory());
    let real = |path: PathBuf| match (eval.host.read_link(&path), path.parent()) {
        (Some(destination), Some(folder)) => normalize(&folder.join(destination)),
        _ => normalize(&path),
    };
    let start = |folder: &Path| (folder.to_owned(), real(here.join(folder)));
    let mut pending: Vec<_> =
        eval.field(0).iter().rev().map(|&folder| start(&eval.strings.path(folder))).collect();
    let (mut seen, mut files) = (FxHashSet::default(), Vec::new());
    while let Some((folder, real_folder)) = pending.pop() {
        if !seen.insert(real_folder.clone()) {
            continue;
        }
        let mut names = eval.host.list(&folder).unwrap_or_default();
        names.sort_unstable();
        for name in names {
            let path = folder.join(&name);
            let is_wanted =
                wildcards.iter().any(|wildcard| glob_matches(wildcard, name.as_encoded_bytes()));
            if is_wanted && eval.host.is_file(&path) {
                files.push(path);
            } else if descends && eval.host.is_folder(&path) {
                pending.push((path, real(real_folder.join(name))));
            }
        }
    }
    files
}
