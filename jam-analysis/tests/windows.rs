//! The evaluator under the conventions of Windows, on any system.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use expect_test::{Expect, expect};
use jam_analysis::eval::{Evaluator, Host, Invocation};
use jam_analysis::files::{Files, MemoryFiles, Metadata};
use jam_analysis::platform::registry::{Query, Wanted};
use jam_analysis::platform::{MACOS, Platform, WINDOWS};
use jam_syntax::Dialect;

/// A disk whose names are in lower case, and that finds them under any spelling.
struct WindowsHost {
    platform: &'static Platform,
    files: MemoryFiles,
    printed: Mutex<Vec<u8>>,
}

fn folded(path: &Path) -> PathBuf {
    path.to_string_lossy().replace('\\', "/").to_lowercase().into()
}

impl Files for WindowsHost {
    fn platform(&self) -> &'static Platform {
        self.platform
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.files.read(&folded(path))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.files.list(&folded(folder))
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        self.files.stat(&folded(path))
    }
}

impl Host for WindowsHost {
    fn working_directory(&self) -> PathBuf {
        "/".into()
    }

    fn print(&self, text: &[u8]) {
        self.printed.lock().unwrap().extend(text);
    }

    fn read_registry(&self, query: &Query) -> Vec<String> {
        match &query.wanted {
            Wanted::Value(name) => vec![format!("{name} of {}", query.key)],
            other => vec![format!("{other:?}")],
        }
    }
}

fn check(dialect: Dialect, program: &str, expected: Expect) {
    check_on(WINDOWS, dialect, program, expected);
}

fn check_on(platform: &'static Platform, dialect: Dialect, program: &str, expected: Expect) {
    let files = [("main.jam", program), ("src/a.jam", "ECHO read ;"), ("src/b.c", "")];
    let host = Arc::new(WindowsHost {
        platform,
        files: files.into_iter().collect(),
        printed: Mutex::default(),
    });
    let arguments = ["jam", "-fMain.JAM", r"-sSOME_PATH=C:\a;D:\b c"].map(Vec::from);
    let mut invocation = Invocation::parse(dialect, arguments.into()).unwrap();
    invocation.environment.clear();
    assert!(Evaluator::new(dialect, host.clone()).run(&invocation).is_ok());
    expected
        .assert_eq(&String::from_utf8_lossy(&host.printed.lock().unwrap()).replace(" \n", "\n"));
}

const PATHS: &str = r#"
    for f in "a/b.c" "C:\\b.c" "\\\\host\\share\\b.c" { ECHO $(f:D) $(f:S=.o) $(f:D=d) $(f:R=r) ; }
"#;

#[test]
fn the_system_is_named_and_path_variables_split_at_semicolons() {
    check(
        Dialect::CLASSIC,
        "ECHO $(NT) $(OS) $(UNIX:E=none) $(SOME_PATH:J=|) ;",
        expect![[r"
            true NT none C:\a|D:\b c
        "]],
    );
}

#[test]
fn jam_writes_backslashes() {
    check(
        Dialect::CLASSIC,
        PATHS,
        expect![[r"
            a a\b.o d\b.c r\a\b.c
            C:\ C:\b.o d\b.c C:\b.c
            \\host\share \\host\share\b.o d\b.c \\host\share\b.c
        "]],
    );
}

#[test]
fn b2_keeps_a_written_slash() {
    check(
        Dialect::BOOST,
        PATHS,
        expect![[r"
            a a/b.o d\b.c r\a/b.c
            C:\ C:\b.o d\b.c C:\b.c
            \\host\share \\host\share\b.o d\b.c \\host\share\b.c
        "]],
    );
}

#[test]
fn a_search_ignores_case_even_in_a_listed_folder() {
    check(
        Dialect::BOOST,
        r#"ECHO [ GLOB Src : *.C A* ] [ GLOB-RECURSIVELY "S*\\B.*" ] ;
           SEARCH on A.Jam = Src ; include A.Jam ;"#,
        expect![[r"
            Src\a.jam Src\b.c .\src\b.c
            read
        "]],
    );
}

#[test]
fn a_search_on_macos_leaves_the_case_to_the_disk() {
    check_on(
        MACOS,
        Dialect::BOOST,
        "ECHO [ GLOB src : *.C a* ] ; SEARCH on A.Jam = src ; include A.Jam ;",
        expect![[r"
            src/a.jam
            read
        "]],
    );
}

#[test]
fn b2_has_the_rules_for_the_registry() {
    check(
        Dialect::BOOST,
        "ECHO [ W32_GETREG HKLM : name ] [ W32_GETREGNAMES HKLM : subkeys ] ;",
        expect![[r"
            name of HKLM SubkeyNames
        "]],
    );
}
