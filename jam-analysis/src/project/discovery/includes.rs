//! Finds the Jam files that have no typical name, by reading `include` statements.
//!
//! Nothing is run, so the files of every configuration are found. A variable stands for each value
//! that it gets in the same rule, or else at the top level of any file. One with no known value,
//! such as `$(TOP)`, may start a path, and then stands for the including file's folder or the
//! nearest one above it that has the file.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{Dialect, Parse, encoding, parse};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::approximation::{ANY, Effects, Surroundings, Values};
use crate::files::{Files, unify};
use crate::spelling::without_grist;

/// Stack space for text that nests as deeply as the parser allows, which rayon's threads lack.
const PARSER_STACK_SIZE: usize = 16 << 20;

/// The values that the files give to variables outside their rules.
#[derive(Default)]
struct Globals(FxHashMap<String, Values>);

impl Surroundings for &Globals {
    fn variable(&mut self, name: &str) -> Option<Values> {
        self.0.get(name).cloned()
    }
}

/// Those of `others` that the `known` files include, directly or not. All paths are absolute.
///
/// With `guesses_by_name`, an `include` that leads to no file stands for the only one of `others`
/// whose path ends as the `include` does.
pub(super) fn included_files(
    files: &dyn Files,
    known: &[PathBuf],
    others: Vec<PathBuf>,
    guesses_by_name: bool,
) -> Vec<PathBuf> {
    let mut candidates = Candidates::new(others);
    let mut globals = Globals::default();
    let mut includers: Vec<(PathBuf, Parse)> = Vec::new();
    let mut found = Vec::new();
    let mut unread = known.to_vec();
    while !unread.is_empty() && !candidates.by_name.is_empty() {
        let read = |path: PathBuf| read_includer(files, &path).map(|parse| (path, parse));
        let mut new: Vec<_> = unread.par_drain(..).filter_map(read).collect();
        // The files above set the variables that those below build on.
        new.sort_by_key(|(path, _)| (path.components().count(), !path.ends_with("Jamrules")));
        for (_, parse) in &new {
            let effects = Effects::of(&parse.syntax(), Dialect::BOOST, &mut &globals);
            for assignment in effects.assignments.into_iter().filter(|it| it.targets.is_none()) {
                let old = globals.0.remove(&assignment.name);
                globals.0.insert(assignment.name, assignment.values.or(old));
            }
        }
        includers.extend(new);
        // Earlier includes are tried again, because the new files may have given values to their
        // variables.
        let includes: Vec<_> =
            includers.par_iter().map(|(_, it)| includes_of(it, &globals)).collect();
        for ((includer, _), patterns) in includers.iter().zip(includes) {
            for pattern in patterns.iter().map(|pattern| without_grist(pattern)) {
                let tail =
                    pattern.strip_prefix(ANY).map_or(pattern, |it| it.trim_start_matches('/'));
                match locate(files, includer, tail) {
                    Some(path) => unread.extend(candidates.take(&path)),
                    None if guesses_by_name => {
                        unread.extend(candidates.take_by_tail(pattern, known))
                    }
                    None => {}
                }
            }
        }
        found.extend_from_slice(&unread);
    }
    found
}

/// The file at `tail` from the includer's folder, or from the nearest folder above that has it.
fn locate(files: &dyn Files, includer: &Path, tail: &str) -> Option<PathBuf> {
    if tail.contains(ANY) {
        return None;
    }
    let mut paths = includer.ancestors().skip(1).map(|folder| unify(&folder.join(tail)));
    paths.find(|path| files.is_file(path))
}

/// The files that are not known to be Jam files, until an `include` names them.
struct Candidates {
    /// The paths for each file name, and whether an `include` has named each.
    by_name: FxHashMap<OsString, Vec<(PathBuf, bool)>>,
}

impl Candidates {
    fn new(paths: Vec<PathBuf>) -> Candidates {
        let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_owned();
            by_name.entry(name).or_default().push((path, false));
        }
        Candidates { by_name }
    }

    /// Gives `path` if it is a candidate that has not been taken before.
    fn take(&mut self, path: &Path) -> Option<PathBuf> {
        self.take_only_match(path, |candidate| candidate == path)
    }

    /// Takes the only candidate that ends with the last literal components of `pattern`, unless one of
    /// the `known` Jam files does too.
    fn take_by_tail(&mut self, pattern: &str, known: &[PathBuf]) -> Option<PathBuf> {
        let tail = match pattern.rsplit_once(ANY) {
            Some((_, literal)) => literal.split_once('/')?.1,
            None => pattern,
        };
        let tail = Path::new(tail.trim_start_matches("../").trim_start_matches("./"));
        self.take_only_match(tail, |candidate| {
            candidate.ends_with(tail) && !known.iter().any(|path| path.ends_with(tail))
        })
    }

    /// Takes the candidate that has the file name of `path` and `fits`, unless several do.
    fn take_only_match(&mut self, path: &Path, fits: impl Fn(&Path) -> bool) -> Option<PathBuf> {
        let namesakes = self.by_name.get_mut(path.file_name()?)?;
        let mut matches = namesakes.iter_mut().filter(|(candidate, _)| fits(candidate));
        let (found, is_taken) = matches.next()?;
        if *is_taken || matches.next().is_some() {
            return None;
        }
        *is_taken = true;
        Some(found.clone())
    }
}

/// The tree of a file that may include others, or set variables for those that do.
fn read_includer(files: &dyn Files, path: &Path) -> Option<Parse> {
    let bytes = files.read(path).ok()?;
    // Boost's grammar is the widest, and the parser recovers from what it lacks.
    let read = || parse(&encoding::decode(&bytes), Dialect::BOOST);
    (may_have_include(&bytes) || path.ends_with("Jamrules"))
        .then(|| stacker::maybe_grow(PARSER_STACK_SIZE, PARSER_STACK_SIZE, read))
}

/// The paths that a file or one of its rules may include.
fn includes_of(parse: &Parse, mut globals: &Globals) -> Vec<String> {
    let root = parse.syntax();
    let bodies = root.descendants().filter_map(ast::Rule::cast).filter_map(|rule| rule.body());
    let parts = [root.clone()].into_iter().chain(bodies.map(|body| body.syntax().clone()));
    let parts = parts.filter(|part| may_have_include(part.to_string().as_bytes()));
    parts.flat_map(|part| Effects::of(&part, Dialect::BOOST, &mut globals).includes).collect()
}

/// A quick test of the text, which spares most files a parse.
fn may_have_include(bytes: &[u8]) -> bool {
    memchr::memmem::find_iter(bytes, "include")
        .any(|start| bytes.get(start + "include".len()).is_some_and(u8::is_ascii_whitespace))
}
