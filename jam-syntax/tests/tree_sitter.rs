//! Holds the Tree-sitter grammar to this crate's parser. Where the parser finds no error, the grammar
//! must find none, and the same statements.
//!
//! `JAM_TREES=boost=/usr/share/b2,haiku=/src/haiku` checks the Jam files of those folders too.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use jam_syntax::ast::{AstNode, Statement};
use jam_syntax::{Dialect, encoding, parse};

/// The statements whose names end neither in `_statement` nor in `_definition`.
const STATEMENTS: [&str; 4] = ["block", "assignment", "call", "local_declaration"];
/// A command line has room for only so many files.
const FILES_PER_RUN: usize = 500;

/// The line and the byte column of a statement's start, and of its end.
type Range = [usize; 4];

struct Sample {
    name: String,
    text: String,
    /// `None` where it is not known. The grammar must then agree with one dialect that takes the text.
    dialect: Option<Dialect>,
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let paths = entries.flat_map(|entry| match entry.file_type().unwrap() {
        kind if kind.is_dir() => files_below(&entry.path()),
        kind if kind.is_file() => vec![entry.path()],
        _ => Vec::new(),
    });
    paths.collect()
}

fn is_jam_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_rules =
        path.extension().is_none() && path.ancestors().any(|it| it.ends_with("build/jam"));
    is_rules
        || name.ends_with(".jam")
        || (name.starts_with("jam") && !name.contains('.'))
        || name == "jamfile.v2"
}

fn text_of(path: &Path) -> String {
    // Tree-sitter does not count a byte order mark in its columns.
    encoding::decode(&fs::read(path).unwrap()).trim_start_matches('\u{feff}').to_owned()
}

fn samples_in_tree(
    folder: &Path,
    dialect: Option<Dialect>,
) -> impl Iterator<Item = Sample> + use<> {
    let paths = files_below(folder).into_iter().filter(|path| is_jam_file(path));
    paths.map(move |path| Sample {
        name: path.display().to_string(),
        text: text_of(&path),
        dialect,
    })
}

/// The Jam files inside the conformance cases. A case's folder may name its dialect.
fn samples_in_cases() -> Vec<Sample> {
    let root = repository().join("tests/conformance");
    let mut samples = Vec::new();
    for path in files_below(&root) {
        let case = path.strip_prefix(&root).unwrap();
        let dialect = case.iter().next().and_then(|it| Dialect::named(it.to_str()?));
        let text = text_of(&path);
        for (name, text) in text.split("\n-- ").filter_map(|it| it.split_once(" --\n")) {
            if is_jam_file(Path::new(name)) {
                let name = format!("{}, {name}", case.display());
                samples.push(Sample { name, text: format!("{text}\n"), dialect });
            }
        }
    }
    samples
}

/// The statements that the parser finds, unless it finds an error.
fn statements_of_parser(text: &str, dialect: Dialect) -> Option<BTreeSet<Range>> {
    let starts: Vec<usize> =
        [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let place = |offset: usize| {
        let line = starts.partition_point(|&start| start <= offset) - 1;
        [line, offset - starts[line]]
    };
    let parsed = parse(text, dialect);
    let ranges = parsed.syntax().descendants().filter_map(Statement::cast).map(|statement| {
        let range = statement.syntax().text_range();
        let ([a, b], [c, d]) = (place(range.start().into()), place(range.end().into()));
        [a, b, c, d]
    });
    parsed.errors().is_empty().then(|| ranges.collect())
}

/// The statements in a tree as `tree-sitter parse` prints it, unless it has an error.
fn statements_of_grammar(tree: &str) -> Option<BTreeSet<Range>> {
    if tree.contains("(ERROR") || tree.contains("(MISSING") {
        return None;
    }
    let statement = |line: &str| {
        let (kind, range) = line.split_once('(')?.1.split_once(' ')?;
        let numbers = range.split(|it: char| !it.is_ascii_digit()).filter_map(|it| it.parse().ok());
        let is_statement = STATEMENTS.contains(&kind)
            || kind.ends_with("_statement")
            || kind.ends_with("_definition");
        is_statement.then(|| numbers.collect::<Vec<_>>().try_into().unwrap())
    };
    Some(tree.lines().filter_map(statement).collect())
}

/// The grammar's tree for each text.
fn trees_of(samples: &[Sample], scratch: &Path) -> Vec<String> {
    let mut command = Command::new("tree-sitter");
    command.current_dir(repository().join("editors/tree-sitter-jamfile"));
    command.env("TREE_SITTER_LIBDIR", scratch).env("XDG_CACHE_HOME", scratch).arg("parse");
    for (number, sample) in samples.iter().enumerate() {
        let path = scratch.join(format!("{number}.jam"));
        fs::write(&path, &sample.text).unwrap();
        command.arg(path);
    }
    let output = command.output().unwrap();
    let mut trees: Vec<String> = Vec::new();
    for line in String::from_utf8(output.stdout).unwrap().split_inclusive('\n') {
        if line.starts_with('(') {
            trees.push(String::new());
        }
        trees.last_mut().unwrap().push_str(line);
    }
    assert_eq!(trees.len(), samples.len(), "{}", String::from_utf8_lossy(&output.stderr));
    trees
}

fn readings_of(sample: &Sample) -> Vec<BTreeSet<Range>> {
    let dialects =
        Dialect::ALL.into_iter().filter(|&it| sample.dialect.is_none_or(|own| own == it));
    dialects.filter_map(|dialect| statements_of_parser(&sample.text, dialect)).collect()
}

#[test]
fn the_grammar_finds_the_statements_that_the_parser_finds() {
    if Command::new("tree-sitter").arg("--version").output().is_err() {
        assert!(env::var_os("CI").is_none(), "tree-sitter is not installed");
        return eprintln!("skipped, since tree-sitter is not installed");
    }
    let mut samples = samples_in_cases();
    for folder in ["examples", "jam-analysis/src"] {
        samples.extend(samples_in_tree(&repository().join(folder), None));
    }
    for tree in env::var("JAM_TREES").unwrap_or_default().split_terminator(',') {
        let (dialect, folder) = tree.split_once('=').expect("JAM_TREES lists DIALECT=FOLDER");
        let dialect = Dialect::named(dialect).expect("JAM_TREES names an unknown dialect");
        samples.extend(samples_in_tree(Path::new(folder), Some(dialect)));
    }
    samples.retain(|sample| !readings_of(sample).is_empty());
    eprintln!("comparing {} files", samples.len());
    assert!(samples.len() > 500);

    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join("tree-sitter");
    fs::create_dir_all(&scratch).unwrap();
    let trees = samples.chunks(FILES_PER_RUN).flat_map(|samples| trees_of(samples, &scratch));
    let mut faults = Vec::new();
    for (sample, tree) in samples.iter().zip(trees) {
        let (readings, name) = (readings_of(sample), &sample.name);
        match statements_of_grammar(&tree) {
            None => faults.push(format!("{name}: {}", tree.lines().last().unwrap_or_default())),
            Some(found) if !readings.contains(&found) => {
                let first = found.symmetric_difference(&readings[0]).next();
                faults.push(format!("{name}: only one has a statement at {first:?}"));
            }
            Some(_) => {}
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
