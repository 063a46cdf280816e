//! What fails the build is reported at the user's word, and nothing that a real build may get past.

use serde_json::Value;

use crate::check::run;
use crate::editor::{Editor, Fixture, items, text};
use crate::has_boost;

fn diagnostics(fixture: &Fixture) -> Vec<Value> {
    let output = run(fixture, &["check", "--format", "json", "."]).1;
    items(&serde_json::from_str(&output).unwrap()).cloned().collect()
}

/// Each warning as `path:line:column code`.
#[track_caller]
fn warns(fixture: &str, expected: &[&str]) -> Vec<Value> {
    let mut found = diagnostics(&Fixture::new(fixture));
    found.retain(|it| it["severity"] != "hint");
    let show = |it: &Value| {
        format!("{}:{}:{} {}", text(&it["path"]), it["line"], it["column"], text(&it["code"]))
    };
    assert_eq!(found.iter().map(show).collect::<Vec<_>>(), expected, "{fixture}\n{found:#?}");
    found
}

const PROGRAM: &str = "#- Jamrules\nrule Program { Checked $(1) : $(2) ; }\n\
    rule Checked { if ! $(2) { Exit \"Program needs sources\" ; } Main $(1) : $(2) ; }\n";

#[test]
fn an_exit_about_arguments_is_shown_at_each_call_with_the_calls_between() {
    let fixture = format!(
        "{PROGRAM}#- a.c\n#- Jamfile\nSubDir TOP ;\nProgram one ;\nProgram two ;\nProgram three : b.c ;"
    );
    let found = warns(
        &fixture,
        &["Jamfile:2:1 build-failure", "Jamfile:3:1 build-failure", "Jamfile:4:17 missing-file"],
    );
    assert!(text(&found[0]["message"]).ends_with("Program needs sources"));
    let output = run(&Fixture::new(&fixture), &["check", "."]).1;
    assert!(
        output.contains("through this call in `Program`")
            && output.contains("it fails in `Checked`"),
        "{output}"
    );
}

#[test]
fn an_exit_about_the_configuration_is_no_warning() {
    warns("if ! $(BOARD) { Exit \"set BOARD\" ; }", &[]);
    warns("rule NeedBoard { if ! $(BOARD) { Exit \"set BOARD\" ; } }\nNeedBoard ;", &[]);
}

#[test]
fn a_missing_source_is_shown_where_it_is_written() {
    let files = "#- main.c\n#- sound.c\n#- Jamfile\n";
    warns(
        &format!(
            "{files}S = main.c ;\nif x {{ S += sonud.c ; }}\nALL = $(S) ;\nMain app : $(ALL) ;"
        ),
        &["Jamfile:2:13 missing-file"],
    );
    warns(
        &format!("{files}for n in main sonud {{\nMain $(n) : $(n).c ; }}"),
        &["Jamfile:1:15 missing-file"],
    );
    warns(
        "#- sound.c\n#- Jamrules\nCOMMON = sonud.c ;\n#- Jamfile\nSubDir TOP ;\nMain app : $(COMMON) ;",
        &["Jamrules:1:10 missing-file"],
    );
}

#[test]
fn a_misspelled_library_is_shown_at_its_use_and_at_a_declaration_elsewhere() {
    let top = "#- Jamrules\n#- a/a.c\n#- b/b.c\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP a ;\nSubInclude TOP b ;\n";
    let tree = |declared: &str, used: &str| {
        format!(
            "{top}#- a/Jamfile\nSubDir TOP a ;\nLibrary {declared} : a.c ;\n#- b/Jamfile\nSubDir TOP b ;\nMain app : b.c ;\nLinkLibraries app : {used} ;"
        )
    };
    warns(&tree("libutil", "libutil"), &[]);
    warns(
        &tree("lbiutil", "libutil"),
        &["a/Jamfile:2:9 missing-file", "b/Jamfile:3:21 missing-file"],
    );
}

#[test]
fn a_wrong_folder_is_one_message() {
    let tree = |head: &str| {
        format!(
            "#- Jamrules\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP src app ;\n#- src/app/a.c\n#- src/app/b.c\n#- src/app/extra/c.c\n#- src/app/extra/d.c\n#- src/app/Jamfile\n{head}\nMain app : a.c b.c c.c d.c ;"
        )
    };
    let search = "SEARCH_SOURCE += [ FDirName $(SUBDIR) extra ] ;";
    warns(&tree(&format!("SubDir TOP src app ; {search}")), &[]);
    warns(&tree(&format!("SubDir TOP src apq ; {search}")), &["src/app/Jamfile:1:16 wrong-subdir"]);
    warns(&tree(&format!("SubDir TOP src ; {search}")), &["src/app/Jamfile:1:1 wrong-subdir"]);
    warns(
        &tree(&format!("SubDir TOP src app ; {}", search.replace("extra", "etxra"))),
        &["src/app/Jamfile:1:60 missing-file"],
    );
}

#[test]
fn a_subdir_that_lacks_a_word_stays_in_its_project() {
    let tree = "#- Jamrules\nSRC = src ;\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP src ;\n#- src/Jamfile\nSubDir TOP src ;\nSubInclude TOP src app ;\n#- src/app/a.c";
    warns(
        &format!("{tree}\n#- src/app/Jamfile\nSubDir TOP $(SRC) ;\nMain app : a.c ;"),
        &["src/app/Jamfile:1:1 wrong-subdir"],
    );
}

#[test]
fn many_sources_that_are_lost_together_get_one_message() {
    let found = warns("Main app : one.c two.c three.c four.c ;", &["Jamfile:1:12 missing-file"]);
    assert!(
        text(&found[0]["message"]).ends_with("3 more sources of the same statement are missing")
    );
}

#[test]
fn a_forgotten_colon() {
    warns("#- main.c\n#- Jamfile\nMain app main.c ;", &["Jamfile:1:10 missing-colon"]);
    warns("#- a.c\n#- b.c\n#- Jamfile\nObjects a.c b.c ;\nClean clean : a.c ;", &[]);
    if has_boost() {
        warns(
            "#- a.cpp\n#- Jamroot\nexe a : a.cpp <link>static ;",
            &["Jamroot:1:15 missing-colon"],
        );
    }
}

#[test]
fn a_command_hides_only_what_depends_on_it() {
    let k8 = |jamfile: &str| {
        format!(
            "#- jam.toml\ndialect = \"k8\"\n{PROGRAM}#- main.c\n#- Jamfile\nSubDir TOP ;\nV = [ Command \"./probe > made.c\" ] ;\n{jamfile}"
        )
    };
    warns(&k8("if $(V) { Echo $(V) ; }\nMain app : mian.c ;"), &["Jamfile:4:12 missing-file"]);
    warns(&k8("Program app : $(V) ;"), &[]);
    warns(&k8("Main app : made.c ;"), &[]);
    warns(&k8("if $(V) { S = main.c ; }\nProgram app : $(S) ;"), &[]);
    warns(&k8("if ! $(V) { Program app ; }"), &[]);
    warns(&k8("rule Maybe { if $(V) { return ; } Program $(1) ; }\nMaybe app ;"), &[]);
    warns(
        &k8(
            "rule Util { Library libutil : main.c ; }\nif $(V) { Util ; }\nMain app : main.c ;\nLinkLibraries app : libutil.a ;",
        ),
        &[],
    );
}

#[test]
fn boost_reports_each_slip_of_one_run_and_nothing_that_follows_from_one() {
    if !has_boost() {
        return;
    }
    let jamroot = "\
local revision = [ SHELL \"git describe\" ] ;
project : requirements <define>REVISION=$(revision) ;
use-project /util : util ;
rule extra ( properties * ) { return <define>X ; }
lib base : a.cpp bsae ;
exe user : a.cpp base ;
exe b : a.cpp /utl//util ;
exe c : a.cpp : <conditional>@etxra ;
lib broken : a.cpp : <link>statc ;
exe d : a.cpp broken ;
if $(revision) { lib sys : a.cpp ; }
exe e : a.cpp sys ;";
    let found = warns(
        &format!(
            "#- a.cpp\n#- util/Jamfile\nlib util : ../a.cpp ;\nexe u : ../a.cpp utli ;\n#- Jamroot\n{jamroot}"
        ),
        &[
            "Jamroot:5:18 build-failure",
            "Jamroot:7:15 build-failure",
            "Jamroot:8:17 build-failure",
            "Jamroot:9:28 unknown-property",
            "util/Jamfile:2:18 build-failure",
        ],
    );
    assert!(text(&found[1]["message"]).ends_with("did you mean `/util`?"), "{found:#?}");
}

#[test]
fn boost_blames_a_word_that_a_rule_or_a_parent_passed_on() {
    if !has_boost() {
        return;
    }
    warns(
        "#- src/alert.cpp\n#- Jamroot\nS = aelrt ;\nlib t : src/$(S).cpp ;",
        &["Jamroot:1:5 build-failure"],
    );
    warns(
        "#- a.cpp\n#- Jamroot\nrule tool ( name : more * ) { exe $(name) : a.cpp $(more) ; }\ntool x : absent ;",
        &["Jamroot:2:10 build-failure"],
    );
    warns(
        "#- sub/a.cpp\n#- Jamroot\nproject : requirements <library>absent ;\n#- sub/Jamfile\nexe a : a.cpp ;",
        &["Jamroot:1:24 build-failure"],
    );
}

#[test]
fn boost_tests_of_one_name_are_shown_at_the_second() {
    if has_boost() {
        warns(
            "#- a/t.cpp\n#- b/t.cpp\n#- Jamroot\nimport testing ;\nrun a/t.cpp ;\nrun b/t.cpp ;",
            &["Jamroot:3:1 ambiguous-target"],
        );
    }
}

const CHECKED: &str =
    "#- a.cpp\n#- Jamroot\nimport configure ;\nobj probe : a.cpp ;\nexplicit probe ;\n";

#[test]
fn nothing_is_reported_that_rests_on_an_assumed_check() {
    if !has_boost() {
        return;
    }
    let fixture =
        format!("{CHECKED}exe a : a.cpp : [ check-target-builds probe : <library>absent ] ;");
    warns(&fixture, &[]);
    let editor = &mut Editor::new(
        &fixture.replace("exe a", "exe $0a").replace("<library>absent", "<define>X"),
    );
    assert!(editor.hover().contains("This is assumed"), "{}", editor.hover());
}

#[test]
fn a_check_that_cannot_run_hides_no_other_slip() {
    if !has_boost() {
        return;
    }
    let project = |probe: &str| {
        format!(
            "{CHECKED}project : requirements [ check-target-builds {probe} : <define>X ] ;\n#- sub/Jamfile\nexe a : ../a.cpp absent ;"
        )
    };
    warns(&project("probe"), &["sub/Jamfile:1:18 build-failure"]);
    warns(&project("porbe"), &["Jamroot:4:46 build-failure", "sub/Jamfile:1:18 build-failure"]);
}

#[test]
fn the_results_of_the_last_build_are_used() {
    if !has_boost() {
        return;
    }
    let jamroot = format!(
        "{CHECKED}exe a : b.cpp : [ check-target-builds probe : <define>X : <library>fallback ] ;"
    );
    let fixture = Fixture::new(&format!("#- b.cpp\n{jamroot}\nalias fallback ;"));
    fixture.write("a.cpp", "#error the check fails");
    let mut build = std::process::Command::new(env!("CARGO_BIN_EXE_jam-run"));
    assert!(build.arg("-n").current_dir(&fixture.root).output().unwrap().status.success());
    fixture.write("Jamroot", &fixture.read("Jamroot").replace("alias fallback", "alias other"));
    let found = diagnostics(&fixture);
    assert!(found.len() == 1 && text(&found[0]["message"]).contains("fallback"), "{found:#?}");
}

#[test]
fn one_rule_that_shares_many_outputs_gets_one_message() {
    let fixture = Fixture::new(
        "actions Stamp { touch $(<) }\nrule Twice { Stamp <a>$(1) ; Stamp <b>$(1) ; }\nTwice x ;\nTwice y ;\nTwice z ;",
    );
    let found = diagnostics(&fixture);
    assert_eq!(found.len(), 1, "{found:#?}");
    assert!(text(&found[0]["message"]).ends_with("2 more files are shared in the same way"));
}

#[test]
fn a_jamfile_that_includes_itself_is_reported_at_that_statement() {
    let fixture = "#- Jamrules\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP app ;\nSubInclude TOP ;\n\
        #- app/Jamfile\nSubDir TOP app ;\nMain app : main.c ;\n#- app/main.c\n";
    warns(fixture, &["Jamfile:3:1 runaway-evaluation"]);
}

#[test]
fn a_long_loop_that_ends_is_no_runaway() {
    let digits = "D = 0 1 2 3 4 5 6 7 8 9 ; N = $(D)$(D)$(D) ;";
    let fixture = format!(
        "{digits}\nfor a in $(N) {{ L = $(N) ; while $(L) {{ L = $(L[2-]) ; }} }}\nMain app : absent.c ;"
    );
    warns(&fixture, &["Jamfile:3:12 missing-file"]);
}

#[test]
fn a_module_is_missing_if_the_project_that_is_searched_for_it_is_present() {
    if !has_boost() {
        return;
    }
    let fixture = |searched: &str| {
        format!(
            "#- config/Jamfile\nproject /tree/config ;\n#- Jamroot\nrule import-search {{ }}\nimport-search {searched} ;\nimport cnofig ;"
        )
    };
    warns(&fixture("/tree/config/checks"), &["Jamroot:3:8 missing-file"]);
    warns(&fixture("/tree/absent/checks"), &[]);
}

#[test]
fn a_named_field_of_a_boost_target_lacks_no_colon() {
    if has_boost() {
        warns("#- Jamroot\nalias a : usage-requirements <define>A ;", &[]);
        warns(
            "#- Jamroot\nalias a : requirements <link>static : usage-requirements <define>A ;",
            &[],
        );
    }
}

#[test]
fn an_exit_is_shown_with_the_error_that_was_printed_before_it() {
    let found = warns(
        "rule Need { if ! $(2) { Echo error: no sources ; Exit See the manual ; } }\nNeed app ;",
        &["Jamfile:2:1 build-failure"],
    );
    assert!(text(&found[0]["message"]).ends_with("no sources. See the manual"), "{found:#?}");
}

#[test]
fn a_target_that_needs_itself_is_reported_after_an_assumed_check() {
    if has_boost() {
        let check = "exe a : a.cpp : [ check-target-builds probe : <define>P ] ;";
        warns(&format!("{CHECKED}{check}\nexe b : a.cpp b ;"), &["Jamroot:5:1 build-failure"]);
    }
}

#[test]
fn a_check_of_a_missing_target_is_reported_after_an_assumed_check() {
    if has_boost() {
        let check = "exe a : a.cpp : [ check-target-builds probe : <define>P ] ;";
        let slip = "exe b : b.cpp : [ check-target-builds absent : <define>Q ] ;";
        warns(&format!("#- b.cpp\n{CHECKED}{check}\n{slip}"), &["Jamroot:5:39 build-failure"]);
    }
}

#[test]
fn a_quoted_parameter_is_not_taken_for_the_culprit() {
    if has_boost() {
        warns(
            "#- a.cpp\n#- tools.jam\nimport alias ;\n\
            rule tool ( name : sources * ) { alias $(name) : $(sources) : [ MATCH x : sources ] ; }\n\
            #- Jamroot\nimport tools ;\ntools.tool x : a.cpp <define>A ;",
            &["Jamroot:2:1 build-failure"],
        );
    }
}

#[test]
fn little_time_is_spent_once_the_build_is_known_to_fail() {
    let slow = "D = 0 1 2 3 4 5 6 7 8 9 ; MANY = $(D)$(D)$(D)$(D) ;\n\
        for x in $(MANY) { COPY = $(MANY) ; }\ninclude second ;";
    warns(slow, &["Jamfile:3:9 missing-file"]);
    let fixture = format!("rule Check {{ if ! $(1) {{ Exit no name ; }} }}\nCheck ;\n{slow}");
    let found = diagnostics(&Fixture::new(&fixture));
    let codes: Vec<&str> = found.iter().map(|it| text(&it["code"])).collect();
    assert!(codes.starts_with(&["build-failure", "evaluation-stopped"]), "{found:#?}");
}

#[test]
fn a_missing_file_that_a_source_is_said_to_include() {
    let fixture = "#- a.c\n#- a.h\n#- Jamfile\nMain app : a.c ;\nIncludes a.c : a.h gone.h ;";
    warns(fixture, &["Jamfile:2:20 missing-file"]);
    warns(&format!("{fixture}\nNoCare gone.h ;"), &[]);
}
