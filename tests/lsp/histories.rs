//! After random edits, openings and changes on the disk, the server answers as a fresh one does.
//!
//! The project starts with a slow command, so that the server takes checkpoints. It ends with one
//! that waits while the file `hold` exists, so that a test can see what a resumed run alone gives.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::json;

use crate::editor::{Editor, Fixture, position};

const HISTORIES: u64 = 4;
const EVENTS: usize = 10;
const PATIENCE: Duration = Duration::from_secs(120);

const TREE: &str = "
    #- jam.toml
    dialect = \"k8\"
    #- Jamrules
    #- Jamfile
    SubDir TOP ;
    Command \"sleep 0.06\" ;
    include $(TOP)/link.jam ;
    include $(TOP)/rules.jam ;
    SubInclude TOP one ;
    SubInclude TOP two ;
    if $(NEVER) { SubInclude TOP far ; }
    Command \"while test -e hold; do sleep 0.01; done\" ;
    ";

/// The files that change, each with its first line. The build does not reach the last two.
const FILES: [(&str, &str); 5] = [
    ("rules.jam", ""),
    ("one/Jamfile", "SubDir TOP one ;"),
    ("two/Jamfile", "SubDir TOP two ;"),
    ("far/Jamfile", "SubDir TOP far ;"),
    ("off/Jamfile", "SubDir TOP off ;"),
];

fn random_text(rng: &mut Rng, first_line: &str) -> String {
    let mut statement = || match rng.u8(..4) {
        0 => format!("V = v{} ;", rng.u16(..)),
        1 => "V += [ Glob $(TOP)/parts : *.c ] ;".to_owned(),
        _ => format!("V += v{} ;", rng.u16(..)),
    };
    format!("{first_line}\n{}\n{}\nEcho $(V) ;\n", statement(), statement())
}

fn start(fixture: Fixture) -> Editor {
    Editor::start(fixture, json!({ "initializationOptions": { "allowCommands": true } }))
}

/// The values that the last line of an open file shows.
fn values(editor: &mut Editor, file: &str) -> Vec<String> {
    editor.fixture.file = file.into();
    let text = editor.text();
    editor.fixture.cursor = position(&text, text.rfind("V)").unwrap());
    editor.hover().lines().filter(|line| line.starts_with("V = ")).map(str::to_owned).collect()
}

struct History {
    editor: Editor,
    /// The files that the tree's own text does not give, as they are on the disk.
    disk: BTreeMap<String, String>,
    buffers: BTreeMap<&'static str, String>,
    log: Vec<String>,
}

impl History {
    fn new(rng: &mut Rng) -> History {
        let disk = FILES.map(|(path, first)| (path.to_owned(), random_text(rng, first))).into();
        let editor = start(tree(&disk));
        History { editor, disk, buffers: BTreeMap::new(), log: Vec::new() }
    }

    fn write(&mut self, path: &str, text: String) {
        self.log.push(format!("write {path}"));
        self.editor.fixture.write(path, &text);
        self.disk.insert(path.to_owned(), text);
    }

    /// What a new server shows in `file` if that alone is open, and all buffers have been saved.
    fn expected(&self, file: &str) -> Vec<String> {
        let mut saved = self.disk.clone();
        saved.extend(self.buffers.iter().map(|(&path, text)| (path.to_owned(), text.clone())));
        let mut fresh = start(tree(&saved));
        fresh.open(file);
        fresh.settle();
        values(&mut fresh, file)
    }

    /// Waits until the server shows `expected` in `file`. Changes on the disk take a while to arrive.
    fn await_values(&mut self, file: &str, expected: &[String]) {
        let began = Instant::now();
        loop {
            let shown = values(&mut self.editor, file);
            if shown == expected {
                return;
            }
            assert!(
                began.elapsed() < PATIENCE,
                "{file}: {shown:?} for {expected:?} after {:?}",
                self.log
            );
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn compare(&mut self, file: &str) {
        let expected = self.expected(file);
        assert!(!expected.is_empty());
        self.await_values(file, &expected);
    }

    /// Edits `file` while no whole evaluation can end.
    fn edit_from_checkpoint(&mut self, file: &'static str, text: String) {
        self.compare(file);
        self.editor.settle();
        self.log.push(format!("edit {file}"));
        self.buffers.insert(file, text.clone());
        let expected = self.expected(file);
        // One file is read twice, and resumed only once. Another is run after the command that waits.
        let hold = self.editor.fixture.root.join("hold");
        if !matches!(file, "rules.jam" | "off/Jamfile") {
            std::fs::write(&hold, "").unwrap();
        }
        self.editor.type_over(&self.editor.text(), &text);
        self.await_values(file, &expected);
        let _ = std::fs::remove_file(hold);
    }

    fn step(&mut self, rng: &mut Rng) {
        let (file, first_line) = rng.choice(FILES).unwrap();
        let text = random_text(rng, first_line);
        match (self.buffers.contains_key(file), rng.u8(..8)) {
            (_, 0) => self.write(&format!("parts/{}.c", rng.u8(..)), String::new()),
            (false, 1 | 2) => self.write(file, text),
            (false, _) => {
                self.log.push(format!("open {file}"));
                self.buffers.insert(file, self.disk[file].clone());
                self.editor.open(file);
                self.edit_from_checkpoint(file, text);
            }
            (true, 1) => {
                self.log.push(format!("close {file}"));
                self.buffers.remove(file);
                let document = json!({ "uri": self.editor.fixture.uri(file) });
                self.editor
                    .client
                    .notify("textDocument/didClose", json!({ "textDocument": document }));
            }
            (true, _) => self.edit_from_checkpoint(file, text),
        }
    }
}

fn tree(files: &BTreeMap<String, String>) -> Fixture {
    let fixture = Fixture::new(TREE);
    files.iter().for_each(|(path, text)| fixture.write(path, text));
    std::os::unix::fs::symlink("rules.jam", fixture.root.join("link.jam")).unwrap();
    fixture
}

#[test]
fn the_server_answers_as_a_fresh_one_does() {
    let count = std::env::var("HISTORIES").map_or(HISTORIES, |count| count.parse().unwrap());
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let mut history = History::new(&mut rng);
        history.log.push(format!("seed {seed}"));
        for _ in 0..EVENTS {
            history.step(&mut rng);
        }
        for file in history.buffers.keys().copied().collect::<Vec<_>>() {
            history.compare(file);
        }
    }
}

#[test]
fn a_misspelt_source_is_shown_before_the_whole_evaluation_ends() {
    let files = [
        ("rules.jam", ""),
        ("one/Jamfile", "SubDir TOP one ;\nMain one : main.c ;"),
        ("one/main.c", ""),
        ("two/Jamfile", "SubDir TOP two ;\nactions Make { }\nMake <one>made.c ;"),
    ];
    let mut editor = start(tree(&files.map(|(path, text)| (path.into(), text.into())).into()));
    editor.fixture.file = "one/Jamfile".into();
    editor.open("one/Jamfile");
    editor.settle();
    editor.fixture.write("hold", "");
    // A later Jamfile makes the second source, which the resumed run cannot see.
    editor.type_over("main.c ;", "mian.c\nmade.c ;");
    editor.await_diagnostics("one/Jamfile", &["2 missing-file"]);
    assert_eq!(editor.statuses()["."]["state"], "evaluating");
    std::fs::remove_file(editor.fixture.root.join("hold")).unwrap();
}
