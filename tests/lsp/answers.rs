//! How a file is made, where a flag comes from and who uses a target: in `query` and in hovers.

use serde_json::{Value, json};

use crate::check::run;
use crate::editor::{Editor, Fixture, items, text};
use crate::has_boost;

#[track_caller]
fn query(fixture: &Fixture, kind: &str, arguments: &[&str]) -> Vec<Value> {
    let (status, output) =
        run(fixture, &[&["query", kind, "--format", "json", "--"], arguments].concat());
    assert_eq!(status, 0, "{kind} {arguments:?}: {output}");
    items(&serde_json::from_str(&output).unwrap()).cloned().collect()
}

/// The project's own places in the answer of `query origin`, as `path:line`.
#[track_caller]
fn origin(fixture: &Fixture, target: &str, word: &str) -> Vec<String> {
    let places = query(fixture, "origin", &[target, word]).into_iter();
    let places = places.map(|it| format!("{}:{}", text(&it["path"]), it["line"]));
    places.filter(|place| !place.starts_with(['/', '.'])).collect()
}

fn field(rows: &[Value], key: &str) -> Vec<String> {
    rows.iter().filter_map(|row| row[key].as_str()).map(str::to_owned).collect()
}

const TREE: &str = "\
#- Jamrules
CCFLAGS += -Wshadow ;
rule Level { ObjectCcFlags $(1) : -DLEVEL=$(2) ; }
#- Jamfile
SubDir TOP ;
SubInclude TOP a ;
SubInclude TOP b ;
#- a/Jamfile
SubDir TOP a ;
SubDirCcFlags -fno-common ;
DEFINES += FIRST ;
Library libbase : base.c main.c ;
Level base.c : 3 ;
#- b/Jamfile
SubDir TOP b ;
local flags = -fno-common ;
SubDirCcFlags $(flags) ;
Main app : ma$0in.c ;
Main other : other.c ;
LinkLibraries app : libbase ;
InstallBin dist : app ;
#- a/base.c
#- a/main.c
#- b/main.c
#- b/other.c";

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn a_command_is_that_of_the_build() {
    let fixture = Fixture::new(TREE);
    let mut build = std::process::Command::new(env!("CARGO_BIN_EXE_jam-run"));
    let dry_run = build.args(["-n", "-a"]).current_dir(&fixture.root).output().unwrap().stdout;
    for name in ["a/base.c", "base.c", "<a>base.c", "<a>base.o", "app"] {
        let commands = field(&query(&fixture, "command", &[name]), "command");
        assert!(!commands.is_empty(), "{name}");
        for command in commands {
            assert!(String::from_utf8_lossy(&dry_run).contains(&command), "{command}");
        }
    }
}

#[test]
fn a_flag_leads_to_the_line_that_wrote_it_for_this_target() {
    let fixture = Fixture::new(TREE);
    assert_eq!(origin(&fixture, "a/base.c", "-Wshadow")[0], "Jamrules:1");
    assert_eq!(origin(&fixture, "a/base.c", "-fno-common"), ["a/Jamfile:2"]);
    assert_eq!(origin(&fixture, "b/main.c", "-fno-common"), ["b/Jamfile:2", "b/Jamfile:3"]);
    assert_eq!(origin(&fixture, "a/base.c", "-DLEVEL=3"), ["Jamrules:2", "a/Jamfile:5"]);
    assert_eq!(origin(&fixture, "a/base.c", "-DFIRST"), ["a/Jamfile:3"]);
    assert_eq!(run(&fixture, &["query", "origin", "b/main.c", "--", "-DLEVEL=3"]).0, 1);
}

#[test]
fn a_value_is_followed_to_a_flag_that_a_rule_puts_together() {
    let fixture = Fixture::new(
        "#- main.c\n#- Jamrules\nUNUSED = FAST ;\nMACROS = FAST ;\nOPTION = -D ;\n\
        rule Compile {\nFLAGS on $(1) = $(OPTION)$(MACROS) ;\nDepends all : $(1) ; Depends $(1) : $(2) ; }\n\
        actions Compile { cc $(FLAGS) -o $(1) $(2) }\n#- Jamfile\nSubDir TOP ;\nCompile main.o : main.c ;",
    );
    assert_eq!(origin(&fixture, "main.o", "-DFAST"), ["Jamrules:2"]);
}

#[test]
fn a_source_shows_its_compile_and_the_line_of_each_flag() {
    let hover = Editor::new(TREE).hover();
    for part in
        ["`Cc` makes `<b>main.o` from it", "[Jamrules:1] `-Wshadow`", "[b/Jamfile:2] `-fno-common`"]
    {
        assert!(hover.contains(part), "{part}\n{hover}");
    }
}

#[test]
fn a_variable_in_actions_shows_its_values_for_the_targets() {
    let hover = Editor::new("actions Pack { zip $(LE$0VEL) $(<) }\nLEVEL = -1 ;\nPack a ;\nPack b ;\nPack c ;\nLEVEL on b c = -9 ;").hover();
    assert!(
        hover.starts_with(
            "```jam\nLEVEL = -9\n```\nfor `b` and 1 more\n```jam\nLEVEL = -1\n```\nfor `a`"
        ),
        "{hover}"
    );
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn users_dependencies_and_a_path() {
    let fixture = Fixture::new(TREE);
    let users = field(&query(&fixture, "users", &["base.c"]), "path");
    for (path, is_user) in
        [("a/libbase.a", true), ("b/app", true), ("dist/app", true), ("b/other", false)]
    {
        assert_eq!(users.contains(&path.to_owned()), is_user, "{path}: {users:?}");
    }
    assert!(field(&query(&fixture, "depends", &["app"]), "path").contains(&"a/base.c".to_owned()));
    let chain = field(&query(&fixture, "path", &["app", "base.c"]), "name");
    assert_eq!(
        (&*chain[0], &*chain[1], &*chain[chain.len() - 1]),
        ("app", "libbase.a", "<a>base.c")
    );
    assert_eq!(run(&fixture, &["query", "path", "other", "base.c"]).0, 1);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn an_install_line_declares_its_files_and_not_its_folder() {
    let paths = field(&query(&Fixture::new(TREE), "targets", &[]), "path");
    assert!(
        paths.contains(&"dist/app".to_owned()) && !paths.contains(&"dist".to_owned()),
        "{paths:?}"
    );
}

#[test]
fn an_unknown_or_ambiguous_target_names_the_candidates() {
    let fixture = Fixture::new(TREE);
    for (name, candidates) in [("main.c", "<a>main.c\n  <b>main.c"), ("ohter", "other")] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_jam-lsp"));
        let output =
            command.args(["query", "command", name]).current_dir(&fixture.root).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains(candidates), "{output:?}");
    }
    assert_eq!(run(&fixture, &["query", "path", "app"]).0, 2);
}

#[test]
fn a_value_depends_on_the_configuration_and_the_target() {
    let fixture = Fixture::new(
        "#- jam.toml\ndialect = \"k8\"\n[configurations.fast]\narguments = [\"-sMODE=fast\"]\n\
         #- Jamfile\nMODE ?= slow ;\nMODE on all = own ;\nV = [ Command date ] ;",
    );
    let value = |arguments: &[&str]| query(&fixture, "value", arguments).remove(0);
    assert_eq!(value(&["MODE"]), json!({ "value": ["slow"], "is_known": true }));
    assert_eq!(value(&["MODE", "all"])["value"], json!(["own"]));
    assert_eq!(value(&["V"])["is_known"], false);
    assert_eq!(
        run(&fixture, &["query", "value", "--configuration", "fast", "MODE"]),
        (0, "fast\n".to_owned())
    );
    assert_eq!(run(&fixture, &["query", "value", "--configuration", "absent", "MODE"]).0, 2);
}

const BOOST: &str = "\
#- a.cpp
#- util.cpp
#- Jamroot
project : requirements <warnings>extra ;
lib util : util.cpp : <link>static : : <define>USES_UTIL <include>headers ;
lib unrelated : util.cpp : : : <define>USES_UTIL ;
exe app : a.cpp util : <variant>debug:<cxxflags>-fstrict ;
exe off : util.cpp : <variant>debug:<build>no ;
lib z ;
import testing ;
rule check ( name ) { compile $(name).cpp ; }
check a ;";

#[test]
fn a_boost_property_and_its_flag_lead_to_the_word_behind_them() {
    if !has_boost() {
        return;
    }
    let fixture = Fixture::new(BOOST);
    assert_eq!(origin(&fixture, "app", "<define>USES_UTIL"), ["Jamroot:2"]);
    assert_eq!(origin(&fixture, "app", "-Iheaders"), ["Jamroot:2"]);
    assert_eq!(origin(&fixture, "app", "-fstrict")[0], "Jamroot:4");
}

#[test]
fn a_boost_target_shows_its_properties_or_why_it_is_not_built() {
    if !has_boost() {
        return;
    }
    let mut editor = Editor::new(&BOOST.replace("exe app", "exe $0app"));
    let hover = editor.hover();
    for part in [
        "`<warnings>extra` from its project or a parent: [Jamroot:1]",
        "`<define>USES_UTIL` from the usage requirements of `util`: [Jamroot:2]",
        "`<cxxflags>-fstrict` from the target, under a condition",
        "`<variant>debug`",
    ] {
        assert!(hover.contains(part), "{part}\n{hover}");
    }
    editor.move_to("off :");
    let hover = editor.hover();
    assert!(
        hover.contains("`off` is not built") && hover.contains("<variant>debug:<build>no` at"),
        "{hover}"
    );
    editor.move_to("a.cpp util");
    assert!(editor.hover().contains("[Jamroot:2] `-DUSES_UTIL`"), "{}", editor.hover());
}

#[test]
fn boost_tests_are_targets_and_system_libraries_are_not() {
    if !has_boost() {
        return;
    }
    let targets = query(&Fixture::new(BOOST), "targets", &[]);
    assert_eq!(field(&targets, "name"), ["util", "unrelated", "app", "off", "a"]);
    assert_eq!((&targets[2]["isTest"], &targets[4]["isTest"]), (&json!(false), &json!(true)));
    assert_eq!(targets[4]["location"]["range"]["start"]["line"], 8);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn a_folder_leads_to_the_word_that_rules_made_it_from() {
    let fixture = Fixture::new(
        r#"
        #- Jamrules
        rule Private { local i ; for i in $(1) { SubDirHdrs [ FDirName $(TOP) include private $(i) ] ; } }
        rule Standard {
            local names = os/app posix ;
            for name in $(names) { HDRS += [ FDirName $(TOP) include $(name) ] ; }
        }
        Standard ;
        #- Jamfile
        SubDir TOP ;
        SubInclude TOP a ;
        SubInclude TOP b ;
        #- a/Jamfile
        SubDir TOP a ;
        Private net ;
        Objects a.c ;
        #- b/Jamfile
        SubDir TOP b ;
        Private disk ;
        Private net ;
        DEFINES += NAME="\\\"b\\\"" ;
        Objects b.c ;
        #- a/a.c
        #- b/b.c"#,
    );
    assert_eq!(origin(&fixture, "b.c", "-Iinclude/private/net")[0], "b/Jamfile:3");
    assert_eq!(origin(&fixture, "a.c", "-Iinclude/private/net")[0], "a/Jamfile:2");
    assert_eq!(origin(&fixture, "b.c", "-Iinclude/os/app")[..2], ["Jamrules:3", "Jamrules:4"]);
    assert_eq!(origin(&fixture, "b.c", "include/private/disk")[0], "b/Jamfile:2");
    assert_eq!(origin(&fixture, "b.c", "-DNAME=\"b\"")[0], "b/Jamfile:4");
}

#[test]
fn a_macro_of_a_boost_variant_leads_to_the_variant() {
    if has_boost() {
        let fixture = Fixture::new(
            "#- a.cpp\n#- Jamroot\nvariant slow : debug : <define>FAST ;\nvariant quick : release : <define>FAST ;\n\
            exe app : a.cpp : <variant>quick ;",
        );
        assert_eq!(origin(&fixture, "a.cpp", "-DFAST")[0], "Jamroot:2");
    }
}
