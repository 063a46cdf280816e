//! Rename, and its reasons to refuse.

use serde_json::json;

use crate::editor::{Editor, apply, text};
use crate::has_boost;

/// The files after a rename to `New`, or the reason for refusing it.
fn rename(fixture: &str) -> String {
    rename_to(fixture, "New")
}

pub(crate) fn rename_to(fixture: &str, name: &str) -> String {
    let mut editor = Editor::new(fixture);
    let response =
        editor.client.exchange("textDocument/rename", editor.params(json!({ "newName": name })));
    let Some(changes) = response["result"]["changes"].as_object() else {
        return text(&response["error"]["message"]).into();
    };
    changes
        .iter()
        .map(|(uri, edits)| apply(&editor.fixture.read(&editor.without_root(uri)), edits))
        .collect()
}

#[test]
fn a_rule_is_renamed_with_its_actions_across_files() {
    assert_eq!(
        rename(
            "#- r.jam\nrule Old { }\nactions Old { Old }\n#- Jamfile\ninclude r.jam ;\nO$0ld [ Old ] ;\nHDRRULE on x = Old ;"
        ),
        "include r.jam ;\nNew [ New ] ;\nHDRRULE on x = New ;\nrule New { }\nactions New { Old }\n"
    );
}

#[test]
fn a_variable_is_renamed_but_not_a_local_of_its_name() {
    assert_eq!(
        rename(
            "O$0ld = 1 ;\nOld on t += $(Old:B) ;\nrule R { local Old ; Echo $(Old) ; }\nactions A bind Old { $(Old) }"
        ),
        "New = 1 ;\nNew on t += $(New:B) ;\nrule R { local Old ; Echo $(Old) ; }\nactions A bind New { $(New) }\n"
    );
}

#[test]
fn a_parameter_is_renamed_in_its_rule() {
    assert_eq!(
        rename("rule R o$0ld { Echo $(old) ; }\nrule S old { }"),
        "rule R New { Echo $(New) ; }\nrule S old { }\n"
    );
}

#[test]
fn computed_names_are_a_reason_to_refuse() {
    for (fixture, word) in [
        ("rule Make$0_a { }\nrule Never { Make_$(1) ; }", "`Make_$(1)` at Jamfile:2"),
        ("rule O$0ld { }\nr = Old ;\n$(r) ;", "`$(r)` at Jamfile:3"),
        ("FLAGS$0_x = 1 ;\nrule Never { Echo $(FLAGS_$(1)) ; }", "`FLAGS_$(1)` at Jamfile:2"),
        ("O$0ld = 1 ;\nfor n in Old { Echo $($(n)) ; }", "`$(n)` at Jamfile:2"),
    ] {
        assert!(
            rename(fixture).ends_with(&format!("through the computed name {word}")),
            "{}",
            rename(fixture)
        );
    }
}

#[test]
fn a_local_that_a_called_rule_reads_is_not_renamed() {
    let reason = rename(
        "rule Inner { Echo $(x) ; }\nrule Middle { Inner ; }\nrule Outer { local $0x = 1 ; Middle ; }",
    );
    assert_eq!(
        reason,
        "a rule sees its callers' locals, so the `x` at Jamfile:1 may be the same variable"
    );
}

#[test]
fn a_rename_that_would_change_the_build_is_refused() {
    for (fixture, name, reason) in [
        ("#- a.c\n#- Jamfile\nrule A { local $0x ; Main app : a.c ; }", "OPTIM", "callers' locals"),
        ("rule B { y = 2 ; }\nrule A { local $0x = 1 ; B ; }", "y", "`y` at Jamfile:1"),
        (
            "rule Get { return $($(1)) ; }\nrule A { local $0x ; Get x ; }\nA ;",
            "y",
            "computed name",
        ),
        ("rule Set { $(1) = 3 ; }\nrule A { local $0x ; Set x ; }", "y", "computed name"),
        ("rule A $0x { on t Echo $(x) ; }\nx on t = T ;", "y", "under `on`"),
        ("F$0OO = m ;\nEcho $(LIBS_$(OS)) ;", "LIBS_NT", "computed name"),
        (
            "#- conf.b\nEcho $(FOO) ;\n#- Jamfile\nF$0OO = 1 ;\nif $(X) { include conf.$(X) ; }",
            "y",
            "in conf.b",
        ),
        (
            "#- c/NT\nFoo ;\n#- Jamfile\nrule F$0oo { }\nif $(X) { include [ FDirName c $(X) ] ; }",
            "y",
            "in c/NT",
        ),
    ] {
        let outcome = rename_to(fixture, name);
        assert!(outcome.contains(reason), "{fixture}\n{outcome}");
    }
}

#[test]
fn other_reasons_to_refuse() {
    assert!(rename("Ma$0in a : ;").ends_with("which is not part of the project"));
    assert!(rename("CC$0FLAGS = -g ;").ends_with("which is not part of the project"));
    assert_eq!(rename("Ec$0ho a ;"), "`Echo` is built in");
    assert_eq!(rename("rule O$0ld { }\nrule New { }"), "there is a rule `New` already");
    assert_eq!(rename("O$0ld = 1 ;\nNew = 2 ;"), "there is a variable `New` already");
    for name in ["two words", "if", "", "$(x)"] {
        assert!(rename_to("rule O$0ld { }", name).contains("cannot be a name"));
    }
}

#[test]
fn a_boost_rule_is_renamed_in_imports_and_references_but_not_in_other_modules() {
    if has_boost() {
        assert_eq!(
            rename(
                "#- a.jam\nrule old { }\n#- b.jam\nrule old { }\n#- Jamroot\nimport a b ;\nimport a : old ;\na.o$0ld ; b.old ; old ;\nalias x : : <conditional>@a.old ;"
            ),
            "import a b ;\nimport a : New ;\na.New ; b.old ; New ;\nalias x : : <conditional>@a.New ;\nrule New { }\n"
        );
    }
}
