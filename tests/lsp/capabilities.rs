//! What a client gets that declares few capabilities, and the rest of the base protocol.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::editor::{Editor, Fixture, items, text};

const RULE: &str = "# Makes a *tool*.\nrule Tool ( name : sources ) { rule Inner { } }\nTool a ;";

fn plain_editor() -> Editor {
    let mut editor = Editor::with(RULE, json!({ "capabilities": {} }));
    editor.move_to("ol a ;");
    editor
}

#[test]
fn a_hover_is_plain_text_unless_markdown_is_preferred() {
    let contents = plain_editor().ask("hover", json!({}))["contents"].take();
    assert_eq!(contents["kind"], "plaintext");
    assert_eq!(
        contents["value"],
        "rule Tool ( name : sources )\n\nMakes a *tool*.\n\nDefined at Jamfile:2"
    );
    for formats in [["plaintext", "markdown"], ["markdown", "plaintext"]] {
        let capabilities = json!({ "textDocument": { "hover": { "contentFormat": formats } } });
        let mut editor = Editor::with("Ec$0ho ;", json!({ "capabilities": capabilities }));
        assert_eq!(editor.ask("hover", json!({}))["contents"]["kind"], formats[0]);
    }
}

#[test]
fn completions_and_signatures_are_plain() {
    let mut editor = plain_editor();
    let list = editor.ask("completion", json!({}));
    let tool = items(&list["items"]).find(|item| item["label"] == "Tool").unwrap();
    assert_eq!(tool["documentation"], "Makes a *tool*.");
    assert!(items(&list["items"]).all(|item| item["insertTextFormat"].is_null()));
    editor.move_to("a ;");
    let signature = editor.ask("signatureHelp", json!({}))["signatures"][0].take();
    assert_eq!(signature["documentation"], "Makes a *tool*.");
    assert_eq!(signature["parameters"], json!([{ "label": "name" }, { "label": "sources" }]));
}

#[test]
fn symbols_are_flat_and_rename_is_not_prepared() {
    let mut editor = plain_editor();
    assert_eq!(editor.capabilities["renameProvider"], true);
    let symbols = editor.ask("documentSymbol", json!({}));
    let names = items(&symbols).map(|it| (text(&it["name"]), text(&it["containerName"])));
    assert_eq!(names.collect::<Vec<_>>(), [("Tool", ""), ("Inner", "Tool")]);
    assert_eq!(editor.show(&symbols[1]["location"]), "Jamfile:2 rule Inner { }");
}

#[test]
fn an_unknown_dollar_request_is_refused_and_such_a_notification_is_ignored() {
    let mut editor = plain_editor();
    editor.client.notify("$/unknown", json!({}));
    for params in [Value::Null, json!({ "a": 1 })] {
        assert_eq!(editor.client.exchange("$/unknown", params)["error"]["code"], -32601);
    }
}

#[test]
#[cfg_attr(windows, ignore = "it starts a program of Unix")]
fn the_server_ends_with_the_clients_process() {
    let mut process = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let mut editor = Editor::start(Fixture::new(""), json!({ "processId": process.id() }));
    process.kill().unwrap();
    assert_eq!(editor.client.exit_status(), Some(1));
    process.wait().unwrap();
}
