//! Finds the Jam files that no name gives away, by reading `include` statements.
//!
//! Nothing is evaluated, so the files of every configuration are found. A variable stands for each
//! value that it gets in the same rule, or else at the top level of any file. One with no known
//! value, such as `$(TOP)`, may start a path, and then stands for the including file's folder or
//! the nearest one above it that has the file.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use jam_analysis::files::{Disk, Files, normalize};
use jam_syntax::SyntaxKind::*;
use jam_syntax::{Dialect, SyntaxElement, SyntaxNode, SyntaxToken, encoding, parse};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most variables that are replaced on the way from one `include` to its paths.
const MAX_EXPANSIONS: usize = 1000;

/// The values of variables. A path is written with `/`, and may hold `$(NAME)`.
type Values = FxHashMap<String, Vec<String>>;

/// Those of `others` that the `known` files include, directly or not. All paths are absolute.
pub(super) fn included_files(known: &[PathBuf], others: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut others: FxHashSet<PathBuf> = others.into_iter().collect();
    let mut globals = Values::default();
    let mut scopes: Vec<(PathBuf, Scope)> = Vec::new();
    let mut found = Vec::new();
    let mut unread = known.to_vec();
    while !unread.is_empty() && !others.is_empty() {
        let read: Vec<Vec<Scope>> = unread.par_iter().map(|path| read_scopes(path)).collect();
        for (path, file_scopes) in unread.drain(..).zip(read) {
            for mut scope in file_scopes {
                for (name, value) in scope.globals.drain(..) {
                    globals.entry(name).or_default().push(value);
                }
                scopes.extend((!scope.includes.is_empty()).then(|| (path.clone(), scope)));
            }
        }
        for (includer, scope) in &scopes {
            let patterns = scope.includes.iter();
            for tail in patterns.flat_map(|pattern| expand(pattern, &scope.values, &globals)) {
                let mut places = includer.ancestors().skip(1).map(|up| normalize(&up.join(&tail)));
                unread.extend(places.find(|path| path.is_file()).and_then(|p| others.take(&p)));
            }
        }
        found.extend_from_slice(&unread);
    }
    found
}

/// What one rule says, or a file outside its rules.
#[derive(Default)]
struct Scope {
    includes: Vec<String>,
    values: Values,
    /// The assignments that other files are taken to see.
    globals: Vec<(String, String)>,
}

fn read_scopes(path: &Path) -> Vec<Scope> {
    let bytes = Disk.read(path).unwrap_or_default();
    if !has_include(&bytes) && !path.ends_with("Jamrules") {
        return Vec::new();
    }
    let mut scopes: FxHashMap<Option<SyntaxNode>, Scope> = FxHashMap::default();
    // Boost's grammar is the widest, and the parser recovers from what it lacks.
    let root = parse(&encoding::decode(&bytes), Dialect::BOOST).syntax();
    for node in root.descendants().filter(|n| matches!(n.kind(), Include | Assign | Local | For)) {
        let rule = node.ancestors().find(|ancestor| ancestor.kind() == Rule);
        let is_global = rule.is_none() && node.kind() == Assign;
        let scope = scopes.entry(rule).or_default();
        // The first list of `local` holds the names.
        let lists = node.children().filter(|child| child.kind() == List);
        let list = lists.skip(usize::from(node.kind() == Local)).last();
        let paths = list.map(|list| paths(&list)).unwrap_or_default();
        if node.kind() == Include {
            scope.includes.extend(paths);
        } else if let Some(name) = words(&node).next() {
            if is_global {
                scope.globals.extend(paths.iter().map(|path| (name.clone(), path.clone())));
            }
            scope.values.entry(name).or_default().extend(paths);
        }
    }
    scopes.into_values().collect()
}

/// Spares most files a parse.
fn has_include(bytes: &[u8]) -> bool {
    memchr::memmem::find_iter(bytes, "include")
        .any(|start| bytes.get(start + "include".len()).is_some_and(u8::is_ascii_whitespace))
}

/// The paths in a list: its words, and its `[ FDirName ... ]` calls.
fn paths(list: &SyntaxNode) -> Vec<String> {
    let path = |item: SyntaxElement| match item {
        SyntaxElement::Token(token) => unquoted_word(&token),
        SyntaxElement::Node(call) => {
            let mut words = words(&call);
            let joins_path = matches!(words.next()?.as_str(), "FDirName" | "path.join");
            joins_path.then(|| words.collect::<Vec<_>>().join("/"))
        }
    };
    list.children_with_tokens().filter_map(path).collect()
}

fn words(node: &SyntaxNode) -> impl Iterator<Item = String> + use<> {
    node.descendants_with_tokens().filter_map(|element| unquoted_word(element.as_token()?))
}

fn unquoted_word(token: &SyntaxToken) -> Option<String> {
    (token.kind() == Word).then(|| token.text().replace('"', ""))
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
