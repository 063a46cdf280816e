//! Completion, signature help and inlay hints.

use serde_json::{Value, json};

use crate::editor::{Editor, apply, items, offset, text};
use crate::has_boost;

/// Checks that `label` is offered, and the line that accepting it gives.
#[track_caller]
fn completes(fixture: &str, label: &str, line: &str) {
    let mut editor = Editor::new(fixture);
    let list = editor.ask("completion", json!({}));
    let item = items(&list["items"])
        .find(|item| item["label"] == label)
        .unwrap_or_else(|| panic!("{list}"));
    let edited = apply(&editor.text(), &json!([item["textEdit"]]));
    assert_eq!(
        edited.lines().nth(editor.fixture.cursor["line"].as_u64().unwrap() as usize),
        Some(line)
    );
}

pub(crate) fn labels(fixture: &str) -> Vec<String> {
    let list = Editor::new(fixture).ask("completion", json!({}));
    items(&list["items"]).map(|item| text(&item["label"]).to_owned()).collect()
}

/// The signature, with the active field in angle brackets.
pub(crate) fn signature(fixture: &str) -> String {
    let help = Editor::new(fixture).ask("signatureHelp", json!({}));
    let signature = &help["signatures"][0];
    let mut label = text(&signature["label"]).to_owned();
    let active =
        &signature["parameters"][help["activeParameter"].as_u64().unwrap_or(0) as usize]["label"];
    for (end, mark) in items(active).zip(['<', '>']).collect::<Vec<(&Value, _)>>().into_iter().rev()
    {
        label.insert(end.as_u64().unwrap() as usize, mark);
    }
    label
}

#[test]
fn rules_and_keywords_start_a_statement() {
    completes("rule MyTool { }\nMyT$0", "MyTool", "MyTool");
    completes("X = [ FDir$0", "FDirName", "X = [ FDirName");
    completes("if a { swi$0 }", "switch", "if a { switch }");
    assert!(!labels("Echo Mai$0 ;").contains(&"Main".into()));
    assert!(labels("# Mai$0").is_empty());
}

#[test]
fn variables_follow_a_dollar_with_locals_first() {
    completes("MY_FLAGS = 1 ;\nEcho -I$(MY_$0", "MY_FLAGS", "Echo -I$(MY_FLAGS");
    completes(
        "MY_FLAGS = 1 ;\nactions A { cc $(MY$0) }",
        "MY_FLAGS",
        "actions A { cc $(MY_FLAGS) }",
    );
    assert_eq!(labels("rule A { local gone ; }\nrule R zebra { Echo $($0) ; }")[0], "zebra");
    assert!(!labels("rule A { local gone ; }\nEcho $(gon$0) ;").contains(&"gone".into()));
}

#[test]
fn modifiers_are_those_of_the_dialect() {
    completes("Echo $(X:$0) ;", "S=", "Echo $(X:S=) ;");
    assert!(!labels("Echo $(X:$0) ;").contains(&"Q".into()));
    assert!(
        labels("#- jam.toml\ndialect = \"k8\"\n#- Jamfile\nEcho $(X:$0) ;").contains(&"Q".into())
    );
}

#[test]
fn targets_files_and_folders_are_arguments() {
    completes(
        "#- u.c\n#- Jamfile\nLibrary libutil : u.c ;\nLinkLibraries a : libu$0 ;",
        "libutil",
        "LinkLibraries a : libutil ;",
    );
    completes("#- src/main.c\n#- Jamfile\nMain a : src/m$0 ;", "main.c", "Main a : src/main.c ;");
    assert_eq!(
        labels("#- a/b/Jamfile\n#- a/x.c\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP a $0 ;"),
        ["b"]
    );
}

#[test]
fn boost_modules_members_features_and_values() {
    if !has_boost() {
        return;
    }
    completes("#- Jamroot\nimport seq$0", "sequence", "import sequence");
    completes("#- Jamroot\nimport path : joi$0 ;", "join", "import path : join ;");
    completes("#- Jamroot\nimport path ;\nX = [ path.$0", "join", "X = [ path.join");
    completes("#- Jamroot\nexe a : : <thr$0 ;", "threading", "exe a : : <threading ;");
    assert_eq!(labels("#- Jamroot\nexe a : : <variant>debug:<link>$0 ;"), ["shared", "static"]);
    assert_eq!(labels("#- lib/Jamfile\nalias util ;\n#- Jamroot\nexe a : lib//$0 ;"), ["util"]);
    assert_eq!(
        labels("#- Jamroot\nclass c { rule hi { } }\nrule r { local o = [ new c ] ;\n$(o).$0 ; }"),
        ["hi"]
    );
}

#[test]
fn signature_help_follows_the_fields() {
    assert_eq!(signature("rule R name : sources { }\nR a : $0"), "R name : <sources>");
    assert_eq!(
        signature("rule R { local out = $(1) ; local in = $(>) ; }\nR $0 : b ;"),
        "R <out> : in"
    );
    assert_eq!(
        signature("# R <image> : <files> ;\nrule R { }\nR a : [ Glob . : x ] $0 ;"),
        "R image : <files>"
    );
    assert_eq!(signature("rule R a : b { }\nrule S c { }\nR x : [ S $0 ] ;"), "S <c>");
    assert_eq!(signature("rule R a { }\nR x ; $0"), "");
}

#[test]
fn signature_help_follows_boost_field_names() {
    if has_boost() {
        assert!(
            signature("#- Jamroot\nexe a : usage-requirements $0 ;")
                .ends_with("<usage-requirements *>")
        );
    }
}

#[test]
fn inlay_hints_name_the_fields() {
    let mut editor =
        Editor::new("rule R name : sources { }\nR a : b c ;\nR a : $(sources) ;\nR alone ;");
    let (hints, mut source) =
        (editor.ask("inlayHint", json!({ "range": editor.whole_range() })), editor.text());
    for hint in items(&hints).collect::<Vec<_>>().into_iter().rev() {
        source.insert_str(offset(&source, &hint["position"]), text(&hint["label"]));
    }
    assert_eq!(
        source,
        "rule R name : sources { }\nR name:a : sources:b c ;\nR name:a : $(sources) ;\nR alone ;\n"
    );
}
