//! Jamfiles and statements that the configuration does not reach.

use crate::editor::Editor;

/// A tree whose top Jamfile is `top`, and whose folder `opt/tool` has the Jamfile `tool`.
fn tree(top: &str, tool: &str) -> Editor {
    Editor::new(&format!(
        "#- Jamrules\nrule Tool {{ Main $(1) : $(2) ; }}\n#- Jamfile\nSubDir TOP ;\n{top}\n\
        #- opt/Jamfile\nSubDir TOP opt ;\nMODE += opt ;\n\
        #- opt/tool/Jamfile\nSubDir TOP opt tool ;\n{tool}\n\
        #- main.c\n#- opt/tool/main.c\n#- opt/shared/util.c\n#- other/only.c"
    ))
}

#[track_caller]
fn assert_value(mut editor: Editor, value: &str) {
    let hover = editor.hover();
    assert!(hover.contains(&format!("MODE = {value}\n")), "{hover}");
    assert_eq!(editor.diagnostics().iter().filter(|it| !it.contains("unused")).count(), 0);
}

#[test]
fn a_file_is_run_where_an_untaken_statement_names_it() {
    for untaken in [
        "if $(NO) { SubInclude TOP opt tool ; }",
        "if ! $(NO) { } else { if x { SubInclude TOP opt tool ; } }",
        "switch a { case a : Echo ; case b : SubInclude TOP opt tool ; }",
        "for x in $(NO) { SubInclude TOP opt tool ; }",
    ] {
        let top = format!("MODE = before ;\n{untaken}\nMODE = after ;");
        assert_value(tree(&top, "Echo $(MO$0DE) ;"), "before");
    }
}

#[test]
fn a_file_that_nothing_names_is_run_at_the_end_of_the_jamfiles_above() {
    assert_value(tree("local MODE = top ;", "Echo $(MO$0DE) ;"), "top opt");
}

#[test]
fn a_failure_of_such_a_run_is_no_error_and_ends_nothing() {
    let tool = "if ! $(ARCH) { Exit not here ; }\nTool tool : missing.c ;\nEcho $(MO$0DE) ;";
    assert_value(tree("MODE = top ;", tool), "top opt");
}

#[test]
fn such_a_file_has_its_own_targets() {
    let mut editor = tree("Main tool : main.c ;", "Tool other : ma$0in.c ;");
    assert_eq!(editor.definition(), "opt/tool/main.c:1");
    assert!(editor.hover().contains("`<opt!tool>main.o`"), "{}", editor.hover());
}

#[test]
fn a_name_alone_leads_to_no_target() {
    let top = "Main tool : main.c ;\nSubInclude TOP opt tool ;";
    assert_eq!(tree(top, "Echo to$0ol ;").definition(), "");
    assert_eq!(tree(top, "NAMES = to$0ol ;").definition(), "");
    assert_eq!(tree(top, "if $(NO) { Tool x : ma$0in.c ; }").definition(), "opt/tool/main.c:1");
    for user in ["Always to$0ol ;", "OPTIM on to$0ol = -O0 ;", "N = to$0ol ;\nDepends all : $(N) ;"]
    {
        assert_eq!(tree(top, user).definition(), "Jamfile:2 tool", "{user}");
    }
}

#[test]
fn a_source_in_an_untaken_branch_is_found_through_the_text() {
    for (search, source, found) in [
        (
            "SEARCH_SOURCE += [ FDirName $(SUBDIR) $(DOTDOT) shared ] ;",
            "ut$0il.c",
            "opt/shared/util.c:1",
        ),
        (
            "local d = [ FDirName $(TOP) other ] ;\nSEARCH_SOURCE += $(d) ;",
            "on$0ly.c",
            "other/only.c:1",
        ),
        ("SEARCH on [ FGristFiles only.c ] = $(TOP)/other ;", "on$0ly.c", "other/only.c:1"),
        ("", "on$0ly.c", ""),
    ] {
        let tool = format!("if $(NO) {{\n{search}\nlocal sources = {source} ;\n}}");
        assert_eq!(tree("SubInclude TOP opt tool ;", &tool).definition(), found, "{search}");
    }
}

#[test]
fn an_unconfigured_tree_finds_its_sources_and_says_how_to_configure_it() {
    let mut editor = Editor::new(
        "#- configure\n#- Jamrules\ninclude $(TOP)/generated/build/BuildConfig ;\n\
        #- Jamfile\nSubDir TOP ;\nSubInclude TOP app ;\n#- lib/util.c\n#- app/Jamfile\nSubDir TOP app ;\n\
        SEARCH_SOURCE += [ FDirName $(TOP) lib ] ;\nMain app : ut$0il.c ;",
    );
    assert_eq!(editor.definition(), "lib/util.c:1");
    editor.open("Jamfile");
    editor.type_over("app :", "other :");
    editor.settle();
    editor.definition();
    let messages: Vec<_> = editor.client.latest("window/showMessage").collect();
    assert_eq!(messages.len(), 1, "{messages:?}");
    assert!(messages[0]["message"].as_str().unwrap().contains("./configure"), "{messages:?}");
}

#[test]
fn such_a_file_has_the_same_values_whatever_else_is_open() {
    let mut editor = Editor::new(
        "#- Jamrules\n#- Jamfile\nSubDir TOP ;\nMODE = top ;\n\
        #- a/Jamfile\nSubDir TOP a ;\nMODE += leaked ;\n\
        #- b/Jamfile\nSubDir TOP b ;\nEcho $(MO$0DE) ;",
    );
    editor.open("a/Jamfile");
    editor.settle();
    assert_value(editor, "top");
}
