//! The layout of each construct. Tabs are shown as `→`.

mod common;

use expect_test::{Expect, expect};
use jam_analysis::project::Braces;
use jam_fmt::{Error, Style, format};
use jam_syntax::{Dialect, MAX_NESTING};

fn check(text: &str, dialect: Dialect, style: &Style, expected: Expect) {
    expected.assert_eq(&common::format_and_check(text, dialect, style).replace('\t', "→   "));
}

fn haiku(text: &str, expected: Expect) {
    check(text, Dialect::HAIKU, &Style::HAIKU, expected);
}

fn boost(text: &str, expected: Expect) {
    check(text, Dialect::BOOST, &Style::BOOST, expected);
}

fn narrow(mut style: Style) -> Style {
    style.width = 40;
    style
}

fn formatted(text: &str) -> String {
    common::format_and_check(text, Dialect::CLASSIC, &Style::HAIKU)
}

const BRANCHES: &str =
    "rule R {\nif $(A) {\nX = 1 ; } else if $(B) {\n} else { for x in a b {\nbreak ; }\n} }";

#[test]
fn braces_of_each_style() {
    haiku(
        BRANCHES,
        expect![[r#"
            rule R
            {
            →   if $(A) {
            →   →   X = 1 ;
            →   } else if $(B) {
            →   } else {
            →   →   for x in a b {
            →   →   →   break ;
            →   →   }
            →   }
            }
        "#]],
    );
    boost(
        BRANCHES,
        expect![[r#"
            rule R
            {
                if $(A)
                {
                    X = 1 ;
                }
                else if $(B)
                {
                }
                else
                {
                    for x in a b
                    {
                        break ;
                    }
                }
            }
        "#]],
    );
    let mut style = Style::HAIKU;
    style.braces = Braces::SameLine;
    check(
        &format!("{BRANCHES} actions A\n{{\n\tcc\n}}"),
        Dialect::CLASSIC,
        &style,
        expect![[r#"
            rule R {
            →   if $(A) {
            →   →   X = 1 ;
            →   } else if $(B) {
            →   } else {
            →   →   for x in a b {
            →   →   →   break ;
            →   →   }
            →   }
            }
            actions A {
            →   cc
            }
        "#]],
    );
}

#[test]
fn statements_without_braces() {
    boost(
        "on t\nEcho a ; on t Echo b ;\nif a {\nX = ; } else X = b ; rule r ( ) Echo c ;",
        expect![[r#"
            on t
                Echo a ;
            on t Echo b ;
            if a
            {
                X = ;
            }
            else X = b ;
            rule r ( ) Echo c ;
        "#]],
    );
}

#[test]
fn definitions() {
    boost(
        "module m {\nclass c : base {\nlocal rule r (\n    a # First.\n    : long-name * # Second.\n) { } } }",
        expect![[r#"
            module m
            {
                class c : base
                {
                    local rule r (
                        a # First.
                        : long-name * # Second.
                    ) { }
                }
            }
        "#]],
    );
}

#[test]
fn switch() {
    haiku(
        "switch $(OS) {\n case A : X = a ; case B :\nX = b ;\nY = b ; case C :\nX = c ;\n # Others.\n case D : case * : {\nX = ; } }",
        expect![[r#"
            switch $(OS) {
            →   case A : X = a ;
            →   case B :
            →   →   X = b ;
            →   →   Y = b ;
            →   case C :
            →   →   X = c ;
            →   # Others.
            →   case D :
            →   case * : {
            →   →   X = ;
            →   }
            }
        "#]],
    );
}

#[test]
fn blank_lines() {
    assert_eq!(
        formatted("\n\nA ;\n\n\n\n\nB :\n\ta\n\n\n\n\tb\n;\n{\n\nC ;\n\n}\n\n"),
        "A ;\n\n\nB :\n\ta\n\n\n\tb\n;\n{\n\tC ;\n}\n"
    );
    assert_eq!(formatted(" \n\t\n"), "");
}

const LONG_STATEMENTS: &str = "\
Install program-name : /some/folder : other things ;
Echo this message is far too long to stay on a single line of forty columns ;
Main app : first.cpp second.cpp third.cpp fourth.cpp : libs ;
SOME_VARIABLE = [ FDirName $(TOP) a b c ] ;
X = [ Combine $(FIRST_THING) : [ Inner $(SECOND) : $(THIRD) ] : d ] ;
Echo \"one word that is too long for any line stays\" ;
";

#[test]
fn long_statements_break_at_fields_and_then_by_item() {
    check(
        LONG_STATEMENTS,
        Dialect::CLASSIC,
        &narrow(Style::HAIKU),
        expect![[r#"
            Install program-name : /some/folder
            →   : other things ;
            Echo this message is far too long to
            →   stay on a single line of forty
            →   columns ;
            Main app :
            →   first.cpp
            →   second.cpp
            →   third.cpp
            →   fourth.cpp
            →   : libs ;
            SOME_VARIABLE =
            →   [ FDirName $(TOP) a b c ] ;
            X = [ Combine $(FIRST_THING)
            →   : [ Inner $(SECOND) : $(THIRD) ]
            →   : d ] ;
            Echo "one word that is too long for any line stays" ;
        "#]],
    );
    check(
        LONG_STATEMENTS,
        Dialect::BOOST,
        &narrow(Style::BOOST),
        expect![[r#"
        Install program-name : /some/folder
            : other things ;
        Echo this message is far too long to
            stay on a single line of forty
            columns ;
        Main app
            : first.cpp
              second.cpp
              third.cpp
              fourth.cpp
            : libs ;
        SOME_VARIABLE =
            [ FDirName $(TOP) a b c ] ;
        X = [ Combine $(FIRST_THING)
            : [ Inner $(SECOND) : $(THIRD) ]
            : d ] ;
        Echo "one word that is too long for any line stays" ;
    "#]],
    );
}

#[test]
fn a_line_that_ends_with_a_colon_is_broken_after_one() {
    let text = "create-target $(type) : $(name) : $(project) :\n    $(sources) : $(rest) ;";
    check(
        text,
        Dialect::BOOST,
        &narrow(Style::BOOST),
        expect![[r#"
            create-target $(type) : $(name) :
                $(project) :
                $(sources) : $(rest) ;
        "#]],
    );
}

#[test]
fn long_conditions_break_before_the_loosest_operator() {
    let text =
        "if $(FIRST) = one && $(SECOND) || ( $(THIRD) in a b c d && ! $(FOURTH_THING) ) { X = ; }";
    check(
        text,
        Dialect::CLASSIC,
        &narrow(Style::HAIKU),
        expect![[r#"
        if $(FIRST) = one && $(SECOND)
        →   →   || ( $(THIRD) in a b c d
        →   →   →   && ! $(FOURTH_THING) ) {
        →   X = ;
        }
    "#]],
    );
    check(
        text,
        Dialect::BOOST,
        &narrow(Style::BOOST),
        expect![[r#"
        if $(FIRST) = one && $(SECOND)
            || ( $(THIRD) in a b c d
                && ! $(FOURTH_THING) )
        {
            X = ;
        }
    "#]],
    );
}

#[test]
fn an_operator_gets_no_line_of_its_own() {
    let text = "if ! [ has-flag LONG_NAME : $(words) ] &&\n    [ b ] { }";
    let formatted = common::format_and_check(text, Dialect::BOOST, &narrow(Style::BOOST));
    assert!(
        formatted.starts_with("if ! [ has-flag LONG_NAME : $(words) ]\n    && [ b ]"),
        "{formatted}"
    );
}

#[test]
fn a_long_case_moves_its_statement_down() {
    let text = "switch a {\n\tcase some-pattern : VARIABLE = some value ;\n}";
    check(
        text,
        Dialect::CLASSIC,
        &narrow(Style::HAIKU),
        expect![[r#"
        switch a {
        →   case some-pattern :
        →   →   VARIABLE = some value ;
        }
    "#]],
    );
}

#[test]
fn width_counts_columns_rather_than_bytes() {
    let style = narrow(Style::HAIKU);
    let latin = "Echo ääääääääää öööööööööö üüüüüüüüüü ;\n";
    assert_eq!(format(latin, Dialect::CLASSIC, &style).unwrap(), latin);
    let wide =
        format("Echo 漢字漢字漢字 漢字漢字漢字 漢字漢字漢字 ;", Dialect::CLASSIC, &style).unwrap();
    assert_eq!(wide, "Echo 漢字漢字漢字 漢字漢字漢字\n\t漢字漢字漢字 ;\n");
}

#[test]
fn comments() {
    haiku(
        "if a # Why.\n{\n#   Not   reflowed.\nA ;\n\t# About A.\n\nB ;\n} # Done.\nelse {\n# Nothing.\n}",
        expect![[r#"
            if a # Why.
            {
            →   #   Not   reflowed.
            →   A ;
            →   # About A.

            →   B ;
            } # Done.
            else {
            # Nothing.
            }
        "#]],
    );
    boost(
        "#| a\n  b |#\n  X  =  #| c |#  d ;",
        expect![[r#"
        #| a
          b |#
        X = #| c |# d ;
    "#]],
    );
    assert_eq!(formatted("A ;   # Spaces stay.  \n"), "A ;   # Spaces stay.  \n");
}

#[test]
fn actions_keep_every_byte() {
    let body = "  \n  cc   $(>) \t\n\n\n\n# {x}\n  ";
    assert_eq!(formatted(&format!("actions  Cc {{{body}}}")), format!("actions Cc\n{{{body}}}\n"));
    assert_eq!(formatted("actions  Rm  { rm  x }"), "actions Rm { rm  x }\n");
}

#[test]
fn a_fenced_region_stays() {
    haiku(
        "X  = 1 ;\n# jam-fmt: off\nA   = 1 ;\n  BB  = 2 ;\n# jam-fmt: on\nY  = 2 ;",
        expect![[r#"
            X = 1 ;
            # jam-fmt: off
            A   = 1 ;
              BB  = 2 ;
            # jam-fmt: on
            Y = 2 ;
        "#]],
    );
    assert_eq!(formatted("A  ;\n#jam-fmt: off\n B  ;  "), "A ;\n#jam-fmt: off\n B  ;  ");
}

#[test]
fn a_fence_may_open_or_close_anywhere_in_a_statement() {
    let words =
        "if a { rule R { Echo a [ F b : c ] : d ; on t X = y ; switch x { case y : Z ; } } }";
    let words: Vec<_> = words.split(' ').collect();
    for off in 0..words.len() {
        for on in off..words.len() {
            let parts = [&words[..off], &words[off..on], &words[on..]].map(|it| it.join("\n "));
            formatted(&format!(
                "{}\n# jam-fmt: off\n{}\n# jam-fmt: on\n{}",
                parts[0], parts[1], parts[2]
            ));
        }
    }
}

#[test]
fn a_table_may_have_empty_cells() {
    for table in [
        "lib z : :               <name>z    <link>shared ;\nlib z : : <toolset>msvc <name>zlib <link>static ;\n",
        "Add a    x86 fast ;\nAdd long     slow ;\n",
    ] {
        assert_eq!(formatted(table), table);
    }
    assert_eq!(formatted("OLD  = 1 ;\n\nEcho   new ;\n"), "OLD = 1 ;\n\nEcho new ;\n");
}

#[test]
fn line_ends_and_a_byte_order_mark_stay() {
    assert_eq!(
        formatted("\u{feff} A ; # a\r\n{ B ;\r\n}"),
        "\u{feff}A ; # a\r\n{\r\n\tB ;\r\n}\r\n"
    );
    assert_eq!(formatted("A ;\nB ;\r\nC ;\n"), "A ;\nB ;\r\nC ;\n");
    assert_eq!(formatted("A  ;\r\r{ B ;\r}"), "A ;\r\r{\r\tB ;\r}\r");
}

#[test]
fn an_escaped_line_end_stays_a_word_of_its_own() {
    assert_eq!(formatted("X = a \\\n    b ;\n"), "X = a \\\n    b ;\n");
}

#[test]
fn words_are_those_of_the_dialect() {
    let text = "X  = 'a  b' $(Y:J=  -) ;";
    let format = |dialect| format(text, dialect, &Style::HAIKU).unwrap();
    assert_eq!(format(Dialect::K8), "X = 'a  b' $(Y:J= -) ;\n");
    assert_eq!(format(Dialect::BOOST), "X = 'a b' $(Y:J=  -) ;\n");
}

#[test]
fn a_text_with_errors_is_refused() {
    let Err(Error::Syntax(errors)) = format("if a {", Dialect::CLASSIC, &Style::HAIKU) else {
        panic!("the text was accepted");
    };
    assert_eq!(errors[0].message, "this `{` is never closed");
}

#[test]
fn an_output_that_would_differ_is_refused() {
    // The line end that the `{` needs would join the escaped CR, and become part of the word.
    let result = format("A ;\nif a\\\r { B ;\n}", Dialect::BOOST, &Style::BOOST);
    assert!(matches!(result, Err(Error::WouldChange(range)) if u32::from(range.start()) == 7));
}

#[test]
fn the_deepest_text_fits_on_an_ordinary_thread() {
    let depth = MAX_NESTING - 2;
    for (open, close) in [("if a { ", "} "), ("[ F ", "] ")] {
        let nested = open.repeat(depth) + &close.repeat(depth);
        let text = if open == "[ F " { format!("X = {nested};") } else { nested };
        let result = format(&text, Dialect::CLASSIC, &Style::HAIKU).unwrap();
        assert!(result.split_whitespace().eq(text.split_whitespace()));
    }
}

#[test]
fn an_option_stays_with_its_value() {
    for option in ["-include config.h", "-Xlinker -z", "<cflags>-include <cflags>a.h"] {
        for padding in 0..30 {
            let text = format!("FLAGS += -{} {option} -O2 -Wall ;", "x".repeat(padding));
            let formatted =
                common::format_and_check(&text, Dialect::CLASSIC, &narrow(Style::HAIKU));
            assert!(formatted.contains(option), "{formatted}");
        }
    }
}

#[test]
fn a_wrapped_field_goes_on_past_its_colon() {
    let text = "Main app\n\t\t: one two three four five six seven eight ;";
    let formatted = common::format_and_check(text, Dialect::CLASSIC, &narrow(Style::HAIKU));
    assert_eq!(formatted, "Main app\n\t\t: one two three four five six\n\t\t\tseven eight ;\n");
}
