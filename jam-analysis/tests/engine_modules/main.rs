//! B2 5's start-up and engine modules, under a stand-in library that only loads `Jamroot`.

mod loading;
mod objects;
mod options;
mod text;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use expect_test::Expect;
use jam_analysis::eval::{Evaluator, Host, Invocation, Problem, Stop};
use jam_analysis::files::{Files, MemoryFiles, Metadata};
use jam_syntax::Dialect;

/// `show` prints a list with each element in quotes.
const BUILD_SYSTEM: &str = "\
import errors ;
rule show { ECHO [ errors.lol->list $(1) ] ; }
IMPORT build-system : show : : show ;
USER_MODULE Jamroot ;
modules.load Jamroot : Jamroot : . ;
";

/// A project in `/p`, with its library in `/b2`.
struct Project {
    files: BTreeMap<String, String>,
    arguments: Vec<String>,
}

fn project(jamroot: &str) -> Project {
    Project { files: BTreeMap::new(), arguments: vec!["b2".to_owned()] }
        .file("/b2/build-system.jam", BUILD_SYSTEM)
        .file("/b2/util/option.jam", "rule process ( ) { }")
        .file("/b2/util/path.jam", "")
        .file("/p/Jamroot", jamroot)
        .version(5, 6)
}

fn check(jamroot: &str, expected: Expect) {
    project(jamroot).check(expected);
}

impl Project {
    fn file(mut self, path: &str, text: &str) -> Self {
        self.files.insert(path.to_owned(), text.to_owned());
        self
    }

    fn version(self, major: u32, minor: u32) -> Self {
        let text = format!(".major = {major} ;\n.minor = {minor} ;\n.patch = 1 ;\n");
        self.file("/b2/build/version.jam", &text)
    }

    fn arguments(mut self, words: &str) -> Self {
        self.arguments.extend(words.split(' ').map(str::to_owned));
        self
    }

    fn check(self, expected: Expect) {
        self.check_after(|_| {}, expected);
    }

    fn check_after(self, last_step: impl FnOnce(&mut Evaluator), expected: Expect) {
        expected.assert_eq(&self.run(last_step));
    }

    /// Returns what is printed, written and warned of, and how the run ends.
    fn run(self, last_step: impl FnOnce(&mut Evaluator)) -> String {
        let host = Arc::new(Recorder { files: self.files.iter().collect(), log: Mutex::default() });
        let words = self.arguments.into_iter().map(String::into_bytes).collect();
        let mut invocation = Invocation::parse_for_b2([5, 6, 0], words).unwrap();
        invocation.environment = vec![(b"BOOST_ROOT".into(), b"/b2".into())];
        let mut evaluator = Evaluator::new(Dialect::BOOST, host.clone());
        match evaluator.run(&invocation).map_err(|stop| *stop) {
            Ok(()) => last_step(&mut evaluator),
            Err(Stop::Exit { status, problem }) => {
                host.note(format!("[exit {status}] {:?}", problem.message))
            }
            Err(Stop::Failed(problems)) => host.note(format!("[failed] {}", problems[0].message)),
            Err(other) => panic!("{other:?}"),
        }
        host.log.lock().unwrap().clone()
    }
}

struct Recorder {
    files: MemoryFiles,
    log: Mutex<String>,
}

impl Recorder {
    fn note(&self, line: String) {
        self.print((line + "\n").as_bytes());
    }
}

impl Files for Recorder {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.files.read(&self.working_directory().join(path))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.files.list(&self.working_directory().join(folder))
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        self.files.stat(&self.working_directory().join(path))
    }
}

impl Host for Recorder {
    fn working_directory(&self) -> PathBuf {
        "/p".into()
    }

    fn print(&self, text: &[u8]) {
        self.log.lock().unwrap().push_str(&String::from_utf8_lossy(text));
    }

    fn warn(&self, _: &Evaluator, problem: Problem) {
        self.note(format!("[warning] {}", problem.message));
    }

    fn write_file(&self, path: &Path, contents: &[u8]) -> io::Result<()> {
        self.note(format!("[file {}]\n{}", path.display(), String::from_utf8_lossy(contents)));
        Ok(())
    }

    fn create_folder(&self, path: &Path) -> io::Result<()> {
        self.note(format!("[folder {}]", path.display()));
        Ok(())
    }
}
