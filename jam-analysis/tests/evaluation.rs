//! Random programs, in every dialect. None may panic, and each must print the same with and
//! without an observer, which switches the evaluator's fast paths off while it is awake.
//!
//! `PROGRAMS=100000 cargo test -p jam-analysis --test evaluation` runs more of them.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use jam_analysis::builtins::Builtin;
use jam_analysis::eval::{
    Attention, Evaluator, Host, Invocation, Limits, ModuleId, Observer, Place, Result, RuleId, Stop,
};
use jam_analysis::files::{Files, MemoryFiles, Metadata};
use jam_syntax::Dialect;

const USUAL_PROGRAMS: u64 = 1500;

const TEXTS: &[&str] = &[
    "a",
    "b",
    "x.c",
    "<g>d/b.s(m)",
    "/",
    ".",
    "..",
    "\"\"",
    "1",
    "-1",
    "99999999999999999999",
    "+",
    "*",
    "(.)(x)?",
    "(a|",
    "[a-",
    "é",
    "<",
    "<>",
    "\\\\",
    "lib.a(x.o)",
    "r",
    "m",
    "main.jam",
    "other.jam",
    "class@c",
    "regex",
    "split",
];
const VARIABLES: &[&str] = &["A", "B", "C", "1", "2", "<", "LOCATE", "SEARCH", "BINDRULE"];

struct Writer {
    rng: Rng,
    dialect: Dialect,
}

impl Writer {
    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    fn several(
        &mut self,
        most: usize,
        separator: &str,
        mut one: impl FnMut(&mut Self) -> String,
    ) -> String {
        (0..self.rng.usize(..=most)).map(|_| one(self)).collect::<Vec<_>>().join(separator)
    }

    fn word(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 2 } else { 7 }) {
            0 => format!("\"{}\"", self.pick(TEXTS).replace('"', "")),
            1 => format!("$({})", self.pick(VARIABLES)),
            2 => self.word(depth - 1) + &self.word(depth - 1),
            3 => format!("$({})", self.word(depth - 1)),
            4 if self.dialect.has_file_references => {
                format!("@({}:O=C:E={})", self.word(0), self.word(depth - 1))
            }
            _ => {
                let subscript =
                    self.pick(&["", "", "", "[1]", "[2-]", "[-2--1]", "[0-9]", "[$(A)]"]);
                let modifiers = self.several(2, "", |this| {
                    let letter = this.pick(&[
                        "G", "R", "D", "B", "S", "M", "P", "U", "E", "J", "Q", "T", "<", "BS",
                    ]);
                    if this.rng.bool() {
                        format!(":{letter}={}", this.word(depth - 1))
                    } else {
                        format!(":{letter}")
                    }
                });
                format!("$({}{subscript}{modifiers})", self.pick(VARIABLES))
            }
        }
    }

    fn list(&mut self, depth: u32) -> String {
        self.several(3, " ", |this| match this.rng.u8(..8) {
            0 if depth > 0 => format!("[ {} ]", this.call(depth - 1)),
            1 if depth > 0 => format!("[ on {} return {} ]", this.word(0), this.list(depth - 1)),
            _ => this.word(2),
        })
    }

    fn call(&mut self, depth: u32) -> String {
        let builtins = Builtin::of(self.dialect)
            .map(|builtin| builtin.names[0])
            .filter(|name| !["Exit", "BACKTRACE"].contains(name));
        let builtins: Vec<_> = builtins.collect();
        let name = if self.rng.u8(..4) == 0 {
            self.pick(&["r", "s", "$(A)", "$(B).r"])
        } else {
            self.pick(&builtins)
        };
        format!("{name} {}", self.several(3, " : ", |this| this.list(depth)))
    }

    fn condition(&mut self) -> String {
        let operator = self.pick(&["=", "!=", "<", ">=", "in", "&&", "||"]);
        format!("{} {} {operator} {}", self.pick(&["", "!"]), self.word(1), self.word(1))
    }

    fn block(&mut self, depth: u32) -> String {
        format!("{{ {} }}", self.several(4, "\n", |this| this.statement(depth)))
    }

    fn statement(&mut self, depth: u32) -> String {
        let (variable, inner) = (self.pick(VARIABLES).replace('<', "A"), depth.saturating_sub(1));
        match self.rng.u8(..if depth == 0 { 8 } else { 17 }) {
            0 | 1 => format!("{variable} {} {} ;", self.pick(&["=", "+=", "?="]), self.list(1)),
            2 => format!("{variable} on {} += {} ;", self.word(0), self.list(1)),
            3 => format!("local {variable} = {} ;", self.list(1)),
            4 | 5 => format!("Echo {} ;", self.list(1)),
            6 => format!("{} ;", self.call(1)),
            7 => format!(
                "{} ;",
                self.pick(&[
                    "break",
                    "continue",
                    "return $(A)",
                    "include other.jam",
                    "include $(B)"
                ])
            ),
            8 => {
                format!("if {} {} else {}", self.condition(), self.block(inner), self.block(inner))
            }
            9 => format!("for {variable} in {} {}", self.list(0), self.block(inner)),
            10 => format!("while {} {}", self.condition(), self.block(inner)),
            11 => format!(
                "switch {} {{ case *.[a-c] : {} case ? : {} }}",
                self.word(1),
                self.block(inner),
                self.block(inner)
            ),
            12 => format!("on {} {}", self.word(0), self.block(inner)),
            13 => format!(
                "actions {} s {{ {} }}",
                self.pick(&["", "together", "updated"]),
                self.several(3, " ", |it| it.word(2))
            ),
            14 if self.dialect.has_modules => format!(
                "{} {}",
                self.pick(&["module m", "module $(A)", "class c"]),
                self.block(inner)
            ),
            _ => format!("rule r {}", self.block(inner)),
        }
    }
}

struct World {
    files: MemoryFiles,
    output: Mutex<Vec<u8>>,
}

impl Files for World {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.files.read(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.files.list(folder)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        self.files.stat(path)
    }
}

impl Host for World {
    fn working_directory(&self) -> PathBuf {
        "/".into()
    }

    fn print(&self, text: &[u8]) {
        self.output.lock().unwrap().extend(text);
    }

    fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.depth, limits.list_length, limits.expansion_size) = (40, 500, 20_000);
        limits
    }

    fn runs_broken_files(&self) -> bool {
        true
    }
}

struct Budget(u32);

impl Observer for Budget {
    fn statement(&mut self, _: &Evaluator, _: Place) -> Result<()> {
        self.0 = self.0.checked_sub(1).ok_or(Stop::Cancelled)?;
        Ok(())
    }
}

/// Sleeps through calls and wakes for them at random.
struct Dozer {
    rng: Rng,
    attention: Attention,
    /// The depth of each call in progress that it has seen begin.
    calls: Vec<usize>,
}

impl Observer for Dozer {
    fn call(&mut self, evaluator: &Evaluator, _: Place, _: RuleId) {
        self.calls.retain(|&depth| depth < evaluator.depth());
        self.calls.push(evaluator.depth());
        self.attention =
            if self.rng.u8(..4) == 0 { Attention::EveryStep } else { Attention::Asleep };
    }

    fn attention(&self) -> Attention {
        self.attention
    }

    fn wakes_for(&mut self, _: &Evaluator, _: Option<(RuleId, ModuleId)>) -> bool {
        self.rng.u8(..16) == 0
    }

    fn call_returned(&mut self, evaluator: &Evaluator, _: &jam_analysis::values::List) {
        self.calls.retain(|&depth| depth <= evaluator.depth());
        assert_eq!(self.calls.pop(), Some(evaluator.depth()));
    }
}

/// Checks that a program does the same under an observer, without one, and under one that dozes.
/// Returns whether it has kept within `budget` and the limits.
fn compare(dialect: Dialect, files: &MemoryFiles, budget: Budget, seed: u64) -> bool {
    let Some(observed) = outcome(dialect, files, Some(budget)) else { return false };
    let dozer =
        Dozer { rng: Rng::with_seed(seed), attention: Attention::EveryStep, calls: Vec::new() };
    for other in [outcome(dialect, files, None::<Budget>), outcome(dialect, files, Some(dozer))] {
        let main = files.read(Path::new("main.jam")).unwrap();
        let main = String::from_utf8_lossy(&main);
        assert_eq!(Some(&observed), other.as_ref(), "{dialect:?}, seed {seed}:\n{main}");
    }
    true
}

/// What the program prints and what its commands say. `None` if it passes its budget or a limit.
fn outcome(
    dialect: Dialect,
    files: &MemoryFiles,
    observer: Option<impl Observer>,
) -> Option<String> {
    let world = Arc::new(World { files: files.clone(), output: Mutex::default() });
    let mut evaluator = Evaluator::new(dialect, world.clone());
    if let Some(observer) = observer {
        evaluator.observe(observer);
    }
    let mut invocation =
        Invocation::parse(dialect, ["jam", "-fmain.jam"].map(Vec::from).into()).unwrap();
    invocation.environment.clear();
    let result = evaluator.run(&invocation).and_then(|()| {
        evaluator.graph().targets().try_for_each(|target| {
            evaluator.bind(target)?;
            for step in evaluator.steps(target, |_| false) {
                world.print(&evaluator.whole_command(target, &step)?.text);
            }
            Ok(())
        })
    });
    match result.err().as_deref() {
        Some(Stop::Cancelled) => None,
        Some(Stop::Failed(problems)) if problems[0].message.contains("limit") => None,
        _ => Some(String::from_utf8_lossy(&world.output.lock().unwrap()).into_owned()),
    }
}

#[test]
fn fast_paths_change_no_result() {
    let count = std::env::var("PROGRAMS").map_or(USUAL_PROGRAMS, |count| count.parse().unwrap());
    let mut compared = 0;
    for seed in 0..count {
        let dialect = Dialect::ALL[seed as usize % Dialect::ALL.len()];
        let mut writer = Writer { rng: Rng::with_seed(seed), dialect };
        // Enough distinct joins to have recent ones remembered.
        let start = if seed.is_multiple_of(3) {
            "D = 0 1 2 3 4 5 6 ; for C in $(D) { C = $(C)$(D)$(D)$(D) ; }"
        } else {
            ""
        };
        let body = writer.several(12, "\n", |this| this.statement(2));
        let main = format!("{start} A = r <g>d/b.s ; B = m ; rule r {{ }} rule s {{ }}\n{body}");
        let files: MemoryFiles =
            [("main.jam", main), ("other.jam", writer.block(1))].into_iter().collect();
        compared += u64::from(compare(dialect, &files, Budget(2000), seed));
    }
    assert!(compared > count / 2);
}

impl Writer {
    /// A statement of a rule that may well be pure. It calls only rules with lower numbers.
    fn computing_statement(&mut self, number: usize, depth: u32) -> String {
        let variable = self.pick(&["L", "L", "M", "G"]);
        let value = format!(
            "{} $({})",
            self.pick(&["$(1)", "$(2:U)", "x", "$($(1))"]),
            self.pick(&["G", "H", "L", "M"])
        );
        let inner = depth.saturating_sub(1);
        let callee =
            format!("{}f{}", self.pick(&["", "", "", "$(O)."]), self.rng.usize(..number.max(1)));
        match self.rng.u8(..if depth == 0 { 12 } else { 16 }) {
            0..=3 if number > 0 => {
                format!("L += [ {callee} {} ] ;", self.pick(&["$(1)", "G", "$(M[1]) : a"]))
            }
            0..=6 => format!("local {variable} = {value} ;"),
            7 | 8 => format!("L = {value} ;"),
            9 => "L += [ MATCH ^(.)$ : $(1) $(H) ] ;".to_owned(),
            10 if self.rng.u8(..3) == 0 => self.statement(1),
            10 | 11 => format!("if $(G) = b {{ {variable} = {value} ; }}"),
            12 | 13 => {
                format!("for {variable} in a b c {{ {} }}", self.computing_statement(number, inner))
            }
            14 if self.dialect.has_modules => {
                format!("module m {{ {} }}", self.computing_statement(0, inner))
            }
            _ => format!("if $(1) = $(H) {{ {} }}", self.computing_statement(number, inner)),
        }
    }

    fn computing_rule(&mut self, number: usize) -> String {
        let body = self.several(5, " ", |this| this.computing_statement(number, 2));
        format!("rule f{number} {{ local L ; {body} return $(L[1-4]) ; }}\n")
    }

    /// A statement that may change what a rule gives.
    fn disturbance(&mut self) -> String {
        let (value, number) = (self.pick(&["a", "b", "", "a b c"]), self.rng.usize(..4));
        match self.rng.u8(..7) {
            0 => self.computing_rule(number),
            1 if self.dialect.has_modules => format!("module m {{ H = {value} ; }}"),
            2 if self.dialect.has_modules => format!("O = {} ;", self.pick(&["o", "m"])),
            3 => format!("actions f{number} {{ }}"),
            4 if self.dialect.has_modules => {
                let change = [
                    "DELETE_MODULE m",
                    "IMPORT m : f1 : : f1",
                    "IMPORT m : f0 : class@c : f0",
                    "INSTANCE o : m",
                    "INSTANCE m : class@c",
                ];
                format!("{} ;", self.pick(&change))
            }
            _ => format!("{} = {value} ;", self.pick(&["G", "H", "M"])),
        }
    }
}

#[test]
fn remembered_results_change_no_output() {
    let count =
        std::env::var("PROGRAMS").map_or(USUAL_PROGRAMS, |count| count.parse().unwrap()) / 3;
    let mut compared = 0;
    for seed in 0..count {
        let dialect = Dialect::ALL[seed as usize % Dialect::ALL.len()];
        let mut writer = Writer { rng: Rng::with_seed(seed), dialect };
        let rules =
            |writer: &mut Writer| String::from_iter((0..4).map(|it| writer.computing_rule(it)));
        // Enough calls to have the rules of recent ones remembered.
        let start =
            "rule r { } rule s { } D = 0 1 2 3 4 5 6 ; for C in $(D)$(D)$(D) { r ; r ; r ; r ; }";
        let mut main = format!("{start}\n{}", rules(&mut writer));
        if dialect.has_modules {
            main +=
                &format!("class c {{ {} }} INSTANCE o : class@c ; O = o ;\n", rules(&mut writer));
            main += &format!("module m {{ {} }} IMPORT_MODULE m ;\n", rules(&mut writer));
        }
        for _ in 0..6 {
            main += "for n in a a b a a b a a G G G a { Echo [ f3 $(n) ] [ f2 $(n) : b ] $(G) $(M) ; }\n";
            main += &writer.disturbance();
            main += "\n";
        }
        let files: MemoryFiles = [("main.jam", main)].into_iter().collect();
        compared += u64::from(compare(dialect, &files, Budget(50_000), seed));
    }
    assert!(compared > count / 2);
}

#[test]
fn a_fork_and_its_original_change_apart() {
    let files: MemoryFiles = [
        ("main.jam", "X = a b c ; rule show { Echo $(X) [ on t return $(V) ] [ DependsList t ] ; } V on t = 1 ; Depends t : s ;"),
        ("change.jam", "X += d ; V on t += 2 ; Depends t : u ; show ; rule show { Echo other ; }"),
        ("show.jam", "show ;"),
    ]
    .into_iter()
    .collect();
    let world = || Arc::new(World { files: files.clone(), output: Mutex::default() });
    let (first, second) = (world(), world());
    let mut original = Evaluator::new(Dialect::K8, first.clone());
    let invocation = Invocation::parse(Dialect::K8, ["jam", "-fmain.jam"].map(Vec::from).into());
    original.run(&invocation.unwrap()).unwrap();

    let mut fork = original.fork(second.clone());
    fork.run_file(Path::new("change.jam")).unwrap();
    fork.run_file(Path::new("show.jam")).unwrap();
    original.run_file(Path::new("show.jam")).unwrap();

    assert_eq!(*second.output.lock().unwrap(), b"a b c d 1 2 s u \nother \n");
    assert_eq!(*first.output.lock().unwrap(), b"a b c 1 s \n");
}
