//! Rename beside computed names: when it goes ahead, when it asks, and when it refuses.

use serde_json::{Value, json};

use crate::editor::{Editor, items, text};
use crate::rename::rename_to;

/// The response to a rename to `New`, for a client that can ask its user.
fn rename_with_confirmation(fixture: &str) -> Value {
    let edits = json!({ "documentChanges": true, "changeAnnotationSupport": {} });
    let capabilities = json!({ "workspace": { "workspaceEdit": edits } });
    let mut editor = Editor::with(fixture, json!({ "capabilities": capabilities }));
    editor.client.exchange("textDocument/rename", editor.params(json!({ "newName": "New" })))
}

#[test]
fn a_computed_name_whose_values_are_all_others_is_no_obstacle() {
    for uses in [
        "for a in x86 arm { F_$(a) = 1 ; Echo $(F_$(a)) ; }\nfor a in DEBUG { Echo $(a) ; }",
        "for a in a b c d e f g h i j k l { F_$(a) on t = 1 ; }",
        "ALL = x86 ;\nif $(X) { ALL += arm ; }\nEcho $(F_$(ALL)) ;",
        "rule R a { local b = $(a) ; Echo $(F_$(b)) ; }\nR x86 ;\nif $(X) { R arm ; }",
        "rule Arch { return x86 ; }\nA = [ Arch ] ;\nactions Cc { $(F_$(A)) }",
        "A = x86 ;\nB = $(A) ;\nA = $(B) ;\nEcho $(F_$(A)) ;",
        "rule Get { return $($(1)) ; }\nGet OTHER ;\nMODE = F_DEBUG ;",
    ] {
        let outcome = rename_to(&format!("F_DE$0BUG = -g ;\n{uses}"), "New");
        assert!(outcome.starts_with("New = -g ;"), "{uses}\n{outcome}");
    }
}

#[test]
#[cfg_attr(windows, ignore = "it takes `NT` for another system")]
fn a_name_that_another_configuration_can_compute_is_a_doubt() {
    for uses in [
        "Echo $(F_$(OS)) ;",
        "A ?= x86 ;\nEcho $(F_$(A)) ;",
        "if ! $(A) { A = x86 ; }\nEcho $(F_$(A)) ;",
        "A = x86 ;\nif $(X) { A = NT ; }\nEcho $(F_$(A)) ;",
        "A = x86 ;\nif $(X) { A = nt ; }\nEcho $(F_$(A:U)) ;",
        "A = x86 ;\nA on t = NT ;\nactions Cc { $(F_$(A)) }",
        "rule R { Echo $(F_$(1)) ; }\nR x86 ;\nif $(X) { R NT ; }",
        "rule R { Echo $(F_$(A)) ; }\nA = x86 ;\nrule S { local A = NT ; R ; }",
        "rule Set { A = NT ; }\nrule R { local A = x86 ; Set ; Echo $(F_$(A)) ; }",
        "rule Set { $(1) = NT ; }\nA = x86 ;\nif $(X) { Set A ; }\nEcho $(F_$(A)) ;",
        "Echo $($(FAMILY)_$(OS)) ;",
        "N = F_$(OS) ;\nEcho $($(N)) ;",
        "A = x86 ;\nB = $(A) ;\nif $(X) { A = $(B) $(C) ; }\nC = NT ;\nEcho $(F_$(B)) ;",
    ] {
        let outcome = rename_to(&format!("F_N$0T = 1 ;\n{uses}"), "New");
        assert!(outcome.starts_with("`F_NT` may be reached through"), "{uses}\n{outcome}");
    }
}

#[test]
fn a_name_that_was_computed_is_refused_however_late_it_came() {
    for statement in ["Echo $(F_$(a)) ;", "F_$(a) on t = 2 ;", "F_$(a) += 2 ;"] {
        let fixture = format!("F_$0z = 1 ;\nfor a in a b c d e f g h i j z {{ {statement} }}");
        let response = rename_with_confirmation(&fixture);
        assert_eq!(
            response["error"]["message"],
            "`F_z` is reached through the computed name `F_$(a)` at Jamfile:2"
        );
    }
}

#[test]
#[cfg_attr(windows, ignore = "it takes `NT` for another system")]
fn the_user_confirms_a_doubtful_rename_as_a_whole() {
    let fixture = "F_N$0T = 1 ;\nEcho $(F_NT) $(F_$(OS)) ;\nF_$(OSPLAT) += 2 ;";
    let places = "`F_NT` may be reached through the computed name `F_$(OS)` at Jamfile:2; \
        `F_NT` may be reached through the computed name `F_$(OSPLAT)` at Jamfile:3";
    let edit = &rename_with_confirmation(fixture)["result"];
    let edits: Vec<_> = items(&edit["documentChanges"][0]["edits"]).collect();
    assert_eq!(edits.len(), 2);
    for one in edits {
        let annotation = &edit["changeAnnotations"][text(&one["annotationId"])];
        assert_eq!(annotation["needsConfirmation"], true);
        assert_eq!(annotation["description"], places);
    }
    assert_eq!(rename_to(fixture, "New"), places);
}

#[test]
fn a_certain_rename_needs_no_confirmation() {
    let edit = &rename_with_confirmation("O$0ld = 1 ;")["result"];
    assert_eq!(edit["documentChanges"][0]["edits"][0]["newText"], "New");
    assert!(edit["changeAnnotations"].is_null());
}

#[test]
fn computed_calls_are_judged_by_their_values_too() {
    let calls = "rule Make_a { }\nfor k in a { Make_$(k) ; }";
    assert!(rename_to(&format!("rule Make$0_b {{ }}\n{calls}"), "New").starts_with("rule New"));
    let outcome = rename_to("rule O$0ld { }\nif $(X) { Make_$(X) ; }", "Make_b");
    assert!(outcome.starts_with("`Make_b` may be reached through"), "{outcome}");
}

#[test]
fn a_variable_that_the_build_is_given_keeps_its_name() {
    let settings = "#- jam.toml\nentry.arguments = [\"-sPACE=fast\"]\n#- Jamfile\n";
    assert_eq!(
        rename_to(&format!("{settings}PA$0CE ?= slow ;"), "New"),
        "`PACE` is set on the build's command line"
    );
    assert_eq!(
        rename_to("DI$0RS += bin ;", "PATH"),
        "`PATH` is set in the environment, which Jam reads"
    );
}

#[test]
fn a_name_in_a_generated_file_is_a_doubt() {
    let fixture = "#- Config\n# Generated by configure.\nOld = 1 ;\n\
        #- Jamfile\ninclude Config ;\nEcho $(O$0ld) ;";
    assert_eq!(
        rename_to(fixture, "New"),
        "`Old` is also at Config:2, and the program that writes that file keeps it"
    );
}
