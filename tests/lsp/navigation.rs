//! Definitions, references, highlights, call hierarchy and links.

use serde_json::json;

use crate::editor::{Editor, items, slice, text};
use crate::has_boost;

#[track_caller]
fn definition(fixture: &str, expected: &str) {
    assert_eq!(Editor::new(fixture).definition(), expected);
}

#[track_caller]
fn references(fixture: &str, expected: &str) {
    let mut editor = Editor::new(fixture);
    let found = editor.ask("references", json!({ "context": { "includeDeclaration": true } }));
    assert_eq!(editor.show_all(&found), expected);
}

#[test]
fn the_definition_that_wins_comes_first_through_computed_includes() {
    definition(
        "
        #- rules/b
        rule Tool { }
        #- rules/a
        rule Tool { }
        actions Tool { }
        #- Jamfile
        for name in b a { include rules/$(name) ; }
        To$0ol x ;
        ",
        "rules/a:1 Tool, rules/a:2 Tool, rules/b:1 Tool",
    );
}

#[test]
fn boost_constants_and_features_lead_to_the_projects_words() {
    if has_boost() {
        definition("#- Jamroot\nconstant K : 1 ;\n#- s/Jamfile\nECHO $($0K) ;", "Jamroot:1 K");
        references(
            "#- Jamroot\nimport feature ;\nfeature.feature mo$0od : calm ;\nalias a : : <mood>calm ;",
            "Jamroot:2 mood, Jamroot:3 mood",
        );
    }
}

#[test]
fn a_rule_is_found_in_code_that_never_runs() {
    definition("rule A { }\nrule Unused { $0A ; }", "Jamfile:1 A");
}

#[test]
fn a_computed_call_leads_to_what_it_called() {
    definition("rule Make_a { }\nk = a ;\nMa$0ke_$(k) ;", "Jamfile:1 Make_a");
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn the_jambase_is_a_read_only_file_outside_the_project() {
    let mut editor = Editor::new("Ma$0in app : ;");
    let found = editor.ask("definition", json!({}));
    assert_eq!(editor.show_all(&found), "Jambase Main");
    let path = editor.path_of(&found[0]["uri"]);
    assert!(path.starts_with(editor.fixture.home.path().join(".cache")));
    assert!(path.metadata().unwrap().permissions().readonly());
    editor.open_as(text(&found[0]["uri"]), &std::fs::read_to_string(path).unwrap());
    assert!(editor.diagnostics_of(text(&found[0]["uri"])).is_empty());
}

#[test]
fn the_jambase_shows_its_actions_for_windows_only_where_they_are_used() {
    for (arguments, places) in [("'-sUNIX=true'", 2), ("'-sUNIX=', '-sNT=true'", 3)] {
        let fixture =
            format!("#- jam.toml\nentry.arguments = [{arguments}]\n#- Jamfile\nFi$0le a : b ;");
        let found = Editor::new(&fixture).ask("definition", json!({}));
        assert_eq!(found.as_array().unwrap().len(), places, "{arguments}");
    }
}

#[test]
fn variables_and_parameters() {
    definition("X = 1 ;\nX = 2 ;\nEcho $($0X) ;\nX = 3 ;", "Jamfile:2 X");
    definition("name = 1 ;\nrule R name { Echo $(na$0me) ; }", "Jamfile:2 name");
    definition("FLAGS on t = 1 ;\nactions A { cc $(FLA$0GS) }", "Jamfile:1 FLAGS");
}

#[test]
fn files_folders_and_targets() {
    definition("#- x.jam\n#- Jamfile\nn = x ;\ninclude $(n).j$0am ;", "x.jam:1");
    definition(
        "#- a/b/Jamfile\nSubDir TOP a b ;\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP a $0b ;",
        "a/b/Jamfile:1",
    );
    definition("#- src/m.c\n#- Jamfile\nSEARCH_SOURCE = src ;\nMain app : m$0.c ;", "src/m.c:1");
    definition(
        "
        #- lib/u.c
        #- lib/Jamfile
        SubDir TOP lib ;
        Library libutil : u.c ;
        #- Jamfile
        SubDir TOP ;
        LinkLibraries app : lib$0util ;
        SubInclude TOP lib ;
        ",
        "lib/Jamfile:2 libutil",
    );
}

#[test]
fn boost_imports_in_all_their_forms() {
    if !has_boost() {
        return;
    }
    let module = "#- util/tool.jam\nrule go ( ) { }\n#- Jamroot\n";
    for call in [
        "import util/tool ;\ntool.g$0o ;",
        "import util/tool : go ;\ng$0o ;",
        "import util/tool : * ;\nrule never { g$0o ; }",
        "import util/tool : go : start ;\nrule never { sta$0rt ; }",
        "import util/tool : g$0o ;",
    ] {
        definition(&format!("{module}{call}"), "util/tool.jam:1 go");
    }
    definition(&format!("{module}import util/to$0ol ;"), "util/tool.jam:1");
    definition(&format!("{module}import util/tool ;\nto$0ol.go ;"), "util/tool.jam:1");
}

#[test]
fn boost_classes_and_inherited_methods() {
    if !has_boost() {
        return;
    }
    let classes = "#- Jamroot\nimport \"class\" : new ;\nclass base { rule hi { } }\nclass other { rule __init__ { } rule hi { } }\n";
    definition(&format!("{classes}class kid : base {{ rule r {{ h$0i ; }} }}"), "Jamroot:2 hi");
    definition(&format!("{classes}class kid : ba$0se {{ }}"), "Jamroot:2 base");
    let unused = "class kid : base { }\nrule never { local k = [ new kid ] ; $(k).h$0i ; }";
    definition(&format!("{classes}{unused}"), "Jamroot:2 hi");
    definition(
        &format!("{classes}rule any ( k ) {{ $(k).h$0i ; }}\nany [ new other ] ;"),
        "Jamroot:3 hi",
    );
}

#[test]
fn boost_targets_features_and_run_time_rules() {
    if !has_boost() {
        return;
    }
    let library = "#- lib/Jamfile\nalias util ;\n#- Jamroot\nuse-project /my : lib ;\n";
    definition(&format!("{library}alias app : lib//ut$0il ;"), "lib/Jamfile:1 util");
    definition(
        &format!("{library}alias app : : <library>/my//ut$0il/<link>static ;"),
        "lib/Jamfile:1 util",
    );
    definition(
        "#- Jamroot\nimport feature ;\nfeature.feature mood : calm ;\nalias a : : <mo$0od>calm ;",
        "Jamroot:2 mood",
    );
    assert!(Editor::new("#- Jamroot\ne$0xe a : ;").definition().ends_with(".jam EXE"));
}

#[test]
fn references_cross_files_and_respect_locals() {
    references(
        "#- r.jam\nrule A { }\n#- Jamfile\ninclude r.jam ;\n$0A ;\nEcho A [ A ] ;",
        "Jamfile:2 A, Jamfile:3 A, r.jam:1 A",
    );
    references(
        "$0X = 1 ;\nrule R { local X ; Echo $(X) ; }\nactions A { $(X:B) }",
        "Jamfile:1 X, Jamfile:3 X",
    );
    references(
        "#- u.c\n#- Jamfile\nLibrary lib$0u : u.c ;\nLinkLibraries app : libu ;",
        "Jamfile:1 libu, Jamfile:2 libu",
    );
}

#[test]
fn highlights_tell_writes_from_reads() {
    let found = Editor::new("X = 1 ;\nEcho $($0X) ;").ask("documentHighlight", json!({}));
    assert_eq!(items(&found).map(|it| it["kind"].as_u64().unwrap()).collect::<Vec<_>>(), [3, 2]);
}

#[test]
fn call_hierarchy_goes_both_ways() {
    let mut editor = Editor::new(
        "rule Leaf { }\nrule Mid$0dle { Leaf ; Leaf ; }\nrule Top { Middle ; }\nMiddle ;",
    );
    let item = editor.ask("prepareCallHierarchy", json!({}))[0].take();
    let mut calls = |method, side| {
        let calls = editor.client.request(method, json!({ "item": item }));
        items(&calls)
            .map(|it| format!("{} {}", text(&it[side]["name"]), items(&it["fromRanges"]).count()))
            .collect::<Vec<_>>()
    };
    assert_eq!(calls("callHierarchy/incomingCalls", "from"), ["Jamfile 1", "Top 1"]);
    assert_eq!(calls("callHierarchy/outgoingCalls", "to"), ["Leaf 2"]);
}

#[test]
fn links_lead_to_files_that_exist() {
    let mut editor = Editor::new(
        "#- r.jam\n#- m.c\n#- a/Jamfile\n#- Jamfile\nSubDir TOP ;\ninclude r.jam ;\nMain x : m.c no.c ;\nSubInclude TOP a ;",
    );
    let (links, source) = (editor.ask("documentLink", json!({})), editor.text());
    let shown: Vec<_> = items(&links)
        .map(|it| {
            format!("{} {}", slice(&source, &it["range"]), editor.without_root(text(&it["target"])))
        })
        .collect();
    assert_eq!(shown, ["r.jam r.jam", "m.c m.c", "a a/Jamfile"]);
}
