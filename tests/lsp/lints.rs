//! What each lint reports, what it leaves alone, and its page.

use std::path::Path;

use expect_test::expect_file;
use serde_json::Value;

use crate::check::run;
use crate::editor::{Fixture, items, text};
use crate::has_boost;

fn found_in(fixture: &Fixture) -> Vec<Value> {
    let (_, output) = run(fixture, &["check", "--format", "json", "."]);
    // A warning that the evaluation fell short may follow the list.
    let list = serde_json::Deserializer::from_str(&output).into_iter().next().unwrap().unwrap();
    items(&list).cloned().collect()
}

/// Each diagnostic as `line:column code`, with a `?` after a hint.
#[track_caller]
pub(crate) fn reports(fixture: &str, expected: &str) {
    let found = found_in(&Fixture::new(fixture));
    let show = |it: &Value| {
        format!(
            "{}:{} {}{}",
            it["line"],
            it["column"],
            text(&it["code"]),
            if it["severity"] == "hint" { "?" } else { "" }
        )
    };
    assert_eq!(
        found.iter().map(show).collect::<Vec<_>>().join(", "),
        expected,
        "{fixture}\n{found:#?}"
    );
}

#[track_caller]
pub(crate) fn fixes(before: &str, after: &str) {
    let fixture = Fixture::new(before);
    let (status, output) = run(&fixture, &["check", "--fix", "."]);
    assert_eq!((status, fixture.read(&fixture.file).trim_end()), (0, after), "{output}");
}

#[track_caller]
pub(crate) fn says(fixture: &str, part: &str) {
    let found = found_in(&Fixture::new(fixture));
    assert!(found.first().is_some_and(|it| text(&it["message"]).contains(part)), "{found:#?}");
}

/// `UPDATE_EXPECT=1 cargo test --test lsp pages` writes them anew.
#[test]
fn pages_are_current_and_their_examples_are_true() {
    let (scratch, docs) =
        (Fixture::new(""), Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/lints"));
    let mut index = "# Diagnostics\n\n[The language server](../language-server.md#diagnostics) tells how to set their levels and to \
        silence them.\nThese pages are made from the comments in `jam-analysis/src/lints/`.\n\n| code | reports |\n|---|---|\n".to_owned();
    let list = run(&scratch, &["explain"]).1;
    for (code, summary) in list.lines().map(|line| line.split_once(' ').unwrap()) {
        index += &format!("| [{code}]({code}.md) | {} |\n", summary.trim());
        let page = run(&scratch, &["explain", code]).1;
        expect_file![docs.join(format!("{code}.md"))].assert_eq(&page);
        let is_boost = page.contains("B2 stops with") || page.contains("A Boost.Build");
        if is_boost && !has_boost() {
            continue;
        }
        let examples = page.split("```jam\n").skip(1);
        for (example, is_bad) in
            examples.map(|rest| rest.split("```").next().unwrap()).zip([true, false])
        {
            let name = if is_boost { "Jamroot" } else { "Jamfile" };
            let found =
                found_in(&Fixture::new(&format!("#- main.c\n#- util.c\n#- {name}\n{example}")));
            let codes: Vec<&str> = found.iter().map(|it| text(&it["code"])).collect();
            assert!(
                codes.iter().all(|own| *own == code) && codes.is_empty() != is_bad,
                "{example}{found:#?}"
            );
        }
    }
    expect_file![docs.join("README.md")].assert_eq(&index);
    assert_eq!(docs.read_dir().unwrap().count(), list.lines().count() + 1, "a page has no lint");
}

#[test]
fn glued_punctuation_is_parted() {
    fixes("NAME = first;\nEcho $(NAME) ;", "NAME = first ;\nEcho $(NAME) ;");
    fixes("Echo a; Echo \"b\";\nEcho c ;", "Echo a ; Echo \"b\" ;\nEcho c ;");
    fixes("X=1 ;\nY +=2 ;\nZ?= 3 ;", "X = 1 ;\nY += 2 ;\nZ ?= 3 ;");
    fixes("NotFile b ; Depends a :b ;", "NotFile b ; Depends a : b ;");
    fixes("if $(X){\n Echo a ;\n}", "if $(X) {\n Echo a ;\n}");
    fixes("X = [Glob . : *.c] ;", "X = [ Glob . : *.c ] ;");
    fixes("X = [FGrist a] ;", "X = [ FGrist a ] ;");
    fixes("if $(OS)=NT { }", "if $(OS) = NT { }");
}

#[test]
fn punctuation_in_ordinary_words_is_left_alone() {
    reports(
        "Echo Error: C:/x http://x \"a;\" a\\; [a-z] ;\nX = -DA=1 a: \"b:\" ;\nC = cd x;\n\t\tmake ;",
        "",
    );
    reports("rule Note { Echo $(1) ; }\nNote see: this ;", "");
    if has_boost() {
        reports(
            "#- Jamroot\nD = <define>Y ;\nalias a : : <variant>debug:<define>X <variant>debug:$(D) <include>C:/x ;",
            "",
        );
    }
}

#[test]
fn a_missing_semicolon_is_reported_at_the_end_of_its_line() {
    reports("#- main.c\n#- Jamfile\nX = a b\nMain app : main.c ;", "1:7 syntax");
    reports("X = a b\n\nEcho c ;", "1:7 missing-semicolon");
    reports("local a\nb = c ;", "1:7 missing-semicolon");
    reports("Echo a\ninclude Jamfile ;", "1:6 missing-semicolon");
    fixes("Echo a\nEcho b\nX = 1 ;", "Echo a ;\nEcho b ;\nX = 1 ;");
    reports("RULES =\n\tMain\n\tLibrary ;\nMORE =\nMain\nLibrary\n;", "");
}

#[test]
fn a_stray_break_is_said_to_do_what_its_dialect_does() {
    let message = |fixture| text(&found_in(&Fixture::new(fixture))[0]["message"]).to_owned();
    assert_eq!(message("rule R { break ; }"), "`break` is outside a loop, so it leaves the rule");
    if has_boost() {
        assert_eq!(message("#- Jamroot\nbreak ;"), "`break` is outside a loop, so it does nothing");
    }
}

#[test]
fn a_source_that_is_generated_or_never_built_is_not_missing() {
    if has_boost() {
        reports("#- Jamroot\nSHELL \"generate > gen.cpp\" ;\nexe a : gen.cpp ;", "");
        reports("#- Jamroot\nexe b : gone.cpp : <build>no ;", "");
    }
}

#[test]
fn an_unknown_rule_is_reported_only_where_that_is_certain() {
    reports("rule Never { NoSuchThing ; }", "1:14 unknown-rule");
    if has_boost() {
        let project = |first: &str| {
            format!("#- targets.jam\nown-thing x ;\n#- Jamroot\n{first} include targets.jam ;")
        };
        reports(&project("R = [ SHELL pwd ] ; include $(R)/rules.jam ;"), "");
        reports(&project(""), "1:1 unknown-rule");
        reports("#- Jamroot\nECHO [ os.name ] ;", "1:8 missing-import");
    }
    reports("#- a/Jamfile\nTool x ;\n#- Jamfile\nrule Tool { }\ninclude a/Jamfile ;", "");
    reports("NoCare local.jam ; include local.jam ; if $(HAS_IT) { OwnThing x ; }", "");
    reports(
        "NoCare site.jam ;\ninclude $(SITE)site.jam /absent/rules.jam ;\nFromThere ;\nMian ;",
        "2:9 missing-file?, 4:1 unknown-rule",
    );
    reports("Later ;\nrule Later { }", "1:1 unknown-rule?");
    reports("#- jam.toml\ndialect = \"k8\"\n#- Jamfile\nset-profile ;\nC++Main a : ;", "");
    reports("#- jam.toml\ndialect = \"jamp\"\n#- Jamfile\nECHO a ; echo b ; MKDIR c ;", "");
    reports("#- deep/er/Jamfile\nSubDir TOP some where else ;\nFromJamrules ;", "");
}

#[test]
fn another_dialect_is_named() {
    says("#- jam.toml\ndialect = \"classic\"\n#- Jamfile\nrule r ( a ) { }", "Boost.Jam");
    says("SubDir TOP ;\nrule r ( a ) { }", "Boost.Jam");
    says("#- jam.toml\ndialect = \"classic\"\n#- Jamfile\nexe a : a.c ;", "`boost`");
    says("#- jam.toml\ndialect = \"boost\"\n#- Jamfile\nMain a : a.c ;", "`classic`");
    says("#- jam.toml\ndialect = \"classic\"\n#- Jamfile\nX -= a ;", "K8Jam");
    says("#- jam.toml\ndialect = \"classic\"\n#- Jamfile\njumptoeof ;", "Haiku");
}

#[test]
fn what_is_missing_is_reported_at_its_word() {
    reports("include absent.jam ;", "1:9 missing-file");
    reports("#- Jamconfig.in\n#- Jamfile\ninclude Jamconfig ;", "1:9 missing-file?");
    reports("NoCare absent.jam ;\ninclude absent.jam ;", "");
    reports("SubDir TOP ;\nSubInclude TOP no where ;", "2:19 missing-file");
    reports("SubDir TOP ;\nif $(X) { SubInclude TOP optional ; }", "2:26 missing-file?");
    reports("#- a.c\n#- Jamfile\nMain app : a.c b.c ;", "1:16 missing-file");
    reports("actions Make { touch $(<) }\nMake made.c ;\nMain app : made.c ;", "");
}

#[test]
fn one_fault_does_not_hide_another() {
    reports("X=1 ;\nEcho $(CCFLAG) ;", "1:1 glued-punctuation, 2:8 misspelled-variable");
}

#[test]
fn references_are_checked() {
    fixes("X = $([ Glob . : *.c ]) ;", "X = [ Glob . : *.c ] ;");
    fixes(
        "F = a ;\nEcho $(F:B:S=.o) $(F[1) $(F:s=.o) $(F ;",
        "F = a ;\nEcho $(F:BS=.o) $(F[1]) $(F:S=.o) $(F) ;",
    );
    fixes("Echo “a b”\u{a0}c ;", "Echo \"a b\" c ;");
    reports("Echo \"“fine”\" it’s $(X:S=.o:G=a) $(X:J=:) ;", "");
    reports("#- m.jam\nmodule m { ECHO $(F:B:S=.o) ; }", "");
}

#[test]
fn a_variable_that_may_come_from_outside_is_left_alone() {
    reports("Echo $(CFLAGS) $(MY_SETTING) ;", "");
    reports("if $(CCFLAG) { Echo $(CCFLAG) ; }", "");
    reports(
        "LIBDIR = $(_LIBDIR) ;\nMY_TOOL ?= $(my_tool) ;\nEcho $(mandir) ;",
        "3:8 misspelled-variable?",
    );
    reports("LIB1 = a ;\nEcho $(LIB2) ;", "");
    reports(
        "rule R { local sources = a ; Echo $(sources) $(soruces) ; }",
        "1:48 misspelled-variable",
    );
}

#[test]
fn an_assignment_with_swapped_letters_is_reported_even_where_it_does_not_run() {
    reports("if $(X) { SAERCH_SOURCE += a ; }", "1:11 misspelled-variable");
    reports("LINKLBIS on app = -lm ;", "1:1 misspelled-variable");
    reports("SEARCH_SOURCES = a ;\nFROM_A = a ; FORM_A = b ; Echo $(FROM_A) $(FORM_A) ;", "");
}

#[test]
fn locals_that_a_called_rule_reads_are_used() {
    reports("rule In { Echo $(x) ; }\nrule Out { local x = 1 ; In ; }", "");
}

#[test]
fn definitions_in_different_branches_are_no_duplicates() {
    reports("if $(NT) { rule A { } } else { rule A { } }\nactions A { }", "");
}

#[test]
fn a_long_line_matters_only_to_haiku() {
    let line = format!("Echo {} ;", "a".repeat(510));
    reports(&format!("#- jam.toml\ndialect = \"haiku\"\n#- Jamfile\n{line}"), "1:1 long-line");
    reports(&line, "");
}

#[test]
fn a_failure_after_a_refused_command_is_no_diagnostic() {
    reports(
        "#- jam.toml\ndialect = \"k8\"\n#- Jamfile\nX = [ Command true ] ;\ninclude a$(X:E=).jam ;\nif ! $(X) { Exit no ; }",
        "",
    );
}

#[test]
fn comments_silence_a_line_a_statement_or_a_file() {
    reports(
        "Mian ; # jam-lsp: ignore unknown-rule\nMian ; # jam-lsp: ignore bad-regex",
        "2:1 unknown-rule",
    );
    reports(
        "# jam-lsp: ignore unclosed-reference -- on purpose\nEcho a\n\t$(X ;\nEcho $(X ;",
        "4:6 unclosed-reference",
    );
    reports("Mian ;\n# jam-lsp: ignore-file unknown-rule", "");
}

#[test]
fn boost_calls_are_checked_where_they_never_run() {
    if !has_boost() {
        return;
    }
    fixes(
        "#- Jamroot\nimport path ;\nrule r { errors.error x ; }",
        "import path ;\nimport errors ;\nrule r { errors.error x ; }",
    );
    fixes(
        "#- Jamroot\nimport path ;\nrule r { path.jion a b ; }",
        "import path ;\nrule r { path.join a b ; }",
    );
    reports(
        "#- Jamroot\nrule r ( a : b ? ) { }\nrule never { r ; r x : y z ; r $(1) $(2) : [ r x ] ; }",
        "2:14 argument-count, 2:26 argument-count",
    );
    reports(
        "#- tool.jam\nrule a ( ) { tool.b ; }\nrule b ( ) { import os ; os.path-separator ; }",
        "",
    );
    reports(
        "#- Jamroot\nimport errors ;\nclass c { rule r { errors.error x ; } }",
        "2:20 missing-import",
    );
    reports(
        "#- Jamroot\nclass b { import errors ; }\nclass c : b { rule r { errors.error x ; } }",
        "",
    );
}

#[test]
fn boost_projects_sources_and_properties_are_checked() {
    if !has_boost() {
        return;
    }
    fixes(
        "#- Jamroot\nalias a : : <link>statc <threadng>multi ;",
        "alias a : : <link>static <threading>multi ;",
    );
    reports("#- Jamroot\nuse-project /x : nowhere ;", "1:18 missing-file");
    reports("#- Jamroot\nexe a : absent.cpp ;", "1:9 missing-file");
    reports(
        "#- Jamroot\nactions m { touch $(<) }\nmake made.cpp : : @m ;\nexe a : made.cpp : <toolset>gcc-12:<define>A ;",
        "",
    );
}

#[test]
fn targets_that_write_one_file_in_turn_are_left_alone() {
    let chain = "actions A { echo >> $(<) }\nA <one>x ;\nA <two>x ;\nDepends <two>x : <one>x ;";
    reports(&format!("{chain}\nDepends all : <two>x ;"), "");
}
