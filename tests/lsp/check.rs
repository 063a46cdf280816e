//! `jam-lsp check`.

use expect_test::expect;
use serde_json::{Value, json};

use crate::client::program;
use crate::editor::Fixture;

/// The status, and what was written.
pub(crate) fn run(fixture: &Fixture, arguments: &[&str]) -> (i32, String) {
    let output =
        program(fixture.home.path()).current_dir(&fixture.root).args(arguments).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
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
