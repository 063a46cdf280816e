//! Projects, settings and changes, as they come in an editor.

use serde_json::{Value, json};

use crate::editor::{Editor, Fixture, text};
use crate::has_boost;

const HAIKU_TREE: &str = "
    #- configure
    #- Jamrules
    include [ FDirName $(OUT) build BuildConfig ] ;
    rule Application { LocalDepends all : $(1) ; }
    #- Jamfile
    SubDir TOP ;
    SubInclude TOP app ;
    #- app/Jamfile
    SubDir TOP app ;
    Appli$0cation $(ARCH) ;
    ";

fn changed(editor: &Editor, path: &str, kind: u8) -> Value {
    json!({ "changes": [{ "uri": editor.fixture.uri(path), "type": kind }] })
}

#[test]
fn values_follow_unsaved_text() {
    let mut editor = Editor::new("X = old ;\nEcho $($0X) ;");
    editor.type_over("old", "new");
    editor.settle();
    assert!(editor.hover().contains("X = new"));
    assert!(editor.fixture.read("Jamfile").contains("old"));
}

#[test]
fn while_an_evaluation_runs_the_last_one_answers_at_the_new_places() {
    let mut editor = Editor::new("X = old ;\nEcho $(X) ;");
    editor.type_over("X = old ;", "while true { }\n\nX = old ;");
    editor.move_to("X) ;");
    let hover = editor.hover();
    assert!(hover.contains("X = old") && hover.contains("[Jamfile:3]"), "{hover}");
}

#[test]
fn watched_files_are_read_again() {
    let mut editor = Editor::new("#- r.jam\n#- Jamfile\ninclude r.jam ;\nTool ;\nMain a : m.c ;");
    assert_eq!(editor.diagnostics(), ["2 unknown-rule", "3 missing-file"]);
    editor.fixture.write("r.jam", "rule Tool { }\n");
    editor.notify_and_settle("workspace/didChangeWatchedFiles", changed(&editor, "r.jam", 2));
    assert_eq!(editor.diagnostics(), ["3 missing-file"]);
    editor.fixture.write("m.c", "");
    editor.notify_and_settle("workspace/didChangeWatchedFiles", changed(&editor, "m.c", 1));
    assert!(editor.diagnostics().is_empty());
    std::fs::remove_file(editor.fixture.root.join("r.jam")).unwrap();
    editor.notify_and_settle("workspace/didChangeWatchedFiles", changed(&editor, "r.jam", 3));
    assert_eq!(editor.diagnostics(), ["1 missing-file"]);
}

#[test]
fn jam_toml_takes_effect_and_is_checked() {
    let mut editor = Editor::new("Mian a ;");
    editor.fixture.write("jam.toml", "[lints]\nunknown-rule = \"off\"\nno-such = \"off\"\n");
    editor.notify_and_settle("workspace/didChangeWatchedFiles", changed(&editor, "jam.toml", 1));
    assert!(editor.diagnostics().is_empty());
    assert_eq!(editor.diagnostics_of(&editor.fixture.uri("jam.toml")), ["3 bad-setting"]);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn each_workspace_folder_is_its_own_project() {
    let fixture = Fixture::new(
        "#- one/Jamfile\nrule OnlyOne { }\n#- two/jam.toml\ndialect = \"k8\"\n#- two/Jamfile\nOnly$0One ;",
    );
    let folders = ["one", "two"].map(|name| json!({ "name": name, "uri": fixture.uri(name) }));
    let mut editor = Editor::start(fixture, json!({ "workspaceFolders": folders }));
    editor.open("two/Jamfile");
    editor.settle();
    let dialects: Vec<_> = editor
        .statuses()
        .iter()
        .map(|(root, it)| format!("{root} {}", text(&it["dialect"])))
        .collect();
    assert_eq!(dialects, ["one classic", "two k8"]);
    assert_eq!(editor.definition(), "");
    let query = json!({ "query": "OnlyOne" });
    assert_eq!(editor.client.request("workspace/symbol", query.clone())[0]["name"], "OnlyOne");
    editor.client.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({ "event": { "added": [], "removed": [folders[0]] } }),
    );
    assert_eq!(editor.client.request("workspace/symbol", query), json!([]));
}

#[test]
fn a_lone_file_and_a_buffer_with_no_file_have_values() {
    let mut editor = Editor::new("#- notes.jam\nX = 1 ;\nEcho $($0X) ;");
    assert!(editor.hover().contains("X = 1"));
    editor.open_as("untitled:Untitled-1", "X = 2 ;\nEcho $(X) ;\nMian ;");
    editor.settle();
    assert_eq!(editor.diagnostics_of("untitled:Untitled-1"), ["3 unknown-rule"]);
    let hover = editor.ask("hover", json!({ "textDocument": { "uri": "untitled:Untitled-1" } }));
    assert!(text(&hover["contents"]["value"]).contains("X = 2"));
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn a_haiku_tree_has_only_the_index_until_it_is_configured() {
    let mut editor = Editor::new(HAIKU_TREE);
    let status = editor.statuses()["."].clone();
    assert_eq!(
        [&status["state"], &status["dialect"], &status["entry"]],
        [&json!("indexOnly"), &json!("haiku"), &Value::Null]
    );
    assert_eq!(editor.definition(), "Jamrules:2 Application");
    assert!(editor.diagnostics().is_empty());

    editor.fixture.write("generated.arm/build/BuildConfig", "ARCH = arm ;\n");
    editor.fixture.write(
        "generated.arm/Jamfile",
        "TOP = .. ;\nOUT = . ;\ninclude [ FDirName $(TOP) Jamfile ] ;\n",
    );
    editor.notify_and_settle(
        "workspace/didChangeWatchedFiles",
        changed(&editor, "generated.arm/build/BuildConfig", 1),
    );
    assert_eq!(editor.without_root(text(&editor.statuses()["."]["entry"])), "generated.arm");
    editor.move_to("ARCH");
    assert!(editor.hover().contains("ARCH = arm"));
}

#[test]
fn the_status_says_why_the_evaluation_stopped() {
    let editor = Editor::new("Echo a ;\nExit \"no board\" ;");
    let status = &editor.statuses()["."];
    assert_eq!(status["state"], "stopped");
    assert!(text(&status["message"]).contains("Jamfile:2: no board"));
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn only_the_editor_can_allow_commands() {
    let mut editor = Editor::new(
        "#- jam.toml\ndialect = \"k8\"\nallowCommands = true\n#- Jamfile\nX = [ Command \"touch ran; echo hi\" ] ;\nEcho $($0X) ;",
    );
    assert!(editor.hover().contains("unknown") && !editor.fixture.root.join("ran").exists());
    editor.notify_and_settle(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "jam": { "allowCommands": true } } }),
    );
    assert!(editor.hover().contains("X = hi") && editor.fixture.root.join("ran").exists());
}

#[test]
fn opening_a_boost_project_runs_and_writes_nothing() {
    if has_boost() {
        let editor = Editor::new(
            "#- Jamroot\nSHELL \"touch a\" ;\nMAKEDIR b ;\nFILE_OPEN c : w ;\nX = @(d:E=text) ;\nactions t { touch e }\nt e ;\nUPDATE_NOW e ;\ninclude d ;",
        );
        assert_eq!(editor.fixture.root.read_dir().unwrap().count(), 1);
        assert_eq!(editor.diagnostics(), [""; 0]);
    }
}

#[test]
fn the_editor_can_choose_the_dialect() {
    let editor = Editor::with(
        "X = a ;\nX -= a ;",
        json!({ "initializationOptions": { "jam": { "dialect": "k8" } } }),
    );
    assert_eq!(editor.statuses()["."]["dialect"], "k8");
    assert!(editor.diagnostics().is_empty());
}

#[test]
fn a_runaway_costs_one_message_and_an_edit_ends_it() {
    for runaway in [
        "while true { Echo a ; }",
        "L = a ; while true { L = $(L) a ; }",
        "D = 0 1 2 3 4 5 6 7 8 9 ; X = $(D)$(D)$(D)$(D)$(D)$(D)$(D)$(D)$(D)$(D) ;",
        "D = 0 1 2 3 4 5 6 7 8 9 ; D = $(D)$(D)$(D)$(D)$(D) ; for d in $(D) { Depends $(d) : $(D) ; }",
        "include /dev/zero ;",
        "include Jamfile ;",
    ] {
        let mut editor = Editor::new(&format!("A = 1 ;\n{runaway}\nEcho $($0A) ;"));
        assert_eq!(editor.diagnostics(), ["2 runaway-evaluation"], "{runaway}");
        editor.type_over(runaway, "");
        editor.settle();
        assert!(editor.diagnostics().is_empty() && editor.hover().contains("A = 1"));
    }
}

#[test]
fn a_long_evaluation_shows_progress() {
    let capabilities = json!({ "window": { "workDoneProgress": true } });
    let fixture = Fixture::new(
        "#- jam.toml\ndialect = \"k8\"\n#- Jamfile\nCommand \"until test -f done; do sleep 0.05; done\" ;",
    );
    let mut editor = Editor::start(
        fixture,
        json!({ "capabilities": capabilities, "initializationOptions": { "allowCommands": true } }),
    );
    editor.open("Jamfile");
    if editor.client.latest("$/progress").next().is_none() {
        editor.client.wait_for(|it| it["params"]["value"]["kind"] == "begin");
    }
    editor.fixture.write("done", "");
    editor.client.wait_for(|it| it["params"]["value"]["kind"] == "end");
    assert_eq!(editor.client.latest("window/workDoneProgress/create").count(), 1);
}

/// Opens three Jamfiles of a Boost tree that is large enough for its projects to share their start.
/// `third` is the text of `p2/Jamfile`.
fn large_boost_tree(third: &str) -> Editor {
    let mut files = "#- Jamroot\nproject : requirements <define>ROOT ;\n".to_owned();
    for n in 0..20 {
        let usual = format!("exe app{n} : a.cpp : <define>P{n} ;");
        let text = if n == 2 { third } else { &usual };
        files += &format!("#- p{n}/a.cpp\n#- p{n}/Jamfile\n{text}\n");
    }
    let mut editor = Editor::start(Fixture::new(&files), json!({}));
    for n in 1..4 {
        editor.open(&format!("p{n}/Jamfile"));
    }
    editor.settle();
    editor
}

fn hover_on_source(editor: &mut Editor, file: &str) -> String {
    editor.fixture.file = file.into();
    editor.move_to("a.cpp");
    editor.hover()
}

#[test]
fn the_projects_of_a_large_boost_tree_have_the_commands_of_a_build_from_its_root() {
    if !crate::has_boost() {
        return;
    }
    let mut editor = large_boost_tree("exe app2 : missing.cpp ;");
    for n in 1..4 {
        let found = editor.diagnostics_of(&editor.fixture.uri(&format!("p{n}/Jamfile")));
        assert_eq!(found.len(), usize::from(n == 2), "p{n}: {found:?}");
    }
    let mut query = crate::client::program(editor.fixture.home.path());
    editor.fixture.write("jam.toml", "entry.arguments = [\"p3\"]\n");
    let output =
        query.args(["query", "command", "p3/a.cpp"]).current_dir(&editor.fixture.root).output();
    std::fs::remove_file(editor.fixture.root.join("jam.toml")).unwrap();
    let command = String::from_utf8(output.unwrap().stdout).unwrap();
    assert!(command.contains("-DP3 -DROOT"), "{command}");
    while !hover_on_source(&mut editor, "p3/Jamfile").contains(command.trim()) {
        editor.client.wait_for(|message| message["method"] == "jam/status");
    }
    let hover = hover_on_source(&mut editor, "p3/Jamfile");
    assert!(hover.contains("[Jamroot:1] `-DROOT`") && hover.contains("] `-Wall`"), "{hover}");
    editor.fixture.write("Jamroot", "project : requirements <define>CHANGED ;");
    while !hover_on_source(&mut editor, "p1/Jamfile").contains("-DCHANGED -DP1") {
        editor.client.wait_for(|message| message["method"] == "jam/status");
    }
}

#[test]
fn an_edit_in_a_large_boost_tree_never_shows_the_values_of_an_older_jamroot() {
    if !crate::has_boost() {
        return;
    }
    let mut editor = large_boost_tree("local own = $(SHARED:E=none)-0 ;\nECHO $(own) ;");
    editor.open("Jamroot");
    for (number, shared) in (1..).zip(["none", "none", "first", "first", "second"]) {
        editor.fixture.file = "Jamroot".into();
        if shared != "none" && !editor.text().contains(shared) {
            editor.type_over(&editor.text(), &format!("constant SHARED : {shared} ;"));
        }
        editor.settle();
        editor.fixture.file = "p2/Jamfile".into();
        editor.type_over(&format!("-{} ;", number - 1), &format!("-{number} ;"));
        editor.move_to("own) ;");
        let mut hovers = std::iter::repeat_with(|| editor.hover());
        let value = hovers.find(|text| text.contains(&format!("-{number}\n"))).unwrap();
        assert!(value.contains(&format!("own = {shared}-{number}")), "{value}");
    }
}

#[test]
fn a_large_boost_tree_has_the_diagnostics_that_its_projects_have_alone() {
    if !crate::has_boost() {
        return;
    }
    let slips = [
        "exe a : a.cpp missing ;\nexe b : a.cpp ../p0//gone : <define>B ;",
        "exe a : a.cpp b ;\nlib b : a.cpp a ;",
        "lib a : a.cpp : <target-os>windows ;\nlib a : a.cpp : <target-os>darwin ;",
        "rule pick ( all * ) { return [ nothing ] ; }\nexe a : a.cpp : <conditional>@pick ;",
        "rule pick ( all * ) { if [ SHELL x ] { } else { Exit no ; } }\nexe a : a.cpp : <conditional>@pick ;",
        "local name = [ SHELL x ] ;\nexe a : a.cpp lib$(name:E=) ;",
        "import path ;\nlocal name = [ path.join [ SHELL x ] b ] ;\nif $(name) = b { Exit no ; }\nexe a : a.cpp ;",
        "import python ;\nusing python ;\nif ! [ python.configured ] { exe a : a.cpp /python//gone ; }",
        "import feature ;\nfeature.feature size : small ;\nexe a : a.cpp : <size>smal ;",
        "import regex ;\nlocal names = [ regex.split a.cpp,b.cpp , ] ;\nexe a : $(names) ;",
        "build-project inner ;\nproject : requirements <library>gone ;\n#- own/inner/Jamfile\nexe a : ../a.cpp ;",
        "build-project inner ;\nbuild-project lost ;\n#- own/inner/Jamfile\nexe a : missing.cpp ;",
        "install all : inner ;\n#- own/inner/Jamfile\nbuild-project deep ;\n#- own/inner/deep/Jamfile\nexe a : missing.cpp ;",
    ];
    for text in slips {
        let check = |padding: usize| {
            let mut files = format!("#- Jamroot\n#- own/a.cpp\n#- own/Jamfile\n{text}\n");
            (0..padding).for_each(|n| files += &format!("#- p{n}/Jamfile\n"));
            let (_, found) =
                crate::check::run(&Fixture::new(&files), &["check", "--format=json", "own"]);
            // Notes follow on standard error.
            let mut values = serde_json::Deserializer::from_str(&found).into_iter();
            let found: Vec<serde_json::Value> = values.next().unwrap().unwrap();
            Vec::from_iter(found.iter().map(|it| {
                ["path", "line", "column", "severity", "code"].map(|key| it[key].clone())
            }))
        };
        assert_eq!(check(20), check(1), "{text}");
    }
}

#[test]
fn a_missing_project_is_reported_once_for_its_word() {
    if crate::has_boost() {
        let text = "#- a.cpp\n#- Jamroot\nproject : requirements <library>/gone//lib ;\nexe a : a.cpp ;\nexe b : a.cpp ;";
        assert_eq!(Editor::new(text).diagnostics(), ["1 build-failure"]);
    }
}

#[test]
fn a_project_that_builds_only_in_its_own_folder_is_evaluated_there() {
    if !crate::has_boost() {
        return;
    }
    let mut editor = large_boost_tree("using gcc ;\nexe app2 : a.cpp : <define>OWN ;");
    assert!(hover_on_source(&mut editor, "p2/Jamfile").contains("-DOWN"));
    assert_eq!(editor.diagnostics(), [""; 0]);
}
