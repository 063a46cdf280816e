//! Hover.

use expect_test::{Expect, expect};

use crate::editor::Editor;
use crate::has_boost;

fn check(fixture: &str, expected: Expect) {
    expected.assert_eq(&Editor::new(fixture).hover());
}

#[track_caller]
fn has(fixture: &str, parts: &[&str]) {
    let hover = Editor::new(fixture).hover();
    assert!(parts.iter().all(|part| hover.contains(part)), "{hover}");
}

#[test]
fn a_variable_has_its_value_at_that_point_and_its_assignments() {
    check(
        "X = old ;\nX = a ;\nX += \"b c\" ;\nX ?= no ;\nEcho $($0X) ;\nX = later ;",
        expect![[r#"
            ```jam
            X = a "b c"
            ```
            Set by:
            - [Jamfile:2] `X = a ;`
            - [Jamfile:3] `X += "b c" ;`"#]],
    );
}

#[test]
fn a_local_hides_a_value_only_while_it_lasts() {
    check(
        "X = outer ;\n{ local X = inner ; X += more ; }\nEcho $($0X) ;",
        expect![[r#"
        ```jam
        X = outer
        ```
        Set by:
        - [Jamfile:1] `X = outer ;`"#]],
    );
}

#[test]
fn a_target_lends_its_variables() {
    check(
        "X = global ;\nX on t = own ;\non t Echo $($0X) ;",
        expect![[r#"
        ```jam
        X = own
        ```
        Set by:
        - [Jamfile:2] `X on t = own ;`"#]],
    );
}

#[test]
fn inside_a_rule_each_value_has_its_caller() {
    check(
        "rule R {\n local name = $(1) ;\n Echo $(na$0me) ;\n}\nR a ;\nR b ;\nR a ;",
        expect![[r#"
            2 values were seen here:
            ```jam
            name = a
            ```
            when called from [Jamfile:5] `R a ;`
            ```jam
            name = b
            ```
            when called from [Jamfile:6] `R b ;`
            Set by:
            - [Jamfile:2] `local name = $(1) ;`"#]],
    );
}

#[test]
fn a_loop_shows_its_first_values() {
    has(
        "for n in 1 2 3 4 5 6 7 8 9 10 { Echo $($0n) ; }",
        &["More than 8 values", "n = 1", "n = 8"],
    );
}

#[test]
fn a_word_has_its_result_and_its_modifiers() {
    check(
        "SOURCES = a.c d/b.c ;\nEcho obj/$(SOUR$0CES[2-]:BS=.o) ;",
        expect![[r#"
        ```jam
        SOURCES = a.c d/b.c
        ```
        Set by:
        - [Jamfile:1] `SOURCES = a.c d/b.c ;`
        ---
        ```jam
        obj/$(SOURCES[2-]:BS=.o) → obj/b.o
        ```
        - `[2-]` selects the elements from this one on
        - `:B` selects the base name, without directory and suffix
        - `:S=.o` replaces the suffix"#]],
    );
}

#[test]
fn a_computed_name_is_shown_as_what_it_was() {
    has("A_x = 1 ;\nk = x ;\nEcho $($0A_$(k)) ;", &["A_x = 1"]);
}

#[test]
fn values_come_from_the_entry_point_five_folders_up() {
    has(
        "
        #- Jamrules
        FLAVOUR = mint ;
        #- Jamfile
        SubDir TOP ;
        FLAVOUR += lime ;
        SubInclude TOP a b c d e ;
        #- a/b/c/d/e/Jamfile
        SubDir TOP a b c d e ;
        Echo $(FLA$0VOUR) ;
        ",
        &["FLAVOUR = mint lime", "[Jamrules:1]", "[Jamfile:2]"],
    );
}

#[test]
fn a_file_that_is_never_reached_is_evaluated_from_its_folder() {
    has(
        "
        #- Jamrules
        FLAVOUR = mint ;
        #- Jamfile
        SubDir TOP ;
        #- extra/Jamfile
        SubDir TOP extra ;
        Echo $(FLA$0VOUR) ;
        ",
        &["FLAVOUR = mint"],
    );
}

#[test]
fn what_depends_on_a_command_is_unknown() {
    let start = "#- jam.toml\ndialect = \"k8\"\n#- Jamfile\nrule Id { return $(1) ; }\nV = [ Command \"echo 1\" ] ;\n";
    for rest in ["W = [ Id v$(V) ] ;", "if $(V) { W = yes ; } else { W = no ; }"] {
        has(&format!("{start}{rest}\nEcho $($0W) ;"), &["W = # unknown"]);
    }
    has(&format!("{start}if $(V) {{ }}\nW = [ Id sure ] ;\nEcho $($0W) ;"), &["W = sure"]);
}

#[test]
fn a_call_may_run_a_rule_that_is_overridden_later() {
    has(
        "#- more.jam\nrule R { }\n#- Jamfile\nrule R { }\n$0R ;\ninclude more.jam ;",
        &["Overridden by [more.jam:1]"],
    );
}

#[test]
fn a_rule_has_its_signature_its_comment_and_what_it_overrides() {
    check(
        "
        #- old.jam
        rule Tool { }
        #- Jamfile
        include old.jam ;
        # Builds a *tool*.
        rule Tool { local name = $(1) ; local sources = $(2) ; }
        actions Tool { }
        To$0ol a : b ;
        ",
        expect![[r#"
            ```jam
            rule Tool name : sources
            ```
            Builds a \*tool\*.
            Defined at [Jamfile:3]
            - Its actions are at [Jamfile:4]
            - Overrides [old.jam:1]"#]],
    );
}

#[test]
fn built_in_rules_variables_and_keywords_are_documented() {
    has("Dep$0ends a : b ;", &["rule Depends targets * : sources *", "Makes each target depend"]);
    has("Echo $(O$0S) ;", &["The operating system"]);
    has("swi$0tch a { }", &["runs the first case"]);
    has("actions quie$0tly A { }", &["not announced"]);
    has("Ma$0in a : ;", &["rule Main", "Jambase"]);
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn a_target_has_its_path_command_dependencies_and_variables() {
    check(
        "
        actions Pack { pack $(LEVEL) -o $(<) $(>) }
        LOCATE on out.pak = build ;
        LEVEL on out.pak = -9 ;
        Depends out.pak : Jamfile ;
        Pack out$0.pak : Jamfile ;
        ",
        expect![[r#"
            Target `out.pak`, bound to `build/out.pak`
            Made by `Pack`:
            ```sh
            pack -9 -o build/out.pak Jamfile
            ```
            Depends on `Jamfile`
            Its variables:
            ```jam
            LEVEL = -9
            LOCATE = build
            ```
            Declared at [Jamfile:5]"#]],
    );
}

#[test]
fn a_word_counts_as_the_target_that_a_rule_makes_of_it() {
    let fixture = "#- u.c\n#- m.c\n#- Jamfile\nLibrary libutil : u.c ;\nMain app : m.c ;\nLinkLibraries app : lib$0util ;";
    has(fixture, &["Target `libutil.a`", "Made by `Archive`", "Declared at [Jamfile:1]"]);
}

#[test]
fn every_dialect_has_values() {
    for dialect in ["classic", "haiku", "k8", "jamp"] {
        has(
            &format!("#- jam.toml\ndialect = \"{dialect}\"\n#- Jamfile\nX = a ;\nEcho $($0X:U) ;"),
            &["→ A"],
        );
    }
}

#[test]
fn half_typed_code_has_values() {
    has("X = a ;\nif $(X) {\n Echo $($0X) b", &["X = a"]);
}

#[test]
fn boost_has_values_features_and_run_time_rules() {
    if !has_boost() {
        return;
    }
    has("#- Jamroot\nconstant V : 1.2 ;\n#- sub/Jamfile\nECHO $($0V) ;", &["V = 1.2"]);
    has(
        "#- Jamroot\nalias a : : <li$0nk>static ;",
        &["`shared` (default), `static`", "`propagated`"],
    );
    has("#- Jamroot\ne$0xe a : ;", &["rule exe ( name : sources *"]);
    has("#- lone.jam\nimport path ;\nX = [ path.join a b ] ;\nECHO $($0X) ;", &["X = a/b"]);
}

#[test]
fn a_boost_target_has_its_command_with_commands_refused() {
    if has_boost() && crate::is_installed(crate::Need::Program("g++")) {
        has(
            "#- a.cpp\n#- Jamroot\nusing gcc ;\nexe ap$0p : a.cpp ;",
            &["exe app : a.cpp ;", "Made by `gcc.link`", "This is assumed"],
        );
    }
}

#[test]
fn native_rules_of_b2_5_need_no_definition() {
    let project = "#- b2/build-system.jam\n#- b2/util/option.jam\nrule process { }\n\
        #- b2/util/sequence.jam\nNATIVE_RULE sequence : unique ;\n#- b2/build/version.jam\n\
        .major = 5 ;\n.minor = 6 ;\n#- jam.toml\nlibrary = \"b2\"\n#- Jamroot\nimport sequence ;\n";
    has(&format!("{project}sequence.uni$0que a ;"), &["rule unique ( list * : stable ? )"]);
    let editor = Editor::new(&format!(
        "{project}sequence.unique [ GLOB_RECURSIVELY *.c ] ;\n\
        class c {{ rule m {{ IMPORT string : chars : $(__name__) : string.chars ; string.chars a ; }} }}\n\
        sequence.uniqeu a ;"
    ));
    assert_eq!(editor.diagnostics(), ["4 unknown-rule"]);
}

#[test]
fn the_modules_of_the_b2_5_engine_are_known_without_a_file() {
    let project = "#- b2/build-system.jam\n#- b2/util/option.jam\nrule process { }\n#- b2/build/version.jam\n\
        .major = 5 ;\n.minor = 3 ;\n#- jam.toml\nlibrary = \"b2\"\n#- build.jam\nrequire-b2 5.2 ;\n";
    has(
        &format!("{project}import regex ;\nregex.spl$0it a b ;"),
        &["rule split ( string separator )", "Built in."],
    );
    has(&format!("{project}import reg$0ex ;"), &["module regex", "`replace-list`"]);
    has(&format!("{project}import \"class\" : new ;\nne$0w set ;"), &["rule new"]);
    let editor = Editor::new(&format!(
        "{project}import regex ;\nregex.spilt a b ;\nerrors.error x ;\nregex.split a ;"
    ));
    assert_eq!(editor.diagnostics(), ["3 unknown-rule", "4 missing-import", "5 argument-count"]);
}

#[test]
fn values_follow_edits_of_a_project_that_is_slow_to_evaluate() {
    let mut editor = Editor::new(
        "#- Jamfile\nD = 0 1 2 3 4 5 6 7 8 9 ;\nfor i in $(D)$(D)$(D)$(D)$(D) { LAST = $(i) ; }\n\
        include rules.jam ;\nShow late ;\n\
        #- rules.jam\nrule Show { Echo $(1) $(SEEN) ; }\nSEEN = $(LAST)-old ;\nEcho $(SE$0EN) ;",
    );
    for (old, new) in [("old", "one"), ("one", "two")] {
        editor.type_over(old, new);
        editor.settle();
        editor.move_to("SEEN) ;\n");
        assert!(editor.hover().contains(&format!("SEEN = 99999-{new}")), "{}", editor.hover());
        editor.move_to("1) ");
        assert!(editor.hover().contains("late"), "{}", editor.hover());
    }
}
