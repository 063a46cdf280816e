//! What `jam-lsp check` prints is safe for a terminal, and is SARIF as specified.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::check::run;
use crate::editor::{Fixture, items, text};

const CONTROLS: &str = "\x1b]0;x\x07\u{9b}2J\x7f";

fn assert_printable(output: &str) {
    assert!(!output.contains(|it: char| it.is_control() && !"\n\t".contains(it)), "{output:?}");
}

#[test]
#[cfg_attr(windows, ignore = "no file can have such a name")]
fn no_format_prints_a_control_character() {
    let fixture =
        Fixture::new(&format!("#- a{CONTROLS}/Jamfile\nrule B{CONTROLS} {{ }}\nC{CONTROLS} ;"));
    for format in ["text", "json", "github", "sarif"] {
        let (_, output) = run(&fixture, &["check", "--format", format, ".", CONTROLS]);
        assert!(output.contains("unknown rule") && output.contains("cannot read"), "{output}");
        assert_printable(&output);
    }
    let found: Value =
        serde_json::from_str(&run(&fixture, &["check", "--format=json", "."]).1).unwrap();
    assert_eq!(found[0]["path"], format!("a{CONTROLS}/Jamfile"));
}

#[test]
#[cfg_attr(windows, ignore = "no file can have such a name")]
fn the_other_programs_print_no_control_character() {
    let (name, broken) = (format!("a{CONTROLS}.jam"), format!("b{CONTROLS}.jam"));
    let fixture =
        Fixture::new(&format!("#- {name}\nC{CONTROLS}  a ;\n#- {broken}\nif {CONTROLS} {{"));
    let output_of = |program, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.current_dir(&fixture.root).args(arguments).env_remove("CLICOLOR_FORCE");
        let output = command.output().unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let [_, error] = output_of(env!("CARGO_BIN_EXE_jam-run"), &["-f", &broken]);
    assert!(error.contains("if ␛]0;x␇"), "{error}");
    assert_printable(&error);
    let formatter = env!("CARGO_BIN_EXE_jam-fmt");
    let [patch, error] = output_of(formatter, &["--diff", "."]);
    assert!(patch.contains(&format!("+C{CONTROLS} a ;")) && error.contains("if ␛]0;x␇"), "{error}");
    assert_printable(&error);
    let [coloured, _] = output_of(formatter, &["--diff", "--color=always", &name]);
    assert!(coloured.contains("+C␛]0;x␇�2J␡ a ;"), "{coloured}");
}

#[test]
fn sarif_describes_each_rule_and_escapes_placeholders_and_links() {
    let (_, output) = run(&Fixture::new("\"a{0}[b](c)\" ;"), &["check", "--format=sarif", "."]);
    let run = serde_json::from_str::<Value>(&output).unwrap()["runs"][0].take();
    assert_eq!(run["results"][0]["message"]["text"], r"unknown rule `a{{0}}\[b\](c)`");
    for rule in items(&run["tool"]["driver"]["rules"]) {
        let [short, full] =
            ["shortDescription", "fullDescription"].map(|it| text(&rule[it]["text"]));
        assert!(!short.is_empty() && full.starts_with(short), "{rule}");
        assert!(!text(&rule["help"]["text"]).contains("```"), "{rule}");
    }
}

#[test]
fn sarif_links_to_the_installed_pages_that_exist() {
    let prefix = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let built = Path::new(env!("CARGO_BIN_EXE_jam-lsp"));
    let program = prefix.path().join("bin").join(built.file_name().unwrap());
    let page = prefix.path().join("share/doc/jam-toolchain/docs/lints/syntax.md");
    for file in [&program, &page] {
        fs::create_dir_all(file.parent().unwrap()).unwrap();
    }
    fs::hard_link(built, &program).unwrap();
    fs::write(&page, "").unwrap();
    let mut command = Command::new(program);
    let output = command.args(["check", "--format=sarif"]).arg(prefix.path()).output().unwrap();
    let log: Value = serde_json::from_slice(&output.stdout).unwrap();
    let rules = items(&log["runs"][0]["tool"]["driver"]["rules"]);
    let links: Vec<_> = rules.filter_map(|rule| rule["helpUri"].as_str()).collect();
    assert!(
        matches!(links[..], [link] if link.starts_with("file:") && link.ends_with("/syntax.md"))
    );
}
