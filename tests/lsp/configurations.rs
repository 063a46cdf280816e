//! Choosing a configuration, in the editor and in `query`.

use serde_json::{Value, json};

use crate::check::run;
use crate::editor::{Editor, Fixture, items, text};
use crate::has_boost;
use crate::rename::rename_to;

const PROJECT: &str = "\
#- jam.toml
[configurations.fast]
arguments = [\"-sPACE=fast\"]
#- Jamfile
PACE ?= slow ;
Echo $(PA$0CE) ;
if $(PACE) = fast { Main app : absent.c ; }";

fn request(editor: &mut Editor, method: &str, name: Option<&str>) -> Value {
    editor.client.exchange(method, json!({ "root": editor.fixture.root, "name": name }))
}

fn choose(editor: &mut Editor, name: Option<&str>) {
    let response = request(editor, "jam/chooseConfiguration", name);
    assert_eq!(response["error"], Value::Null);
    while editor.statuses()["."]["configuration"] != json!(name) {
        editor.client.wait_for(|message| message["method"] == "jam/status");
    }
    editor.settle();
}

fn entry(editor: &mut Editor) -> Value {
    editor.client.request("jam/entry", json!({ "uri": editor.fixture.uri(&editor.fixture.file) }))
}

#[test]
fn a_choice_changes_values_diagnostics_and_builds() {
    let mut editor = Editor::new(PROJECT);
    assert_eq!(
        request(&mut editor, "jam/configurations", None)["result"],
        json!({
            "configurations": [{ "name": "fast", "directory": null, "arguments": ["-sPACE=fast"] }],
            "takesBuildRequests": false,
        })
    );
    choose(&mut editor, Some("fast"));
    assert!(editor.hover().contains("PACE = fast"), "{}", editor.hover());
    assert_eq!(editor.diagnostics(), ["3 missing-file"]);
    assert_eq!(entry(&mut editor)["arguments"], json!(["-sPACE=fast"]));
    let targets = editor.client.request("jam/targets", Value::Null);
    assert_eq!(targets[0]["arguments"], json!(["-sPACE=fast"]));

    choose(&mut editor, None);
    assert!(editor.hover().contains("PACE = slow"), "{}", editor.hover());
    assert_eq!(entry(&mut editor)["arguments"], json!([]));
}

#[test]
fn an_unknown_name_is_refused_with_the_known_ones() {
    let mut editor = Editor::new(PROJECT);
    for name in ["quick", "PACE=fast"] {
        assert_eq!(
            request(&mut editor, "jam/chooseConfiguration", Some(name))["error"]["message"],
            format!("there is no configuration `{name}`; the project has `fast`")
        );
    }
}

#[test]
fn a_variable_that_another_configuration_sets_keeps_its_name() {
    assert_eq!(rename_to(PROJECT, "New"), "`PACE` is set on the build's command line");
}

#[test]
fn a_remembered_choice_holds_from_the_start_unless_it_is_gone() {
    for (name, value) in [("fast", "PACE = fast"), ("gone", "PACE = slow")] {
        let fixture = Fixture::new(PROJECT);
        let choices = json!({ fixture.root.to_str().unwrap(): name });
        let options = json!({ "initializationOptions": { "configurations": choices } });
        let mut editor = Editor::start(fixture, options);
        editor.open("Jamfile");
        editor.settle();
        assert!(editor.hover().contains(value), "{}", editor.hover());
    }
}

#[test]
fn each_configured_output_folder_is_a_configuration() {
    let output = |name: &str| {
        format!(
            "#- generated.{name}/Jamfile\nHAIKU_TOP = .. ;\nARCH = {name} ;\n\
             include [ FDirName $(HAIKU_TOP) Jamfile ] ;\n"
        )
    };
    let tree = "#- Jamrules\n#- Jamfile\nSubDir HAIKU_TOP ;\nEcho $(AR$0CH) ;";
    let mut editor = Editor::new(&format!("{}{}{tree}", output("arm"), output("x86")));
    let listed = request(&mut editor, "jam/configurations", None);
    let names: Vec<_> =
        items(&listed["result"]["configurations"]).map(|it| text(&it["name"])).collect();
    assert_eq!(names, ["generated.arm", "generated.x86"]);
    for name in ["arm", "x86"] {
        choose(&mut editor, Some(&format!("generated.{name}")));
        assert!(editor.hover().contains(&format!("ARCH = {name}")), "{}", editor.hover());
        assert!(text(&entry(&mut editor)["directory"]).ends_with(name));
    }
}

#[test]
fn a_boost_build_request_is_a_configuration() {
    if !has_boost() {
        return;
    }
    let mut editor = Editor::new("#- a.cpp\n#- Jamroot\nexe a$0pp : a.cpp ;");
    let build_request = "release cxxflags=\"-DA -DB\"";
    choose(&mut editor, Some(build_request));
    assert!(editor.hover().contains("`<variant>release`"), "{}", editor.hover());
    assert_eq!(entry(&mut editor)["arguments"], json!(["release", "cxxflags=-DA -DB"]));

    let query =
        |name| run(&editor.fixture, &["query", "command", "--configuration", name, "a.cpp"]);
    let (status, command) = query(build_request);
    assert!(status == 0 && command.contains("-O3") && command.contains("-DA -DB"), "{command}");
    assert_eq!((query("relaese").0, query("cxxflags=\"-DA").0), (2, 2));
}

#[test]
fn a_variant_or_a_toolset_alone_is_a_build_request() {
    if !has_boost() {
        return;
    }
    let mut editor = Editor::new(
        "#- a.cpp\n#- Jamroot\nvariant checked : debug : <define>CHECKED ;\nexe a$0pp : a.cpp ;",
    );
    for (request, variant) in
        [("release", "release"), ("checked", "checked"), ("gcc profile", "profile")]
    {
        choose(&mut editor, Some(request));
        assert!(editor.hover().contains(&format!("`<variant>{variant}`")), "{}", editor.hover());
    }
}
