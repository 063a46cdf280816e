//! The code actions and the renames that need a proof.

use serde_json::{Value, json};

use crate::editor::{Editor, apply, items, position, text};
use crate::has_boost;

fn editor(fixture: &str) -> Editor {
    let actions = json!({
        "resolveSupport": { "properties": ["edit"] },
        "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix", "refactor"] } },
    });
    let edits = json!({ "documentChanges": true, "resourceOperations": ["create", "rename"] });
    let capabilities = json!({
        "workspace": { "workspaceEdit": edits },
        "textDocument": { "codeAction": actions, "rename": { "prepareSupport": true } },
    });
    let options = json!({ "buildLens": true, "runLens": true });
    Editor::with(fixture, json!({ "capabilities": capabilities, "initializationOptions": options }))
}

fn actions(editor: &mut Editor, selected: &str) -> Vec<Value> {
    let (all, start) = (editor.text(), editor.text().find(selected).unwrap());
    let range =
        json!({ "start": position(&all, start), "end": position(&all, start + selected.len()) });
    let params = json!({ "range": range, "context": { "diagnostics": [] } });
    items(&editor.ask("codeAction", params)).cloned().collect()
}

/// The open file after `edit`, and then the edit's operations on files.
fn outcome(editor: &Editor, edit: &Value) -> String {
    let (mut result, mut operations) = (editor.text(), String::new());
    for change in items(&edit["documentChanges"]) {
        if change["textDocument"]["uri"] == editor.fixture.uri(&editor.fixture.file) {
            result = apply(&result, &change["edits"]);
        } else {
            let uri = [&change["uri"], &change["newUri"], &change["textDocument"]["uri"]];
            let (path, new) = (uri.map(text).concat(), &change["edits"][0]["newText"]);
            let line = [text(&change["kind"]), &editor.without_root(&path), text(new)].join(" ");
            operations += &format!("{}\n", line.trim());
        }
    }
    result + &operations
}

/// What the action `title` makes of the fixture, or else the warning that refuses it.
#[track_caller]
fn chosen(fixture: &str, selected: &str, title: &str) -> String {
    let mut editor = editor(fixture);
    let all = actions(&mut editor, selected);
    let action = all.iter().find(|it| text(&it["title"]).starts_with(title));
    let action = action.unwrap_or_else(|| panic!("no `{title}` among {all:#?}")).clone();
    let edit = editor.client.request("codeAction/resolve", action)["edit"].take();
    if !edit.is_null() {
        return outcome(&editor, &edit);
    }
    if editor.client.latest("window/showMessage").next().is_none() {
        editor.client.wait_for(|message| message["method"] == "window/showMessage");
    }
    text(&editor.client.latest("window/showMessage").next().unwrap()["message"]).to_owned()
}

/// A Jamfile beside three sources.
fn with_sources(jamfile: &str) -> String {
    format!("#- a.c\n#- b.c\n#- c.c\n#- Jamfile\n{jamfile}")
}

#[track_caller]
fn check(jamfile: &str, selected: &str, title: &str, expected: &str) {
    assert_eq!(chosen(&with_sources(jamfile), selected, title).trim_end(), expected);
}

#[track_caller]
fn check_refusal(jamfile: &str, selected: &str, title: &str, reason: &str) {
    let message = chosen(&with_sources(jamfile), selected, title);
    assert!(message.starts_with("Nothing is changed") && message.contains(reason), "{message}");
}

#[test]
fn words_are_extracted_into_a_variable_that_no_rule_can_see_by_accident() {
    let rule = "rule Tool { Main $(1) : $(2) $(extracted) ; }\n";
    check(
        &format!("{rule}# The program.\nTool app : a.c b.c c.c ;"),
        "a.c b.",
        "Extract into a variable",
        &format!(
            "{rule}local extracted2 = a.c b.c ;\n# The program.\nTool app : $(extracted2) c.c ;"
        ),
    );
}

#[test]
fn an_extraction_that_would_run_a_call_earlier_says_what_would_change() {
    let jamfile = "rule Next { N += x ; return -D$(N:J=) ; }\nCCFLAGS = [ Next ] [ Next 2 ] ;\nMain app : a.c ;";
    check_refusal(
        jamfile,
        "[ Next ]",
        "Extract into a variable",
        "1 Cc command has `-Dx -Dxx` in a new order",
    );
}

#[test]
fn statements_are_extracted_into_a_rule_with_the_fields_that_they_read() {
    check(
        "rule Tool\n{\n\tlocal flag = -g ;\n\tMain $(1) : $(>) ;\n\tObjectCcFlags $(>) : $(flag) ;\n}\nTool app : a.c ;",
        "Main $(1) : $(>) ;\n\tObjectCcFlags $(>) : $(flag) ;",
        "Extract into a rule",
        "rule Extracted\n{\n\tMain $(1) : $(>) ;\n\tObjectCcFlags $(>) : $(flag) ;\n}\n\n\
        rule Tool\n{\n\tlocal flag = -g ;\n\tExtracted $(1) : $(2) ;\n}\nTool app : a.c ;",
    );
}

#[test]
fn a_rule_is_not_extracted_where_scope_or_control_would_change() {
    let title = "Extract into a rule";
    check_refusal(
        "local s = a.c ;\nif $(NT) { Main app : $(s) ; }",
        "local s = a.c ;",
        title,
        "Jamfile:2",
    );
    check_refusal(
        "rule F { if $(1) { return a ; } return b ; }",
        "if $(1) { return a ; }",
        title,
        "leave",
    );
    check_refusal(
        "local CCFLAGS = -g ;\nMain app : a.c ;",
        "local CCFLAGS = -g ;",
        title,
        "CCFLAGS",
    );
    let hidden = "rule Use { Main app : $(s) ; }\nlocal s = a.c ;\nif $(NT) { Use ; }";
    check_refusal(hidden, "local s = a.c ;", title, "Jamfile:1");
}

#[test]
fn a_variable_is_inlined_into_lists_and_products() {
    check(
        "local s = a b ;\nMain app : $(s).c c.c ;\nEcho $(s) ;",
        "s =",
        "Inline",
        "Main app : a.c b.c c.c ;\nEcho a b ;",
    );
}

#[test]
fn a_variable_is_not_inlined_where_its_value_could_differ() {
    let later = "x = a ;\nlocal s = $(x).c ;\nif $(NT) { x = b ; }\nMain app : $(s) ;";
    check_refusal(later, "s =", "Inline", "Jamfile:3");
    check_refusal(
        "rule Use { Main app : $(s) ; }\nlocal s = a.c ;\nUse ;",
        "s =",
        "Inline",
        "Jamfile:1",
    );
    check_refusal("local s = a.c ;\nMain app : $(s:S=.c) ;", "s =", "Inline", "Jamfile:2");
    check_refusal("if $(NT) { s = a.c ; }\nMain app : b.c $(s) ;", "s =", "Inline", "Jamfile:2");
}

#[test]
fn a_list_is_sorted_with_its_comments_and_the_user_hears_of_the_new_order() {
    let jamfile = |list| format!("Main app :\n{list}\t;");
    let fixture = with_sources(&jamfile("\tc.c\t# slow\n\ta.c\n\n\tb.c\n"));
    let mut editor = editor(&fixture);
    let sort = actions(&mut editor, "c.c").into_iter().find(|it| it["title"] == "Sort this list");
    let edit = editor.client.request("codeAction/resolve", sort.unwrap())["edit"].take();
    assert_eq!(outcome(&editor, &edit).trim_end(), jamfile("\ta.c\n\tc.c\t# slow\n\n\tb.c\n"));
    let says_so = |params: &Value| text(&params["message"]).contains("`a.o c.o` in a new order");
    if !editor.client.latest("window/showMessage").any(says_so) {
        editor.client.wait_for(|message| says_so(&message["params"]));
    }
}

#[test]
fn a_source_moves_to_another_target() {
    let expected = "Main app : a.c ;\nLibrary libx : b.c c.c ;";
    check("Main app : a.c b.c ;\nLibrary libx : c.c ;", "b.c", "Move `b.c` to `libx`", expected);
}

#[test]
fn an_unlisted_source_is_added_for_clients_that_resolve_actions_and_for_others() {
    check("Main app : a.c c.c ;", "a.c", "Add `b.c`", "Main app : a.c b.c c.c ;");
    let mut plain = Editor::new(&with_sources("Main app : a.c c.c ;"));
    let edit =
        actions(&mut plain, "a.c")[0]["edit"]["changes"][plain.fixture.uri("Jamfile")].take();
    assert_eq!(apply(&plain.text(), &edit), "Main app : a.c b.c c.c ;\n");
}

#[test]
fn a_missing_source_or_jamfile_is_created() {
    assert!(chosen("Main app : lost.c ;", "lost.c", "Create").ends_with("create lost.c\n"));
    let result = chosen(
        "#- Jamrules\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP a b ;",
        "SubInclude TOP a b",
        "Create",
    );
    assert!(result.ends_with("create a/b/Jamfile\na/b/Jamfile SubDir TOP a b ;\n"), "{result}");
}

const LIBRARY: &str = "#- main.c\n#include \"net.h\"\n#- net.h\n#- net.c\n#include \"net.h\"\n";

#[test]
fn the_library_that_declares_an_included_header_is_linked() {
    let jamfile = "Library libnet : net.c ;\nMain app : main.c ;\n";
    let result = chosen(&format!("{LIBRARY}#- Jamfile\n{jamfile}"), "app", "Link `libnet`");
    assert_eq!(result, format!("{jamfile}LinkLibraries app : libnet ;\n"));
    if has_boost() {
        let result = chosen(
            &format!("{LIBRARY}#- Jamroot\nlib net : net.c ;\nexe app : main.c ;"),
            "app",
            "Link `net`",
        );
        assert_eq!(result, "lib net : net.c ;\nexe app : main.c net ;\n");
    }
}

#[test]
fn rename_works_on_a_target_and_on_a_source() {
    let mut editor = editor(&with_sources(
        "Library libx : a.c ;\nMain app : b.c c.c ;\nLinkLibraries app : libx ;",
    ));
    let mut renamed = |word, name| {
        editor.move_to(word);
        assert!(editor.ask("prepareRename", json!({})).is_object());
        let edit = editor.ask("rename", json!({ "newName": name }));
        outcome(&editor, &edit)
    };
    assert_eq!(
        renamed("libx ;", "liby"),
        "Library liby : a.c ;\nMain app : b.c c.c ;\nLinkLibraries app : liby ;\n"
    );
    assert_eq!(
        renamed("b.c", "d.c"),
        "Library libx : a.c ;\nMain app : d.c c.c ;\nLinkLibraries app : libx ;\nrename d.c\n"
    );
    let taken =
        editor.client.exchange("textDocument/rename", editor.params(json!({ "newName": "a.c" })));
    assert_eq!(taken["error"]["message"], "a.c exists already");
}

#[test]
fn only_a_program_has_lenses_that_run_and_debug_it() {
    let mut editor = editor(&with_sources("Library libx : a.c ;\nMain app : b.c c.c ;"));
    let lenses = editor.ask("codeLens", json!({}));
    let titles: Vec<&str> = items(&lenses).map(|lens| text(&lens["command"]["title"])).collect();
    assert_eq!(titles, ["Build libx.a", "Build app", "Run", "Debug"]);
}
