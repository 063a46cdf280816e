//! Files that are not open: their changes, their problems, and the edits that touch them.

use std::fs;

use serde_json::{Value, json};

use crate::editor::{Editor, Fixture, apply, items, text};

const TREE: &str = "
    #- Jamrules
    rule Tool { }
    #- b/Jamfile
    SubDir TOP b ;
    Tool b ; Echo a ;
    #- Jamfile
    SubDir TOP ;
    To$0ol a ;
    SubInclude TOP b ;
    ";

fn in_workspace(fixture: &str, capabilities: Value) -> Editor {
    let fixture = Fixture::new(fixture);
    let params = json!({ "rootUri": fixture.uri(""), "capabilities": capabilities });
    let mut editor = Editor::start(fixture, params);
    editor.open(&editor.fixture.file.clone());
    editor.settle();
    editor
}

/// An editor that agrees to watch the files, and then tells of no change.
fn silent_editor(fixture: &str) -> Editor {
    let workspace = json!({
        "didChangeWatchedFiles": { "dynamicRegistration": true },
        "workspaceEdit": { "documentChanges": true },
    });
    in_workspace(fixture, json!({ "workspace": workspace }))
}

/// Renames to `Program`, writes the files, and gives each one's path and version.
fn rename(editor: &mut Editor) -> Vec<String> {
    let edit = editor.ask("rename", json!({ "newName": "Program" }));
    assert_eq!(edit["changes"], Value::Null);
    let write = |change: &Value| {
        let path = editor.without_root(text(&change["textDocument"]["uri"]));
        editor.fixture.write(&path, &apply(&editor.fixture.read(&path), &change["edits"]));
        format!("{path} {}", change["textDocument"]["version"])
    };
    items(&edit["documentChanges"]).map(write).collect()
}

fn await_hover(editor: &mut Editor, part: &str) {
    while !editor.hover().contains(part) {
        editor.client.wait_for(|message| message["method"] == "jam/status");
    }
}

#[test]
fn a_rename_sees_a_change_that_kept_the_size_and_the_time() {
    let mut editor = silent_editor(TREE);
    let path = editor.fixture.root.join("b/Jamfile");
    let modified = path.metadata().unwrap().modified().unwrap();
    editor.fixture.write("b/Jamfile", "SubDir TOP b ;\nEcho a ; Tool b ;\n");
    fs::File::options().write(true).open(path).unwrap().set_modified(modified).unwrap();
    assert_eq!(rename(&mut editor), ["Jamfile 1", "Jamrules null", "b/Jamfile null"]);
    assert_eq!(editor.fixture.read("b/Jamfile"), "SubDir TOP b ;\nEcho a ; Program b ;\n");
}

#[test]
fn a_rename_sees_new_and_deleted_files() {
    let mut editor = silent_editor(TREE);
    fs::remove_dir_all(editor.fixture.root.join("b")).unwrap();
    editor.fixture.write("c/d/Jamfile", "SubDir TOP c d ;\ninclude extra ;\n");
    editor.fixture.write("c/d/extra", "Tool c ;\n");
    assert_eq!(rename(&mut editor), ["Jamfile 1", "Jamrules null", "c/d/extra null"]);
    assert_eq!(editor.fixture.read("c/d/extra"), "Program c ;\n");
}

#[test]
fn a_rename_is_refused_if_the_name_has_been_taken_on_the_disk() {
    let mut editor = silent_editor(TREE);
    editor.fixture.write("Jamrules", "rule Tool { }\nrule Program { }\n");
    let params = editor.params(json!({ "newName": "Program" }));
    let response = editor.client.exchange("textDocument/rename", params);
    assert_eq!(response["error"]["message"], "there is a rule `Program` already");
}

#[test]
fn a_rename_is_not_refused_for_what_the_disk_no_longer_has() {
    let mut editor = silent_editor("#- Jamrules\n#- Jamfile\ninclude Jamrules ;\nTo$0ol a ;");
    editor.fixture.write("Jamrules", "rule Tool { }\n");
    assert_eq!(editor.ask("prepareRename", json!({}))["start"]["line"], 1);
}

#[test]
#[cfg(unix)]
fn a_file_with_two_paths_is_edited_once() {
    let mut editor = silent_editor(TREE);
    std::os::unix::fs::symlink("b/Jamfile", editor.fixture.root.join("alias.jam")).unwrap();
    assert_eq!(rename(&mut editor), ["Jamfile 1", "Jamrules null", "b/Jamfile null"]);
}

#[test]
fn a_fix_is_versioned_and_is_not_offered_once_the_disk_has_made_it_wrong() {
    for kind in ["quickfix", "source.fixAll"] {
        let mut editor = silent_editor("#- r.jam\n#- Jamfile\ninclude r.jam ;\nEhco a ;");
        let context = json!({ "diagnostics": [], "only": [kind] });
        let params = json!({ "range": editor.whole_range(), "context": context });
        let actions = editor.ask("codeAction", params.clone());
        assert_eq!(actions[0]["edit"]["documentChanges"][0]["textDocument"]["version"], 1);
        editor.fixture.write("r.jam", "rule Ehco { }\n");
        assert_eq!(editor.ask("codeAction", params), json!([]));
    }
}

#[test]
#[cfg_attr(windows, ignore = "Wine cannot remove a folder that is watched")]
fn the_problems_of_closed_files_come_and_go_with_the_disk() {
    let mut editor = in_workspace(&TREE.replace("Echo", "Ehco"), json!({}));
    assert_eq!(editor.diagnostics_of(&editor.fixture.uri("b/Jamfile")), ["2 unknown-rule"]);
    editor.fixture.write("b/Jamfile", "SubDir TOP b ;\n");
    editor.await_diagnostics("b/Jamfile", &[]);
    for _ in 0..2 {
        editor.fixture.write("new/deep/Jamfile", "}\n");
        editor.await_diagnostics("new/deep/Jamfile", &["1 syntax"]);
        editor.fixture.write("new/deep/Jamfile", "\n}\n");
        editor.await_diagnostics("new/deep/Jamfile", &["2 syntax"]);
        fs::remove_dir_all(editor.fixture.root.join("new")).unwrap();
        editor.await_diagnostics("new/deep/Jamfile", &[]);
    }
}

#[test]
fn a_file_that_is_removed_and_written_again_is_read_again() {
    let mut editor = in_workspace("#- old.jam\n}\n#- Jamfile", json!({}));
    fs::remove_file(editor.fixture.root.join("old.jam")).unwrap();
    editor.await_diagnostics("old.jam", &[]);
    editor.fixture.write("old.jam", "\n}\n");
    editor.await_diagnostics("old.jam", &["2 syntax"]);
}

#[test]
fn an_edit_shows_what_it_breaks_in_the_closed_files_of_a_large_project() {
    let padding = "# A comment that makes the project large.\n".repeat(1000);
    let fixture =
        format!("#- r.jam\nTool ;\n{padding}#- Jamfile\nrule Tool {{ }}\ninclude r.jam ;");
    let mut editor = in_workspace(&fixture, json!({}));
    editor.type_over("Tool", "Other");
    editor.await_diagnostics("r.jam", &["1 unknown-rule"]);
    editor.type_over("Other", "Tool");
    editor.await_diagnostics("r.jam", &[]);
}

#[test]
fn a_problem_stays_when_its_file_is_closed_and_goes_with_its_folder() {
    let mut editor = in_workspace("Ehco a ;", json!({}));
    editor.client.notify("textDocument/didClose", editor.params(json!({})));
    editor.client.wait_for(|it| it["method"] == "textDocument/publishDiagnostics");
    assert_eq!(editor.diagnostics(), ["1 unknown-rule"]);
    let removed = json!([{ "name": "root", "uri": editor.fixture.uri("") }]);
    let event = json!({ "event": { "added": [], "removed": removed } });
    editor.client.notify("workspace/didChangeWorkspaceFolders", event);
    editor.await_diagnostics("Jamfile", &[]);
}

#[test]
fn ignored_files_and_inner_projects_are_not_reported() {
    let editor = in_workspace(
        "#- .gitignore\nout/\n#- out/Jamfile\n}\n#- k/jam.toml\ndialect = \"k8\"\n#- k/Jamfile\nX -= a ;\n#- bad.jam\n}\n#- Jamfile",
        json!({}),
    );
    let published = ["out/Jamfile", "k/Jamfile", "bad.jam"].map(|it| editor.has_published(it));
    assert_eq!(published, [false, false, true]);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn a_globbed_folder_refreshes_values_even_if_it_is_ignored_or_does_not_exist_yet() {
    let fixture =
        "#- .gitignore\nout/\n#- Jamfile\nX = first [ Glob out/src : *.c ] last ;\nEcho $($0X) ;";
    let mut editor = in_workspace(fixture, json!({}));
    editor.fixture.write("out/src/a.c", "");
    await_hover(&mut editor, "X = first out/src/a.c last");
    fs::remove_file(editor.fixture.root.join("out/src/a.c")).unwrap();
    await_hover(&mut editor, "X = first last");
}

#[test]
fn what_lies_outside_the_folders_that_the_client_watches_is_watched_too() {
    let mut editor = silent_editor(
        "#- ../outer/rules\nX = 1 ;\n#- Jamfile\ninclude ../outer/rules ;\nEcho $($0X) ;",
    );
    editor.fixture.write("../outer/rules", "X = 2 ;\n");
    await_hover(&mut editor, "X = 2");
}

#[test]
fn a_new_source_and_new_settings_are_noticed() {
    let mut editor = in_workspace("Main a : m.c ;", json!({}));
    assert_eq!(editor.diagnostics(), ["1 missing-file"]);
    editor.fixture.write("m.c", "");
    editor.await_diagnostics("Jamfile", &[]);
    editor.fixture.write("jam.toml", "no-such = 1\n");
    editor.await_diagnostics("jam.toml", &["1 bad-setting"]);
    fs::remove_file(editor.fixture.root.join("jam.toml")).unwrap();
    editor.await_diagnostics("jam.toml", &[]);
}

#[test]
fn a_saved_source_starts_no_evaluation() {
    let mut editor = silent_editor("#- m.c\n#- Jamfile\nMain a : m.c ;");
    let statuses = editor.client.latest("jam/status").count();
    editor.fixture.write("m.c", "int main;");
    let changes = json!([{ "uri": editor.fixture.uri("m.c"), "type": 2 }]);
    editor.client.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
    editor.client.request("workspace/symbol", json!({ "query": "" }));
    assert_eq!(editor.client.latest("jam/status").count(), statuses);
}

#[cfg(unix)]
#[test]
fn changes_behind_symbolic_links_are_noticed() {
    use std::os::unix::fs::symlink;
    let fixture = || {
        let fixture = Fixture::new(
            "
            #- ../far/file
            X = file1 ;
            #- ../one/rules
            X += folder1 ;
            #- ../two/rules
            X += switched ;
            #- near/text
            X += near1 ;
            #- Jamfile
            include by-file ; include folder/rules ; include by-near ;
            NoCare dangling ; include dangling ;
            Echo $($0X) ;
            ",
        );
        let links = [
            ("../far/file", "middle"),
            ("middle", "by-file"),
            ("../one", "folder"),
            ("near/text", "by-near"),
            ("../later/file", "dangling"),
        ];
        for (destination, link) in links {
            symlink(destination, fixture.root.join(link)).unwrap();
        }
        fixture
    };
    let watching =
        json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    for capabilities in [json!({}), watching] {
        let fixture = fixture();
        let params = json!({ "rootUri": fixture.uri(""), "capabilities": capabilities });
        let mut editor = Editor::start(fixture, params);
        editor.open("Jamfile");
        await_hover(&mut editor, "X = file1 folder1 near1");
        let changes = [
            ("../far/file", "X = file2 ;", "file2 folder1 near1"),
            ("../one/rules", "X += folder2 ;", "file2 folder2 near1"),
            ("near/text", "X += near2 ;", "file2 folder2 near2"),
            ("../later/file", "X += late ;", "near2 late"),
        ];
        for (path, text, value) in changes {
            editor.fixture.write(path, text);
            await_hover(&mut editor, value);
        }
        let root = editor.fixture.root.clone();
        symlink("../two", root.join("next")).unwrap();
        fs::rename(root.join("next"), root.join("folder")).unwrap();
        await_hover(&mut editor, "file2 switched near2");
        editor.fixture.write("../two/rules", "X += again ;");
        await_hover(&mut editor, "file2 again near2");
    }
}
