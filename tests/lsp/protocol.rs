//! The protocol: start and end, bad messages, positions and URIs.

use serde_json::{Value, json};

use crate::editor::{Editor, Fixture};

fn idle() -> Editor {
    Editor::start(Fixture::new(""), json!({}))
}

#[test]
fn exit_ends_the_process_with_a_status_that_tells_of_shutdown() {
    for params in [Value::Null, json!({})] {
        let mut editor = idle();
        let id = editor.client.begin("shutdown", params);
        editor.client.notify("exit", Value::Null);
        assert_eq!(
            editor.client.wait_for(|it| it["id"] == id),
            json!({ "jsonrpc": "2.0", "id": id, "result": null })
        );
        assert_eq!(editor.client.exit_status(), Some(0));
    }
    let mut editor = idle();
    editor.client.notify("exit", Value::Null);
    assert_eq!(editor.client.exit_status(), Some(1));
}

#[test]
fn the_server_ends_with_its_input() {
    let mut editor = Editor::new("X = 1 ;");
    editor.client.close_input();
    assert_eq!(editor.client.exit_status(), Some(1));
}

#[test]
fn a_bad_message_costs_one_error() {
    let mut editor = Editor::new("X = 1 ;\nEcho $($0X) ;");
    for body in ["{ not json", "[1]", "{}", r#"{"id":1.5,"method":"x"}"#] {
        editor.client.send_text(body);
        assert_eq!(editor.client.wait_for(|it| it["error"].is_object())["error"]["code"], -32700);
    }
    assert_eq!(editor.client.exchange("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.client.exchange("textDocument/hover", json!({}))["error"]["code"], -32602);
    assert!(editor.hover().contains("X = 1"));
}

#[test]
fn half_of_a_surrogate_pair_is_one_column() {
    let mut editor = idle();
    let item = json!({ "uri": editor.fixture.uri("Jamfile"), "languageId": "jam", "version": 1, "text": "Echo HALF ; }" });
    let message = json!({ "jsonrpc": "2.0", "method": "textDocument/didOpen", "params": { "textDocument": item } });
    editor.client.send_text(&message.to_string().replace("HALF", r"\ud83d"));
    let published = editor.client.wait_for(|it| it["params"]["version"] == 1);
    assert_eq!(published["params"]["diagnostics"][0]["range"]["start"]["character"], 9);
}

#[test]
fn edits_apply_in_order_and_a_request_sees_all_that_came_before_it() {
    let mut editor = Editor::new("rule R0 { }\r\nEcho é😀 ; R0 ;\r");
    for number in 0..100 {
        editor.type_over(&format!("rule R{number} "), &format!("rule R{} ", number + 1));
        editor.type_over(&format!("; R{number} "), &format!("; R{} ", number + 1));
    }
    editor.move_to("100 ;");
    assert_eq!(editor.definition(), "Jamfile:1 R100");
    editor.settle();
    assert!(editor.diagnostics().is_empty());
}

#[test]
fn columns_count_what_was_agreed() {
    for (offered, agreed, column) in
        [(json!(["utf-8", "utf-16"]), "utf-8", 14), (json!(["utf-32"]), "utf-16", 11)]
    {
        let editor = Editor::with(
            "Echo é😀 ; Mian ;",
            json!({ "capabilities": { "general": { "positionEncodings": offered } } }),
        );
        assert_eq!(editor.capabilities["positionEncoding"], agreed);
        let published = editor.client.latest("textDocument/publishDiagnostics").next().unwrap();
        assert_eq!(published["diagnostics"][0]["range"]["start"]["character"], column);
    }
}

#[test]
fn a_file_is_known_by_any_spelling_and_answered_in_the_clients_own() {
    let mut editor = Editor::new("#- r.jam\nrule A { }\n#- Jamfile\ninclude r.jam ;\n$0A ;");
    let other = editor.fixture.uri("x/../Jamfile").replace("%2b", "+").replace("%c3", "%C3");
    let found = editor.ask(
        "references",
        json!({ "textDocument": { "uri": other }, "context": { "includeDeclaration": true } }),
    );
    assert_eq!(
        [&found[0]["uri"], &found[1]["uri"]],
        [&editor.fixture.uri("Jamfile"), &editor.fixture.uri("r.jam")]
    );
}

#[test]
fn a_closed_file_in_latin_1_has_true_columns() {
    let mut editor = Editor::start(Fixture::new("include r.jam ;\n$0A ;"), json!({}));
    std::fs::write(editor.fixture.root.join("r.jam"), b"X = \xe9 ; rule A { }\n").unwrap();
    editor.open("Jamfile");
    assert_eq!(editor.ask("definition", json!({}))[0]["range"]["start"]["character"], 13);
}

#[test]
fn a_client_that_never_answers_holds_up_nothing() {
    let workspace = json!({ "didChangeWatchedFiles": { "dynamicRegistration": true }, "inlayHint": { "refreshSupport": true } });
    let capabilities = json!({ "workspace": workspace, "window": { "workDoneProgress": true } });
    let mut editor = Editor::start(
        Fixture::new("X = 1 ;\nEcho $($0X) ;"),
        json!({ "capabilities": capabilities }),
    );
    editor.client.answers_requests = false;
    editor.client.wait_for(|it| it["method"] == "client/registerCapability");
    editor.open("Jamfile");
    editor.settle();
    assert!(editor.hover().contains("X = 1"));
    editor.client.request("shutdown", Value::Null);
    editor.client.notify("exit", Value::Null);
    assert_eq!(editor.client.exit_status(), Some(0));
}

#[test]
fn diagnostics_are_empty_for_a_clean_file_and_after_closing() {
    let mut editor = Editor::new("Echo a ;");
    assert!(editor.diagnostics().is_empty());
    editor.type_over("Echo", "Ehco");
    editor.settle();
    assert_eq!(editor.diagnostics(), ["1 unknown-rule"]);
    editor.client.notify("textDocument/didClose", editor.params(json!({})));
    editor.client.wait_for(|it| it["method"] == "textDocument/publishDiagnostics");
    assert!(editor.diagnostics().is_empty());
}
