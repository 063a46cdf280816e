//! `jam-lsp check`.

use expect_test::expect;
use serde_json::{Value, json};

use crate::client::program;
use crate::editor::Fixture;

/// Runs `jam-lsp`, and gives its status and all that it wrote, apart from notes.
pub(crate) fn run(fixture: &Fixture, arguments: &[&str]) -> (i32, String) {
    let output =
        program(fixture.home.path()).current_dir(&fixture.root).args(arguments).output().unwrap();
    let all = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let lines = all.split_inclusive('\n').filter(|line| !line.starts_with("note: "));
    (output.status.code().unwrap(), lines.collect())
}

const BROKEN: &str = "#- a,b/Jamfile\nEcho é😀 ; Mian 100% ;";

#[test]
fn text_shows_the_line() {
    let (status, output) = run(&Fixture::new(BROKEN), &["check", "."]);
    assert_eq!(status, 1);
    expect![[r#"
        warning[unknown-rule]: unknown rule `Mian`; did you mean `Main`?
         --> a,b/Jamfile:1:11
          |
        1 | Echo é😀 ; Mian 100% ;
          |            ^^^^
          |
          = help: Change to `Main` (--fix does this)

        Checked 1 file: 1 warning.
    "#]]
    .assert_eq(&output);
}

#[test]
fn json_counts_characters_from_one() {
    let (_, output) = run(&Fixture::new(BROKEN), &["check", "--format", "json", "a,b"]);
    let expected = json!([{
        "path": "a,b/Jamfile", "line": 1, "column": 11, "severity": "warning", "code": "unknown-rule",
        "message": "unknown rule `Mian`; did you mean `Main`?",
    }]);
    assert_eq!(serde_json::from_str::<Value>(&output).unwrap(), expected);
}

#[test]
fn github_commands_are_escaped() {
    let (_, output) =
        run(&Fixture::new("#- a,b/Jamfile\n\"50%\" ;"), &["check", "--format", "github", "."]);
    assert_eq!(
        output,
        "::warning file=a%2Cb/Jamfile,line=1,col=1,endColumn=6,title=unknown-rule::unknown rule `50%25`\n"
    );
}

#[test]
fn sarif_has_the_rule_and_the_place() {
    let log: Value =
        serde_json::from_str(&run(&Fixture::new(BROKEN), &["check", "--format", "sarif", "."]).1)
            .unwrap();
    let result = &log["runs"][0]["results"][0];
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        [&log["version"], &result["ruleId"], &place["artifactLocation"]["uri"]],
        ["2.1.0", "unknown-rule", "a%2Cb/Jamfile"]
    );
    assert_eq!(
        place["region"],
        json!({ "startLine": 1, "startColumn": 11, "endLine": 1, "endColumn": 15 })
    );
}

#[test]
fn the_status_tells_problems_from_wrong_calls() {
    let fixture = Fixture::new("rule R { local unused ; }");
    assert_eq!(run(&fixture, &["check", "."]).0, 0);
    assert_eq!(run(&fixture, &["check"]).0, 2);
    assert_eq!(run(&fixture, &["check", "--format", "xml", "."]).0, 2);
    for path in ["absent", "/dev/zero"] {
        let (status, output) = run(&fixture, &["check", path]);
        assert!(status == 2 && output.contains(&format!("error: cannot read {path}")), "{output}");
    }
    fixture.write("jam.toml", "lints.unused-local = \"error\"\n");
    assert_eq!(run(&fixture, &["check", "."]).0, 1);
}

#[test]
fn fix_goes_on_until_it_settles_and_keeps_other_bytes() {
    let fixture = Fixture::new("#- m.c");
    let path = fixture.root.join("Jamfile");
    std::fs::write(&path, b"# \xe9\r\nX=1;\r\nMian app: m.c ;\r\nEcho $(CCFLAG) ;\r\n").unwrap();
    let (status, output) = run(&fixture, &["check", "--fix", "."]);
    assert_eq!(
        std::fs::read(path).unwrap(),
        b"# \xe9\r\nX = 1 ;\r\nMain app : m.c ;\r\nEcho $(CCFLAG) ;\r\n"
    );
    assert!(status == 1 && output.contains("1 warning"), "{output}");
}

#[test]
fn a_folder_is_searched_through_includes_but_not_where_it_is_ignored() {
    let fixture = Fixture::new(
        "#- .gitignore\nout/\n#- out/Jamfile\n}\n#- Common\n}\n#- README\n}\n#- Jamfile\ninclude Common ;",
    );
    let (_, output) = run(&fixture, &["check", "--format", "github", "."]);
    assert!(output.starts_with("::error file=Common,") && output.lines().count() == 1, "{output}");
}

/// The files in which `check` finds something, when it is given `folder`.
fn reported_files(fixture: &str, folder: &str) -> Vec<String> {
    let (_, output) = run(&Fixture::new(fixture), &["check", "--format", "json", folder]);
    let diagnostics: Vec<Value> = serde_json::from_str(&output).unwrap();
    diagnostics.iter().map(|found| found["path"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_gitignore_of_a_parent_folder_counts() {
    let fixture = "#- .gitignore\nout/\n#- p/out/Jamfile\n}\n#- p/Jamfile\n}";
    assert_eq!(reported_files(fixture, "p"), ["p/Jamfile"]);
}

#[test]
fn an_include_is_followed_through_a_variable() {
    let fixture = "#- rules/Main\n}\n#- rules/Unused\n}\n#- Jamfile\nRULES = rules/Main ;\ninclude $(RULES) ;";
    assert_eq!(reported_files(fixture, "."), ["rules/Main"]);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn the_log_tells_the_choices_and_the_phases() {
    let fixture = Fixture::new("#- jam.toml\ndialect = \"k8\"\n#- Jamfile\nEcho a ;");
    let quiet = "Checked 2 files: nothing to report.\n";
    assert_eq!(run(&fixture, &["check", "."]), (0, quiet.to_owned()));
    let mut command = program(fixture.home.path());
    command.current_dir(&fixture.root).args(["check", "."]).env("JAM_LOG", "debug");
    let output = command.output().unwrap();
    assert_eq!(output.stdout, quiet.as_bytes());
    let root = fixture.root.display().to_string();
    let log = String::from_utf8(output.stderr).unwrap().replace(&root, "ROOT");
    for choice in [
        "the project of ROOT/Jamfile is ROOT, because it has jam.toml",
        "the dialect is k8, because jam.toml says so",
        "the entry point is ROOT, because it has the tree's top Jamfile",
    ] {
        assert!(log.contains(choice), "no {choice:?} in:\n{log}");
    }
    for phase in ["find_files{", "index{", "evaluate{", "lint{"] {
        let is_timed = |line: &str| line.contains(phase) && line.contains("time.busy=");
        assert!(log.lines().any(is_timed), "no time for {phase:?} in:\n{log}");
    }
}

#[test]
fn every_format_shows_the_related_places() {
    let fixture = Fixture::new("rule R { }\nrule R { }");
    let in_format = |format| run(&fixture, &["check", "--format", format, "."]).1;
    assert!(in_format("text").contains("= note: Jamfile:1:6: the earlier definition"));
    let found: Value = serde_json::from_str(&in_format("json")).unwrap();
    assert_eq!(
        found[0]["related"],
        json!([{ "path": "Jamfile", "line": 1, "column": 6, "message": "the earlier definition" }])
    );
    let log: Value = serde_json::from_str(&in_format("sarif")).unwrap();
    let related = &log["runs"][0]["results"][0]["relatedLocations"][0];
    assert_eq!(related["message"]["text"], "the earlier definition");
    assert_eq!(related["physicalLocation"]["region"]["startLine"], 1);
}

#[test]
fn an_entry_point_that_cannot_be_started_fails_check_and_query() {
    for (entry, reason) in [
        ("directory = 'gone'", "there is no such folder"),
        ("directory = 'empty'", "Jamfile"),
        ("arguments = ['-fgone.jam']", "gone.jam"),
        ("arguments = ['-Z']", "`entry.arguments`"),
    ] {
        let fixture = Fixture::new("#- Jamfile\nMain app : main.c ;\n#- main.c\n#- empty/notes\n");
        fixture.write("jam.toml", &format!("[entry]\n{entry}\n"));
        for command in [["check", "."], ["query", "targets"]] {
            let (status, output) = run(&fixture, &command);
            assert!(status == 2 && output.contains(reason), "{entry}: {output}");
        }
    }
}

#[test]
fn what_was_not_evaluated_is_said() {
    let says = |fixture: &str, command: &[&str], status: i32, text: &str| {
        let found = run(&Fixture::new(fixture), command);
        assert!(found.0 == status && found.1.contains(text), "{found:?}");
    };
    let unconfigured = "#- configure\n#- Jamrules\ninclude BuildConfig ;\n#- Jamfile\nSubDir TOP ;";
    says(unconfigured, &["check", "Jamfile"], 0, "nothing was evaluated, because this tree is not");
    let stopping = "#- Jamrules\nExit set BOARD ;\n#- Jamfile\nSubDir TOP ;\n#- a.jam\nX = 1 ;";
    says(stopping, &["check", "a.jam"], 0, "did not reach its end: Jamrules:1: set BOARD");
    says("#- Jamfile.jam\nC.Application a : a.c ;", &["check", "."], 2, "written for JamPlus");
    says("if $(X) {\nMain a : a.c ;", &["query", "targets"], 0, "may be incomplete: Jamfile:");
    says("include gone ;", &["query", "targets"], 0, "gone is included, and cannot be read");
}
