//! The requests behind an editor's test explorer.

use serde_json::{Value, json};

use crate::editor::{Editor, items, text};
use crate::has_boost;

const PROJECT: &str = "\
#- a.cpp
#- app/Jamfile
exe app : ../a.cpp ;
#- own/Jamfile
check a ;
#- test/Jamfile
import testing ;
run ../a.cpp : : : : runs ;
compile-fail ../a.cpp : <variant>debug:<build>no : off ;
link ../a.cpp : : asked ;
explicit asked ;
exe helper : ../a.cpp ;
#- Jamroot
import testing ;
rule check ( name ) { compile ../$(name).cpp ; }";

fn tests(editor: &mut Editor, jamfile: &str, targets: &[&str]) -> Vec<String> {
    let params = json!({ "uri": editor.fixture.uri(jamfile), "targets": targets });
    let show = |test: &Value| {
        let products = items(&test["products"]).filter_map(|it| text(it).rsplit('/').next());
        let products: String = products.collect();
        format!("{}: {products}{}", text(&test["name"]), text(&test["skipReason"]))
    };
    items(&editor.client.request("jam/tests", params)).map(show).collect()
}

#[test]
fn tests_are_found_in_jamfiles_that_are_not_open() {
    if !has_boost() {
        return;
    }
    let mut editor = Editor::new(PROJECT);
    let files = editor.client.request("jam/testFiles", Value::Null);
    let mut files: Vec<_> = items(&files).map(|uri| editor.without_root(text(uri))).collect();
    files.sort();
    assert_eq!(files, ["own/Jamfile", "test/Jamfile"]);

    assert_eq!(tests(&mut editor, "own/Jamfile", &[]), ["a: a.test"]);
    assert_eq!(
        tests(&mut editor, "test/Jamfile", &[]),
        ["runs: runs.test", "off: `<variant>debug:<build>no` at test/Jamfile:3", "asked: "]
    );
    assert_eq!(
        tests(&mut editor, "test/Jamfile", &[".//asked"]),
        ["runs: ", "off: ", "asked: asked.test"]
    );
}

#[test]
fn a_test_whose_source_is_missing_is_not_taken_for_an_explicit_one() {
    if !has_boost() {
        return;
    }
    let mut editor =
        Editor::new("#- a.c\n#- Jamroot\nimport testing ;\nrun gone.c ;\nrun a.c ;\nexplicit a ;");
    let params = json!({ "uri": editor.fixture.uri("Jamroot") });
    let tests = editor.client.request("jam/tests", params);
    let listed: Value = items(&tests).map(|it| json!([it["name"], it["isExplicit"]])).collect();
    assert_eq!(listed, json!([["gone", false], ["a", true]]));
}
