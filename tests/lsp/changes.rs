//! `diff`, `check --since`, configurations in `check`, and `query affected` and `why`.

use std::process::Command;

use expect_test::expect;
use serde_json::{Value, json};

use crate::check::run;
use crate::client::program;
use crate::editor::{Editor, Fixture, items, text};
use crate::support::Need;
use crate::{has_boost, is_installed};

const TREE: &str = "
    #- .gitignore
    /local.jam
    #- local.jam
    CCFLAGS += -DLOCAL ;
    #- Jamrules
    include local.jam ;
    rule Tool { Main $(1) : $(1).c ; }
    #- Jamfile
    SubDir TOP ;
    Tool keep ;
    Tool drop ;
    Main globbed : [ Glob parts : *.c ] ;
    #- keep.c
    #- drop.c
    #- parts/a.c
    ";

fn git(fixture: &Fixture, folder: &str, arguments: &str) {
    let mut git = Command::new("git");
    git.args(["-c", "user.name=t", "-c", "user.email=t@example.org"]).args(arguments.split(' '));
    let output =
        git.current_dir(fixture.root.join(folder)).env("HOME", fixture.home.path()).output();
    assert!(output.unwrap().status.success(), "git {arguments}");
}

fn commit(fixture: &Fixture, folder: &str) {
    for arguments in ["init -q", "add -A", "commit -qm base"] {
        git(fixture, folder, arguments);
    }
}

fn committed(text: &str) -> Option<Fixture> {
    let fixture = Fixture::new(text);
    is_installed(Need::Program("git")).then(|| {
        commit(&fixture, "");
        fixture
    })
}

fn replace(fixture: &Fixture, path: &str, old: &str, new: &str) {
    fixture.write(path, &fixture.read(path).replace(old, new));
}

fn rows(fixture: &Fixture, arguments: &[&str], keys: &[&str]) -> Vec<String> {
    let (_, output) = run(fixture, &[arguments, &["--format", "json"]].concat());
    let rows: Value = serde_json::from_str(&output).unwrap_or_else(|_| panic!("{output}"));
    let show = |row: &Value| {
        let values = keys.iter().map(|&key| &row[key]).filter(|value| !value.is_null());
        Vec::from_iter(values.map(|value| value.to_string().replace('"', ""))).join(" ")
    };
    items(&rows).map(show).collect()
}

#[test]
fn diff_groups_changes_under_their_lines_and_touches_nothing() {
    let Some(fixture) = committed(TREE) else { return };
    replace(&fixture, "Jamrules", "rule Tool", "# A comment.\nrule Tool");
    assert_eq!(
        run(&fixture, &["diff", "--exit-code"]),
        (0, "The build is the same as at HEAD.\n".into())
    );
    replace(&fixture, "Jamrules", "# A comment.", "LINKLIBS += -lz ;");
    replace(&fixture, "Jamfile", "Tool drop ;\n", "");
    std::fs::remove_file(fixture.root.join("drop.c")).unwrap();
    let index = std::fs::read(fixture.root.join(".git/index")).unwrap();
    let (status, output) = run(&fixture, &["diff", "--exit-code"]);
    expect![[r#"
        Jamrules:2: LINKLIBS += -lz ;
          2 Link commands gain `-lz`: globbed, keep
        HEAD:Jamfile:3: Tool drop ;
          3 targets are removed: drop, drop.c, drop.o
        7 targets differ from HEAD, 4 in their commands.
    "#]]
    .assert_eq(&output);
    assert_eq!((status, std::fs::read(fixture.root.join(".git/index")).unwrap()), (1, index));
}

#[test]
fn an_untracked_file_is_absent_from_the_revision() {
    let Some(fixture) = committed(TREE) else { return };
    fixture.write("parts/b.c", "");
    let changes = rows(&fixture, &["diff"], &["target", "change", "added"]);
    assert!(changes.contains(&"parts/b.o added".to_owned()), "{changes:?}");
    assert!(changes.contains(&"globbed changed [parts/b.o]".to_owned()), "{changes:?}");
}

#[cfg(unix)]
#[test]
fn a_revision_has_its_own_links_and_the_commits_that_it_pins() {
    if !is_installed(Need::Program("git")) {
        return;
    }
    let fixture = Fixture::new(
        "#- inner/one\nCCFLAGS = -DONE ;\n#- inner/two\nCCFLAGS = -DTWO ;\n#- a.c\n\
        #- Jamfile\ninclude flags ;\nMain a : a.c ;",
    );
    let link = |to| std::os::unix::fs::symlink(to, fixture.root.join("flags")).unwrap();
    link("inner/one");
    commit(&fixture, "inner");
    commit(&fixture, "");
    replace(&fixture, "inner/one", "ONE", "LATER");
    git(&fixture, "inner", "commit -qam later");
    std::fs::remove_file(fixture.root.join("flags")).unwrap();
    link("inner/two");
    assert_eq!(rows(&fixture, &["diff"], &["target", "removed", "added"]), ["a.o [-DONE] [-DTWO]"]);
}

#[test]
fn a_boost_target_that_is_added_changes_no_other() {
    let Some(fixture) = committed("#- a.cpp\n#- b.cpp\n#- Jamroot\nexe b : b.cpp ;") else {
        return;
    };
    if has_boost() {
        replace(&fixture, "Jamroot", "exe b", "exe a : a.cpp : <include>x ;\nexe b");
        let mut changes = rows(&fixture, &["diff"], &["change", "target"]);
        changes.retain(|change| !change.starts_with("added"));
        assert_eq!(changes, ["changed all"]);
    }
}

#[test]
fn diff_says_why_it_cannot_compare() {
    let Some(fixture) = committed("Main a : ; if {") else { return };
    fixture.write("Jamfile", "Echo ;\n");
    let fails = |fixture: &Fixture, revision, part| {
        let (status, output) = run(fixture, &["diff", "--", revision]);
        assert!(status == 2 && output.contains(part), "{output}");
    };
    fails(&fixture, "nowhere", "has no revision `nowhere`");
    fails(&fixture, "--all", "has no revision `--all`");
    fails(&fixture, "HEAD", "cannot be evaluated at `HEAD`");
    fails(&Fixture::new("Echo ;"), "HEAD", "is in no Git repository");
}

#[test]
fn a_lens_counts_the_commands_that_a_saved_file_changes() {
    let Some(fixture) = committed(TREE) else { return };
    replace(&fixture, "Jamrules", "rule Tool", "LINKLIBS += -lz ;\nrule Tool");
    let capabilities = json!({ "workspace": { "codeLens": { "refreshSupport": true } } });
    let options =
        json!({ "initializationOptions": { "diffLens": true }, "capabilities": capabilities });
    let mut editor = Editor::start(fixture, options);
    editor.fixture.file = "Jamrules".into();
    editor.open("Jamrules");
    let lens = loop {
        if let Some(lens) = items(&editor.ask("codeLens", json!({}))).next() {
            break lens.clone();
        }
        editor.client.wait_for(|message| message["method"] == "workspace/codeLens/refresh");
    };
    assert_eq!(lens["command"]["title"], "3 commands differ from HEAD");
    let answer =
        editor.client.request("jam/diff", json!({ "uri": lens["command"]["arguments"][0] }));
    assert!(text(&answer["text"]).contains("3 Link commands gain `-lz`"), "{answer}");
}

#[test]
fn since_reports_only_what_is_new() {
    let Some(fixture) = committed("#- a.c\n#- Jamfile\nEcoh one ;\nMain a : a.c ;") else { return };
    replace(&fixture, "Jamfile", "Ecoh one", "# Moved.\nEcoh changed");
    assert_eq!(run(&fixture, &["check", "--since", "HEAD", "."]).0, 0);
    std::fs::remove_file(fixture.root.join("a.c")).unwrap();
    assert_eq!(
        rows(&fixture, &["check", "--since", "HEAD", "."], &["line", "code"]),
        ["3 missing-file"]
    );
    assert_eq!(run(&fixture, &["check", "--since", "nowhere", "."]).0, 2);
}

const CONFIGURED: &str = "
    #- jam.toml
    [configurations.arm]
    arguments = [\"-sARCH=arm\"]
    #- Jamrules
    #- main.c
    #- arm/Jamfile
    SubDir TOP arm ;
    Main boot : boot.c ;
    #- lib/net.c
    #- lib/Jamfile
    SubDir TOP lib ;
    Library libnet : net.c ;
    #- Jamfile
    SubDir TOP ;
    Main app : main.c ;
    LinkLibraries app : libnet ;
    Main other : lost.c ;
    if $(ARCH) = arm {
        SubInclude TOP arm ;
    }
    SubInclude TOP lib ;
    ";

#[test]
fn each_configuration_can_be_checked() {
    let fixture = Fixture::new(CONFIGURED);
    let found = |arguments: &[&str]| {
        let mut rows = rows(
            &fixture,
            &[&["check", "."], arguments].concat(),
            &["severity", "path", "configurations"],
        );
        rows.retain(|row| row.starts_with("warning"));
        rows
    };
    assert_eq!(found(&["--configuration", "arm"]), ["warning Jamfile", "warning arm/Jamfile"]);
    assert_eq!(
        found(&["--all-configurations"]),
        ["warning Jamfile [default,arm]", "warning arm/Jamfile [arm]"]
    );
    assert_eq!(run(&fixture, &["check", "--configuration", "mips", "."]).0, 2);
    let notes = |arguments: &[&str]| {
        let output =
            program(fixture.home.path()).current_dir(&fixture.root).args(arguments).output();
        String::from_utf8(output.unwrap().stderr).unwrap()
    };
    assert!(
        notes(&["check", "."])
            .contains("reached 1 of the files, so only their text was checked: arm/Jamfile")
    );
    assert_eq!(notes(&["check", "--all-configurations", "."]), "");
}

#[test]
fn affected_names_the_declared_targets_that_a_file_goes_into() {
    let fixture = Fixture::new(CONFIGURED);
    let mut names = rows(&fixture, &["query", "affected", "lib/net.c", "README"], &["name"]);
    names.sort();
    assert_eq!(names, ["app", "libnet.a"]);
}

#[test]
fn why_names_the_line_that_decides() {
    let fixture = Fixture::new(CONFIGURED);
    let why = |target| rows(&fixture, &["query", "why", target], &["is_built", "path", "line"]);
    assert_eq!(why("boot"), ["false Jamfile 5", "false arm/Jamfile 2"]);
    assert_eq!(why("net.c")[0], "true lib/Jamfile 2");
    assert_eq!(run(&fixture, &["query", "why", "nothing"]).0, 1);
}
