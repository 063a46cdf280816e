//! Finds the Jam files that have no typical name, by reading `include` statements.
//!
//! Nothing is evaluated, so the files of every configuration are found. A variable stands for each
//! value that it gets in the same rule, or else at the top level of any file. One with no known
//! value, such as `$(TOP)`, may start a path, and then stands for the including file's folder or
//! the nearest one above it that has the file.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use jam_syntax::ast::{Argument, AstNode, List, Statement};
use jam_syntax::{Dialect, SyntaxKind, SyntaxNode, encoding, parse};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::files::{Files, unify};
use crate::spelling::without_grist;

/// Stack space for text that nests as deeply as the parser allows, which rayon's threads lack.
const PARSER_STACK_SIZE: usize = 16 << 20;

/// Stands in a path for a part that only an evaluation could tell. No variable has this name.
const UNKNOWN_PART: &str = "$( )";

/// The most variables that are replaced on the way from one `include` to its paths.
const MAX_EXPANSIONS: usize = 1000;

/// The values of variables. A path is written with `/`, and may hold `$(NAME)`.
type Values = FxHashMap<String, Vec<String>>;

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
    let mut globals = Values::default();
    let mut scopes: Vec<(PathBuf, Scope)> = Vec::new();
    let mut found = Vec::new();
    let mut unread = known.to_vec();
    while !unread.is_empty() && !candidates.by_name.is_empty() {
        let read: Vec<Vec<Scope>> =
            unread.par_iter().map(|path| read_scopes(files, path)).collect();
        for (path, file_scopes) in unread.drain(..).zip(read) {
            for mut scope in file_scopes {
                for (name, value) in scope.globals.drain(..) {
                    globals.entry(name).or_default().push(value);
                }
                if !scope.includes.is_empty() {
                    scopes.push((path.clone(), scope));
                }
            }
        }
        // Earlier includes are tried again, because the new files may have given values to their
        // variables.
        for (includer, scope) in &scopes {
            for pattern in &scope.includes {
                let tails = expand(pattern, &scope.values, &globals);
                let paths: Vec<_> =
                    tails.iter().filter_map(|tail| locate(files, includer, tail)).collect();
                if paths.is_empty() && guesses_by_name {
                    unread.extend(candidates.take_by_tail(pattern));
                }
                unread.extend(paths.iter().filter_map(|path| candidates.take(path)));
            }
        }
        found.extend_from_slice(&unread);
    }
    found
}

/// The file at `tail` from the includer's folder, or from the nearest folder above that has it.
fn locate(files: &dyn Files, includer: &Path, tail: &str) -> Option<PathBuf> {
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

    /// Takes the only candidate that ends with the last literal components of `pattern`.
    fn take_by_tail(&mut self, pattern: &str) -> Option<PathBuf> {
        let tail = match pattern.rsplit_once(')') {
            Some((_, literal)) if pattern.contains("$(") => literal.split_once('/')?.1,
            _ => pattern,
        };
        let tail = Path::new(tail.trim_start_matches("../").trim_start_matches("./"));
        self.take_only_match(tail, |candidate| candidate.ends_with(tail))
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

/// The includes and assignments of one rule, or of a file outside its rules.
#[derive(Default)]
struct Scope {
    includes: Vec<String>,
    values: Values,
    /// The assignments that other files are taken to see.
    globals: Vec<(String, String)>,
}

fn read_scopes(files: &dyn Files, path: &Path) -> Vec<Scope> {
    let bytes = files.read(path).unwrap_or_default();
    if !may_have_include(&bytes) && !path.ends_with("Jamrules") {
        return Vec::new();
    }
    stacker::maybe_grow(PARSER_STACK_SIZE, PARSER_STACK_SIZE, || parse_scopes(&bytes))
}

fn parse_scopes(bytes: &[u8]) -> Vec<Scope> {
    let mut scopes: FxHashMap<Option<SyntaxNode>, Scope> = FxHashMap::default();
    // Boost's grammar is the widest, and the parser recovers from what it lacks.
    let root = parse(&encoding::decode(bytes), Dialect::BOOST).syntax();
    for statement in root.descendants().filter_map(Statement::cast) {
        let list = match &statement {
            Statement::Include(include) => include.list(),
            Statement::Call(call)
                if first_word(call.syntax()).as_deref() == Some("softinclude") =>
            {
                call.fields().and_then(|fields| fields.lists().next())
            }
            Statement::Assign(assignment) => assignment.values(),
            Statement::Local(local) => local.values(),
            Statement::For(for_loop) => for_loop.list(),
            Statement::Block(_)
            | Statement::Call(_)
            | Statement::Return(_)
            | Statement::Break(_)
            | Statement::Continue(_)
            | Statement::JumpToEof(_)
            | Statement::If(_)
            | Statement::While(_)
            | Statement::Switch(_)
            | Statement::On(_)
            | Statement::Rule(_)
            | Statement::Actions(_)
            | Statement::Module(_)
            | Statement::Class(_) => continue,
        };
        let paths = list.map(|list| paths(&list)).unwrap_or_default();
        let rule = statement.syntax().ancestors().find(|node| node.kind() == SyntaxKind::Rule);
        let is_global = rule.is_none() && matches!(statement, Statement::Assign(_));
        let scope = scopes.entry(rule).or_default();
        if matches!(statement, Statement::Include(_) | Statement::Call(_)) {
            scope.includes.extend(paths.iter().map(|path| without_grist(path).to_owned()));
        } else if let Some(name) = first_word(statement.syntax()) {
            if is_global {
                scope.globals.extend(paths.iter().map(|path| (name.clone(), path.clone())));
            }
            scope.values.entry(name).or_default().extend(paths);
        }
    }
    scopes.into_values().collect()
}

/// A quick test of the text, which spares most files a parse.
fn may_have_include(bytes: &[u8]) -> bool {
    memchr::memmem::find_iter(bytes, "include")
        .any(|start| bytes.get(start + "include".len()).is_some_and(u8::is_ascii_whitespace))
}

/// The paths in a list: its words, and its `[ FDirName ... ]` calls.
fn paths(list: &List) -> Vec<String> {
    list.arguments().filter_map(|argument| path(&argument)).collect()
}

fn path(argument: &Argument) -> Option<String> {
    let call = match argument {
        Argument::Word(word) => return Some(word.token().text().replace('"', "")),
        Argument::Bracket(call) => call,
    };
    if !matches!(first_word(call.syntax())?.as_str(), "FDirName" | "path.join") {
        return None;
    }
    let parts = call.fields()?.lists().flat_map(|list| list.arguments());
    let parts = parts.map(|part| path(&part).unwrap_or_else(|| UNKNOWN_PART.to_owned()));
    Some(parts.collect::<Vec<_>>().join("/"))
}

fn first_word(node: &SyntaxNode) -> Option<String> {
    let mut tokens = node.descendants_with_tokens().filter_map(|element| element.into_token());
    let word = tokens.find(|token| token.kind() == SyntaxKind::Word)?;
    Some(word.text().replace('"', ""))
}

/// The paths that `pattern` may stand for, each without any unknown folder at its start.
fn expand(pattern: &str, own: &Values, globals: &Values) -> FxHashSet<String> {
    let mut paths = FxHashSet::default();
    let mut pending = VecDeque::from([pattern.to_owned()]);
    let mut budget = MAX_EXPANSIONS;
    while let Some(pattern) = pending.pop_front() {
        let Some((before, rest)) = pattern.split_once("$(") else {
            paths.insert(pattern);
            continue;
        };
        let Some((name, after)) = rest.split_once(')') else { continue };
        let known =
            own.get(name).or_else(|| globals.get(name)).map(Vec::as_slice).unwrap_or_default();
        if known.is_empty() && before.is_empty() {
            pending.extend(after.strip_prefix('/').map(str::to_owned));
        }
        for value in known.iter().take(budget) {
            pending.push_back(format!("{before}{value}{after}"));
            budget -= 1;
        }
    }
    paths
}
