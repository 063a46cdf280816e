//! The features that describe a whole file: symbols, ranges, tokens, lenses, fixes and layout.

use expect_test::expect;
use serde_json::{Value, json};

use crate::editor::{Editor, apply, items, slice, text};
use crate::has_boost;

fn tree(symbols: &Value) -> String {
    let show = |it: &Value| {
        format!("{}:{}[{}]", text(&it["name"]), it["kind"], tree(&it["children"])).replace("[]", "")
    };
    items(symbols).map(show).collect::<Vec<_>>().join(" ")
}

#[test]
fn document_symbols_nest() {
    let mut editor = Editor::new(
        "#- m.c\n#- Jamfile\nX = 1 ;\nX += 2 ;\nrule A { rule B { } }\nMain app : m.c ;",
    );
    assert_eq!(tree(&editor.ask("documentSymbol", json!({}))), "X:13 A:12[B:12] app:19");
    let mut editor = Editor::new("#- m.jam\nclass c { rule hi ( a ) { } }\nmodule m { v = 1 ; }");
    assert_eq!(tree(&editor.ask("documentSymbol", json!({}))), "c:5[hi:6] m:2[v:13]");
}

#[test]
fn workspace_symbols_put_the_closest_first() {
    let mut editor = Editor::new(
        "#- r.jam\nrule ZipAllTheFiles { }\nrule ZipFile { }\n#- Jamfile\nZIPFILE_X = 1 ;",
    );
    let found = editor.client.request("workspace/symbol", json!({ "query": "zipfile" }));
    let shown: Vec<_> = items(&found).map(|it| editor.show(&it["location"])).collect();
    assert_eq!(shown, ["r.jam:2 ZipFile", "Jamfile:1 ZIPFILE_X", "r.jam:1 ZipAllTheFiles"]);
}

#[test]
fn folding_covers_comments_blocks_and_lists() {
    let folds = Editor::new("# a\n# b\nrule R\n{\n X =\n  a\n  ;\n}\nactions A {\n x\n}")
        .ask("foldingRange", json!({}));
    let shown: Vec<_> = items(&folds)
        .map(|it| format!("{}-{}{}", it["startLine"], it["endLine"], text(&it["kind"])))
        .collect();
    assert_eq!(shown, ["0-1comment", "2-6", "4-6", "8-9"]);
}

#[test]
fn a_selection_grows_from_a_name_to_the_file() {
    let mut editor = Editor::new("Echo a/$(F$0OO:B) b ;");
    let (ranges, source) = (
        editor.ask("selectionRange", json!({ "positions": [editor.fixture.cursor] })),
        editor.text(),
    );
    let chain = std::iter::successors(Some(&ranges[0]), |range| range.get("parent"));
    let shown: Vec<_> = chain.map(|it| slice(&source, &it["range"])).collect();
    assert_eq!(
        shown,
        ["FOO", "$(FOO:B)", "a/$(FOO:B)", "a/$(FOO:B) b", "Echo a/$(FOO:B) b ;", &source]
    );
}

#[test]
fn semantic_tokens_tell_keywords_from_words() {
    let mut editor = Editor::new("rule R p { # é😀\n Echo x if \"s\" $(p:B) ; }");
    let data: Vec<u64> =
        serde_json::from_value(editor.ask("semanticTokens/full", json!({}))["data"].take())
            .unwrap();
    let (mut line, mut column, mut shown) = (0, 0, String::new());
    for token in data.chunks(5) {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        let range = json!({ "start": { "line": line, "character": column }, "end": { "line": line, "character": column + token[2] } });
        let kind = text(
            &editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"]
                [token[3] as usize],
        );
        shown += &format!("{} {kind} {}\n", slice(&editor.text(), &range), token[4]);
    }
    expect![[r#"
        rule keyword 0
        R function 1
        p parameter 1
        # é😀 comment 0
        Echo function 2
        "s" string 0
        $( operator 0
        p parameter 0
        : operator 0
        B modifier 0
        ) operator 0
    "#]]
    .assert_eq(&shown);
}

#[test]
fn a_diagnostic_has_a_fix_and_a_way_to_silence_it() {
    let mut editor = Editor::new("if a {\n\tMian app : ;\n}");
    let actions = editor.ask(
        "codeAction",
        json!({ "range": editor.whole_range(), "context": { "diagnostics": [] } }),
    );
    let uri = editor.fixture.uri("Jamfile");
    let results: Vec<_> =
        items(&actions).map(|it| apply(&editor.text(), &it["edit"]["changes"][&uri])).collect();
    assert_eq!(
        results,
        [
            "if a {\n\tMain app : ;\n}\n",
            "if a {\n\t# jam-lsp: ignore unknown-rule\n\tMian app : ;\n}\n"
        ]
    );
    editor.type_over(&editor.text(), &results[1]);
    editor.settle();
    assert!(editor.diagnostics().is_empty());
}

#[test]
fn formatting_changes_only_what_it_must() {
    let options = json!({ "tabSize": 4, "insertSpaces": true });
    let mut editor = Editor::new("A  = é😀 ;\r\nif $(A) {\r\nB  = 2 ;$0\r\n}\r");
    let edits = editor.ask("formatting", json!({ "options": options }));
    assert_eq!(apply(&editor.text(), &edits), "A = é😀 ;\r\nif $(A) {\r\n\tB = 2 ;\r\n}\r\n");
    assert!(items(&edits).all(|edit| slice(&editor.text(), &edit["range"]).trim().is_empty()));
    let only_b = "A  = é😀 ;\r\nif $(A) {\r\n\tB = 2 ;\r\n}\r\n";
    let range = json!({ "start": { "line": 2, "character": 0 }, "end": editor.fixture.cursor });
    let edits = editor.ask("rangeFormatting", json!({ "options": options, "range": range }));
    assert_eq!(apply(&editor.text(), &edits), only_b);
    let edits = editor.ask("onTypeFormatting", json!({ "options": options, "ch": ";" }));
    assert_eq!(apply(&editor.text(), &edits), only_b);
    assert_eq!(Editor::new("if  {").ask("formatting", json!({ "options": options })), Value::Null);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn targets_are_listed_and_get_lenses_where_the_client_can_build() {
    let fixture = "#- m.c\n#- jam.toml\nentry.arguments = [\"-sA=1\"]\n#- Jamfile\nLOCATE_TARGET = out ;\nMain app : m.c ;\nNotFile docs ;\nDepends docs : app ;";
    let mut editor =
        Editor::with(fixture, json!({ "initializationOptions": { "buildLens": true } }));
    let targets = editor.client.request("jam/targets", json!({}));
    let show = |it: &Value| {
        editor.without_root(&format!(
            "{} {} {} {} {} {}\n",
            it["name"],
            it["kind"],
            it["path"],
            it["directory"],
            it["arguments"],
            editor.show(&it["location"])
        ))
    };
    expect![[r#"
        "app" "file" "out/app" "." ["-sA=1"] Jamfile:2 app
        "docs" "pseudo" null "." ["-sA=1"] Jamfile:4 docs
    "#]]
    .assert_eq(&items(&targets).map(show).collect::<String>());
    let lenses = editor.ask("codeLens", json!({}));
    assert_eq!(
        lenses[0]["command"],
        json!({ "title": "Build app", "command": "jam.build", "arguments": [targets[0]] })
    );
    assert_eq!(Editor::new(fixture).ask("codeLens", json!({})), json!([]));
}

#[test]
fn boost_main_targets_are_listed() {
    if has_boost() {
        let targets = Editor::new(
            "#- a.cpp\n#- Jamroot\nexe app : a.cpp ;\nalias every : app ;\nexplicit every ;",
        )
        .client
        .request("jam/targets", Value::Null);
        let shown: Vec<_> = items(&targets)
            .map(|it| format!("{} {}", text(&it["name"]), text(&it["kind"])))
            .collect();
        assert_eq!(shown, ["app file", "every pseudo"]);
    }
}
