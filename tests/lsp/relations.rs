//! The users and dependencies of a target, as references and as a call hierarchy.

use serde_json::{Value, json};

use crate::editor::{Editor, items, text};
use crate::has_boost;

const CLASSIC: &str = "\
#- base.c
#- main.c
#- other.c
#- Jamfile
Library lib$0base : base.c ;
Main app : main.c ;
LinkLibraries app : libbase ;
Main other : other.c ;
InstallBin dist : app ;";

const BOOST: &str = "\
#- a.cpp
#- b.cpp
#- c.cpp
#- Jamroot
lib ba$0se : a.cpp : <link>static ;
lib middle : b.cpp base : <link>static ;
exe app : c.cpp middle ;
exe other : c.cpp ;";

fn references(editor: &mut Editor) -> String {
    let locations = editor.ask("references", json!({ "context": { "includeDeclaration": false } }));
    editor.show_all(&locations)
}

/// The items that call `item`, or that it calls.
fn related(editor: &mut Editor, direction: &str, item: &Value) -> Vec<Value> {
    let method = format!("callHierarchy/{direction}Calls");
    let key = if direction == "incoming" { "from" } else { "to" };
    let calls = editor.client.request(&method, json!({ "item": item }));
    items(&calls).map(|call| call[key].clone()).collect()
}

#[track_caller]
fn named(items: Vec<Value>, name: &str) -> Value {
    let found = items.iter().find(|item| text(&item["name"]) == name);
    found.unwrap_or_else(|| panic!("no {name} in {items:?}")).clone()
}

#[test]
fn references_include_the_users_at_any_depth() {
    assert_eq!(
        references(&mut Editor::new(CLASSIC)),
        "Jamfile:3 libbase, Jamfile:2 app, Jamfile:5 app"
    );
    if has_boost() {
        assert_eq!(references(&mut Editor::new(BOOST)), "Jamroot:2 base, Jamroot:3 app");
    }
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn the_hierarchy_leads_from_a_program_to_a_source_and_back() {
    let mut editor = Editor::new(CLASSIC);
    let library = editor.ask("prepareCallHierarchy", json!({}))[0].take();
    let app = named(related(&mut editor, "incoming", &library), "app");
    assert_eq!(app["selectionRange"]["start"], json!({ "line": 1, "character": 5 }));
    let object = named(related(&mut editor, "outgoing", &app), "main.o");
    let source = named(related(&mut editor, "outgoing", &object), "main.c");
    assert_eq!(editor.without_root(text(&source["uri"])), "main.c");
    assert_eq!(related(&mut editor, "incoming", &source), [object]);
}

#[test]
fn a_boost_target_has_the_hierarchy_of_its_files() {
    if !has_boost() {
        return;
    }
    let mut editor = Editor::new(BOOST);
    let library = editor.ask("prepareCallHierarchy", json!({}))[0].take();
    assert_eq!(library["name"], "libbase.a");
    let app = named(related(&mut editor, "incoming", &library), "app");
    assert_eq!(app["selectionRange"]["start"]["line"], 2);
    named(related(&mut editor, "outgoing", &library), "a.o");
}
