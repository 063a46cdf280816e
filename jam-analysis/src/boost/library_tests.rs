//! Compares the shortcuts and the native rules with the Jam text that they replace, in the
//! system's copy of Boost.Build's library.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use bstr::ByteSlice;
use fastrand::Rng;
use jam_syntax::Dialect;

use super::Library;
use crate::eval::{Evaluator, Host, Invocation, Observer, Procedure};
use crate::files::{Disk, Files, Metadata};

#[derive(Clone, Copy, PartialEq)]
enum Rules {
    Native,
    /// Every `NATIVE_RULE` statement is dropped, and an observer turns the shortcuts off.
    JamText,
}

/// The real library, except that `script` runs in place of `build-system.jam`.
struct ScriptHost {
    script: String,
    rules: Rules,
    output: Mutex<Vec<u8>>,
}

impl Files for ScriptHost {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path.ends_with("build-system.jam") {
            return Ok(self.script.clone().into());
        }
        let text = Disk.read(path)?;
        let is_kept = |line: &&[u8]| {
            self.rules == Rules::Native || !line.trim_ascii().starts_with(b"NATIVE_RULE ")
        };
        Ok(bstr::concat(text.lines_with_terminator().filter(is_kept)))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        Disk.list(folder)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        Disk.stat(path)
    }
}

impl Host for ScriptHost {
    fn working_directory(&self) -> PathBuf {
        "/".into()
    }

    fn print(&self, text: &[u8]) {
        self.output.lock().unwrap().extend(text);
    }
}

struct IdleObserver;

impl Observer for IdleObserver {}

fn host(script: &str, rules: Rules) -> Arc<ScriptHost> {
    Arc::new(ScriptHost { script: script.to_owned(), rules, output: Mutex::default() })
}

fn invocation() -> Invocation {
    Invocation::parse(Dialect::BOOST, vec![b"b2".to_vec()]).unwrap()
}

/// Only libraries up to version 4 hold the Jam text of every native rule.
fn has_library() -> bool {
    let library = Library::find(host("", Rules::Native), &invocation());
    let is_there = library.is_some_and(|library| library.bootstrap.is_some());
    if !is_there {
        let is_ci = std::env::var_os("CI").is_some_and(|value| !value.is_empty());
        assert!(!is_ci, "the library of B2 4 is missing");
        eprintln!("skipped: the library of B2 4 is missing");
    }
    is_there
}

fn run(script: &str, rules: Rules) -> (Evaluator, String) {
    let host = host(script, rules);
    let mut evaluator = Evaluator::new(Dialect::BOOST, host.clone());
    if rules == Rules::JamText {
        evaluator.observe(IdleObserver);
    }
    let result = evaluator.run(&invocation());
    let output = host.output.lock().unwrap().to_str_lossy().into_owned();
    assert!(result.is_ok(), "{result:?}\n{output}");
    (evaluator, output)
}

/// Makes 200 random calls both ways, and returns the evaluator that ran the native code.
fn check(mut call: impl FnMut(&mut Rng) -> String) -> Evaluator {
    let mut rng = Rng::with_seed(1);
    let calls: Vec<String> = (0..200).map(|_| call(&mut rng)).collect();
    let mut script = "import builtin feature property-set regex sequence set toolset ;\n\
                      rule twice ( word ) { return $(word) $(word) ; }\n\
                      rule ask ( properties * : method : arguments * )\n\
                      { local set = [ property-set.create $(properties) ] ;\n\
                        return [ $(set).$(method) $(arguments) ] ; }\n"
        .to_owned();
    for call in &calls {
        script += &format!("result = [ {call} ] ; ECHO \"'$(result)'\" ;\n");
    }
    let (_, expected) = run(&script, Rules::JamText);
    let (evaluator, actual) = run(&script, Rules::Native);
    assert_eq!((expected.lines().count(), actual.lines().count()), (calls.len(), calls.len()));
    assert!(expected.lines().filter(|line| !line.is_empty()).count() > calls.len() / 10);
    for (call, (expected, actual)) in calls.iter().zip(expected.lines().zip(actual.lines())) {
        assert_eq!(actual, expected, "{call}");
    }
    evaluator
}

fn words(rng: &mut Rng, choices: &[&str], count: usize, separator: &str) -> String {
    let words: Vec<&str> = (0..count).map(|_| choices[rng.usize(..choices.len())]).collect();
    words.join(separator)
}

/// One to four of `choices`.
fn some(rng: &mut Rng, choices: &[&str], separator: &str) -> String {
    let count = rng.usize(1..=4);
    words(rng, choices, count, separator)
}

const PROPERTIES: &[&str] = &["<a>1", "<a>2", "<b>1", "<ab>1", "<c>x/y"];
const LETTERS: &[&str] = &["a", "b", "c", "ab"];

fn has_shortcut(evaluator: &Evaluator, module: &str, rule: &str) -> bool {
    let module = evaluator.find_module(evaluator.strings().find(module).unwrap()).unwrap();
    let rule = evaluator.find_rule(module, rule.as_bytes()).unwrap();
    matches!(&evaluator.state.rules[rule].procedure, Some(Procedure::Jam(rule)) if rule.shortcut.is_some())
}

#[test]
fn shortcuts_agree_with_the_jam_text() {
    if !has_library() {
        return;
    }
    let parts = [PROPERTIES, &["<a>", "<b>", "<d>", "gcc"]].concat();
    // Conditions repeat, because a shortcut serves only those that it has seen before.
    let mut rng = Rng::with_seed(2);
    let conditions: Vec<String> = (0..12).map(|_| some(&mut rng, &parts, "/")).collect();
    let conditions: Vec<&str> = conditions.iter().map(String::as_str).collect();
    let evaluator = check(|rng| {
        if rng.u8(..4) == 0 {
            return format!("feature.split {}", words(rng, &conditions, 1, ""));
        }
        let (conditions, properties) = (some(rng, &conditions, " "), some(rng, PROPERTIES, " "));
        format!("toolset.find-property-subset {conditions} : {properties}")
    });
    assert!(has_shortcut(&evaluator, "feature", "split"));
    assert!(has_shortcut(&evaluator, "toolset", "find-property-subset"));
}

#[test]
fn compressed_subproperties_agree_with_the_jam_text() {
    if !has_library() {
        return;
    }
    let groups = [
        "<link>static",
        "<define>A <define>B",
        "<cxxstd>17",
        "<cxxstd-dialect>gnu <cxxstd>20",
        "<unknown>a/b",
    ];
    let evaluator = check(|rng| {
        let mut chosen = Vec::new();
        for group in groups {
            if rng.bool() {
                chosen.push(group);
            }
        }
        format!("feature.compress-subproperties {}", chosen.join(" "))
    });
    assert!(has_shortcut(&evaluator, "feature", "compress-subproperties"));
}

#[test]
fn native_rules_agree_with_the_jam_text() {
    if !has_library() {
        return;
    }
    check(|rng| {
        let (list, text) = (some(rng, LETTERS, " "), some(rng, LETTERS, "/"));
        let properties = some(rng, PROPERTIES, " ");
        match rng.u8(..9) {
            0 => format!("regex.split {text} /"),
            1 => format!("regex.replace {text} / -"),
            // B2's own native rule drops empty groups and its Jam text keeps them, so none is empty.
            2 => format!("regex.transform {list} : \"(a)(.)\" : 2 1"),
            3 => format!("set.difference {list} : {}", some(rng, LETTERS, " ")),
            4 => format!("sequence.transform twice : {list}"),
            5 => {
                let ranks = words(rng, &["1", "2", "10"], 3, " ");
                format!("sequence.select-highest-ranked a b c : {ranks}")
            }
            6 => format!("ask {properties} : raw"),
            7 => format!("ask {properties} : get : {}", words(rng, &["<a>", "<c>"], 1, "")),
            _ => format!(
                "ask {properties} : contains-features : {}",
                some(rng, &["<a>", "<b>"], " ")
            ),
        }
    });
}
