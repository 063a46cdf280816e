//! The `jam-fmt` program, run on files as a user would.

#![cfg(unix)]

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const UNTIDY: &str = "if  $(A)  {\nX = 1 ; }";
const HAIKU: &str = "if $(A) {\n\tX = 1 ;\n}\n";
const BOOST: &str = "if $(A)\n{\n    X = 1 ;\n}\n";

struct Tree(TempDir);

struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Tree {
    fn new(files: &[(&str, &str)]) -> Self {
        let tree = Self(TempDir::new().unwrap());
        for (name, text) in files {
            fs::create_dir_all(tree.path(name).parent().unwrap()).unwrap();
            fs::write(tree.path(name), text).unwrap();
        }
        tree
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn run(&self, arguments: &[&str]) -> Run {
        self.pipe(arguments, "")
    }

    fn pipe(&self, arguments: &[&str], input: &str) -> Run {
        self.run_with(arguments, input, &[])
    }

    fn run_with(&self, arguments: &[&str], input: &str, environment: &[(&str, &str)]) -> Run {
        let mut child = Command::new(env!("CARGO_BIN_EXE_jam-fmt"))
            .args(arguments)
            .current_dir(&self.0)
            .env_clear()
            .envs(environment.iter().copied())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        Run {
            status: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    #[track_caller]
    fn is(&self, status: i32, stdout: &str) {
        assert_eq!((self.status, &*self.stdout, &*self.stderr), (status, stdout, ""));
    }

    #[track_caller]
    fn fails_with(&self, message: &str) {
        assert_eq!(self.status, 2);
        assert!(self.stderr.contains(message), "no {message:?} in:\n{}", self.stderr);
    }
}

#[test]
fn check_lists_what_a_run_then_changes() {
    let tree = Tree::new(&[("Jamfile", UNTIDY), ("tidy.jam", HAIKU), ("w s/é.jam", UNTIDY)]);
    tree.run(&["--check", "."]).is(1, "Jamfile\nw s/é.jam\n");
    assert_eq!(tree.read("Jamfile"), UNTIDY);
    tree.run(&["."]).is(0, "");
    assert_eq!([tree.read("Jamfile"), tree.read("w s/é.jam")], [HAIKU, HAIKU]);
    tree.run(&["--check", "."]).is(0, "");
}

#[test]
fn diff_writes_a_patch_and_no_file() {
    let tree = Tree::new(&[("Jamfile", "A ;\nB  ;")]);
    let patch = "--- Jamfile\n+++ Jamfile\n@@ -1,2 +1,2 @@\n A ;\n-B  ;\n\
                 \\ No newline at end of file\n+B ;\n";
    tree.run(&["--diff", "Jamfile"]).is(0, patch);
    tree.run(&["--diff", "--check", "Jamfile"]).is(1, patch);
    let coloured = tree.run(&["--diff", "--color=always", "Jamfile"]).stdout;
    assert!(coloured.contains("\x1b[32m+B ;\x1b[0m\n"), "{coloured:?}");
    assert_eq!(tree.read("Jamfile"), "A ;\nB  ;");
}

#[test]
fn standard_input_gets_the_settings_of_the_file_that_it_stands_for() {
    let tree = Tree::new(&[("b2/Jamroot", ""), ("two/jam.toml", "format.indent = 2")]);
    tree.pipe(&["-"], UNTIDY).is(0, HAIKU);
    tree.pipe(&["--dialect=boost", "-"], UNTIDY).is(0, BOOST);
    tree.pipe(&["--stdin-filepath", "b2/new/Jamfile"], UNTIDY).is(0, BOOST);
    tree.pipe(&["--stdin-filepath", "two/Jamfile", "-"], UNTIDY).is(0, &HAIKU.replace('\t', "  "));
    tree.pipe(&["--check", "-"], UNTIDY).is(1, "<stdin>\n");
    assert!(!tree.path("two/Jamfile").exists());
}

#[test]
fn standard_input_that_does_not_parse_gives_no_output() {
    let run = Tree::new(&[]).pipe(&["-"], "A ;\nif a {");
    run.fails_with("<stdin>:2:6");
    assert_eq!(run.stdout, "");
}

#[test]
fn a_file_that_does_not_parse_stays_and_the_others_are_done() {
    let tree = Tree::new(&[("a.jam", "A  ;\nif a {"), ("b.jam", UNTIDY)]);
    let run = tree.run(&["a.jam", "missing.jam", "b.jam"]);
    run.fails_with("this `{` is never closed");
    run.fails_with("a.jam:2:6");
    run.fails_with("cannot read missing.jam");
    assert_eq!([tree.read("a.jam"), tree.read("b.jam")], ["A  ;\nif a {", HAIKU]);
}

#[test]
fn a_wrong_call_has_status_two() {
    let tree = Tree::new(&[("Jamfile", UNTIDY)]);
    tree.run(&[]).fails_with("Usage");
    tree.run(&["--dialect=make", "."]).fails_with("classic");
    tree.run(&["--stdin-filepath=x", "Jamfile"]).fails_with("needs `-`");
    assert_eq!(tree.read("Jamfile"), UNTIDY);
}

#[test]
fn a_bad_setting_stops_formatting_and_an_unknown_one_does_not() {
    let tree = Tree::new(&[("Jamfile", UNTIDY), ("jam.toml", "[format]\nwidth = 1")]);
    tree.run(&["."]).fails_with("jam.toml:2:9");
    assert_eq!(tree.read("Jamfile"), UNTIDY);

    fs::write(tree.path("jam.toml"), "[format]\ncolour = 1\npreset = 'boost'").unwrap();
    let run = tree.run(&["."]);
    assert!(run.stderr.contains("unknown key `colour`"), "{}", run.stderr);
    assert_eq!((run.status, &*tree.read("Jamfile")), (0, BOOST));
}

#[test]
fn a_folder_is_searched_by_name_by_setting_and_through_includes() {
    let tree = Tree::new(&[
        ("jam.toml", "files = ['extra/*']"),
        ("Jamrules", "RULES = [ FDirName $(TOP) rules ] ;\ninclude [ FDirName $(RULES) Main ] ;\n"),
        ("rules/Main", "include  $(RULES)/Deeper ;"),
        ("rules/Deeper", UNTIDY),
        ("rules/Unused", UNTIDY),
        ("build/jam/images/Image", UNTIDY),
        ("extra/Listed", UNTIDY),
        ("notes.txt", UNTIDY),
    ]);
    let found = "build/jam/images/Image\nextra/Listed\nrules/Deeper\nrules/Main\n";
    tree.run(&["--check", "."]).is(1, found);
}

#[test]
fn ignored_files_are_formatted_only_when_named() {
    let tree = Tree::new(&[
        (".gitignore", "generated/"),
        (".ignore", "vendored.jam"),
        ("Jamfile", "include generated/Config ;\n"),
        ("generated/Config", UNTIDY),
        ("generated/Jamfile", UNTIDY),
        (".hidden/Jamfile", UNTIDY),
        ("vendored.jam", UNTIDY),
    ]);
    tree.run(&["--check", "."]).is(0, "");
    tree.run(&["--check", "generated/Config"]).is(1, "generated/Config\n");
}

#[test]
fn the_gitignore_of_a_parent_folder_counts() {
    let tree =
        Tree::new(&[(".gitignore", "out/"), ("p/out/Jamfile", UNTIDY), ("p/Jamfile", UNTIDY)]);
    tree.run(&["--check", "p"]).is(1, "p/Jamfile\n");
}

#[test]
fn an_include_is_followed_through_a_variable() {
    let tree = Tree::new(&[
        ("Jamfile", "RULES = rules/Main ;\ninclude $(RULES) ;\n"),
        ("rules/Main", UNTIDY),
        ("rules/Unused", UNTIDY),
    ]);
    tree.run(&["--check", "."]).is(1, "rules/Main\n");
}

#[test]
fn the_log_tells_the_choices_and_the_phases() {
    let tree = Tree::new(&[("Jamroot", UNTIDY)]);
    let logged = |level| tree.run_with(&["--check", "."], "", &[("JAM_LOG", level)]);
    let run = logged("debug");
    assert_eq!((run.status, &*run.stdout), (1, "Jamroot\n"));
    for part in [
        "because it is the top of the nearest build file's tree",
        "the dialect is boost, because Jamroot is a Boost.Build file",
        "the style is: spaces unless the file shows otherwise",
        "format_files{count=1}: close time.busy=",
    ] {
        assert!(run.stderr.contains(part), "no {part:?} in:\n{}", run.stderr);
    }
    logged("").is(1, "Jamroot\n");
    logged("off").is(1, "Jamroot\n");
    let run = logged("loud");
    assert_eq!(run.status, 1);
    assert!(run.stderr.starts_with("warning: JAM_LOG is `loud`"), "{}", run.stderr);
}

#[test]
fn modes_and_links_survive() {
    let tree = Tree::new(&[("real", UNTIDY)]);
    fs::set_permissions(tree.path("real"), Permissions::from_mode(0o751)).unwrap();
    symlink("real", tree.path("Jamfile")).unwrap();
    tree.run(&["."]).is(0, "");
    assert_eq!(tree.read("real"), HAIKU);
    assert!(tree.path("Jamfile").is_symlink());
    assert_eq!(fs::metadata(tree.path("real")).unwrap().mode() & 0o7777, 0o751);
    assert_eq!(fs::read_dir(&tree.0).unwrap().count(), 2, "a temporary file was left");
}

#[test]
fn a_link_does_not_lead_out_of_the_folder() {
    let tree = Tree::new(&[("outside/Jamfile", UNTIDY), ("project/Jamrules", "")]);
    symlink("../outside/Jamfile", tree.path("project/Jamfile")).unwrap();
    symlink("../outside", tree.path("project/folder")).unwrap();
    tree.run(&["project"]).is(0, "");
    assert_eq!(tree.read("outside/Jamfile"), UNTIDY);
}

#[test]
fn an_unchanged_file_is_not_written() {
    let tree = Tree::new(&[("Jamfile", HAIKU)]);
    let identity = || {
        let metadata = fs::metadata(tree.path("Jamfile")).unwrap();
        (metadata.ino(), metadata.modified().unwrap())
    };
    let before = identity();
    tree.run(&["."]).is(0, "");
    assert_eq!(identity(), before);
}

#[test]
fn bytes_that_are_not_utf8_stay() {
    let tree = Tree::new(&[]);
    fs::write(tree.path("Jamfile"), b"\xef\xbb\xbf# caf\xe9\r\nEcho   \xff\xfe ;\r\n").unwrap();
    tree.run(&["."]).is(0, "");
    let formatted = fs::read(tree.path("Jamfile")).unwrap();
    assert_eq!(formatted, b"\xef\xbb\xbf# caf\xe9\r\nEcho \xff\xfe ;\r\n");
}

#[test]
fn a_search_skips_generated_files_and_a_name_does_not() {
    let generated = "# This file was automatically generated.\nX  = 1 ;\n";
    let tree = Tree::new(&[("Jamfile", UNTIDY), ("made.jam", generated)]);
    assert_eq!(tree.run(&["--check", "."]).stdout, "Jamfile\n");
    assert_eq!(tree.run(&["--check", "made.jam"]).stdout, "made.jam\n");
}

#[test]
fn init_adds_the_table_that_changes_least_and_only_once() {
    let usual = "if a\n{\n  A ;\n}\nif b\n{\n  B ;\n}\n";
    let tree = Tree::new(&[
        ("jam.toml", "dialect = 'classic'"),
        ("Jamfile", usual),
        ("other.jam", "{\n\tA ;\n}\n"),
    ]);
    let run = tree.run(&["--init"]);
    assert!(run.stdout.ends_with("would change 1 of 11 lines.\n"), "{}{}", run.stdout, run.stderr);
    let settings = "dialect = 'classic'\n\n[format]\nindent = 2\nbraces = \"own-line\"\n";
    assert_eq!(tree.read("jam.toml"), settings);
    assert_eq!(tree.run(&["--check", "."]).stdout, "other.jam\n");
    assert_eq!((tree.run(&["--init"]).status, tree.read("jam.toml").as_str()), (2, settings));
}

#[test]
fn an_editorconfig_value_that_is_ignored_is_named() {
    let settings = "root = true\r[*]\rindent_style = \"space\"\rindent_size =\r";
    let tree = Tree::new(&[(".editorconfig", settings), ("Jamfile", UNTIDY)]);
    let run = tree.run(&["."]);
    let warning =
        ".editorconfig:3: `indent_style = \"space\"` is ignored; expected `tab` or `space`";
    assert!(run.stderr.contains(warning), "{}", run.stderr);
    assert_eq!((run.status, tree.read("Jamfile").as_str()), (0, HAIKU));
}

#[test]
fn force_exclude_skips_named_files_that_a_search_would() {
    let generated = format!("# Generated by configure\n{UNTIDY}");
    let files = [("Jamfile", UNTIDY), ("out/Jamfile", UNTIDY), ("config.jam", &generated)];
    let tree = Tree::new(&[&files[..], &[(".gitignore", "out\n")]].concat());
    let names = files.map(|(name, _)| name);
    let listed = |option| tree.run(&[&["--check", option], &names[..]].concat()).stdout;
    assert_eq!(listed("--force-exclude"), "Jamfile\n");
    assert_eq!(listed("--"), "Jamfile\nout/Jamfile\nconfig.jam\n");
}
