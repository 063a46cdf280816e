//! What is kept of the author's layout, and what is mended, where there are no settings.

mod common;

use std::path::Path;

use jam_analysis::files::MemoryFiles;
use jam_analysis::project::{Project, Request};
use jam_fmt::Style;
use jam_syntax::Dialect;

fn formatted_with(settings: &str, text: &str) -> String {
    let files: MemoryFiles =
        [("/p/jam.toml", format!("[format]\n{settings}"))].into_iter().collect();
    let path = Path::new("/p/Jamfile");
    let project = Project::of_file(&files, path, b"", Request::default());
    common::format_and_check(
        text,
        Dialect::CLASSIC,
        &Style::of_file(&files, path, &project).unwrap(),
    )
}

#[track_caller]
fn becomes(text: &str, expected: &str) {
    assert_eq!(formatted_with("", text), expected);
}

#[track_caller]
fn stays(text: &str) {
    becomes(text, text);
}

#[test]
fn columns_that_lines_share_stay() {
    stays("CC       ?= gcc ;\n# The libraries.\nLINKLIBS  = -lm ;\nAR       += ar ;\n");
    stays("CC\t\t= gcc ;\nLINKLIBS\t= -lm ;\n");
    stays("SubDirCcFlags  $(x) ;\nSubDirC++Flags $(x) ;\n");
    stays("switch $(A) {\n\tcase long : B = 1 ;\n\tcase s    : B = 2 ;\n}\n");
    stays("X =\n\ta     b.c   1\n\tlong  cc.c  22\n;\n");
    stays("X  =  a.c\n      b.c ;\n");
    stays("A ;     # One.\nLong ;  # Two,\n        # and more.\n");
}

#[test]
fn stray_spaces_go() {
    becomes("Echo   a\tb ;  \nX  = 1 ;\n", "Echo a b ;\nX = 1 ;\n");
    becomes("X  =  1 ;\nY  =  2 ;\n", "X = 1 ;\nY = 2 ;\n");
    becomes("Long a ;\n  B    a ;\n", "Long a ;\nB a ;\n");
}

#[test]
fn a_row_that_has_slipped_returns_to_its_table() {
    let table = "A    = 1 ;\nB    = 2 ;\nLONG = 3 ;\n";
    becomes(&table.replace("B  ", " B     "), table);
    becomes(&table.replace("A  ", "A"), table);
}

#[test]
fn one_line_blocks_and_statements_that_share_a_line_stay() {
    stays("if $(A) { X = 1 ; }\nelse if $(B) { X = 2 ; Y = ; }\nelse { }\n");
    stays("rule R { return a ; }\nA ; B ;\nswitch a { case a : A ; }\n");
}

#[test]
fn continuation_lines_move_with_their_statement() {
    becomes(
        "if a {\n  A ;\n  B ;\n      Main x :\n           a.c\n             # Why.\n        : b\n      ;\n}\n",
        "if a {\n  A ;\n  B ;\n  Main x :\n       a.c\n         # Why.\n    : b\n  ;\n}\n",
    );
}

#[test]
fn a_statement_after_a_lost_semicolon_is_not_indented() {
    stays("if a {\n\tX = a.c\n\tObjects $(X) ;\n}\n");
    becomes(
        "if a {\n\t\tX = a.c\n\tObjects $(X) ;\n}\n",
        "if a {\n\tX = a.c\n\tObjects $(X) ;\n}\n",
    );
    let long = "X = one two three four five six\nObjects $(X) ;\n";
    assert!(formatted_with("width = 24", long).ends_with("\nObjects $(X) ;\n"));
}

#[test]
fn indentation_and_braces_follow_most_of_the_file() {
    becomes(
        "if a\n{\n   A ;\n}\nif b\n{\n   B ;\n}\nif c {\n\tC ;\n}\nrule R {\n   D ;\n}\n",
        "if a\n{\n   A ;\n}\nif b\n{\n   B ;\n}\nif c\n{\n   C ;\n}\nrule R {\n   D ;\n}\n",
    );
    stays("if a\n{\n\tA ;\n}\nif b {\n\tB ;\n}\nelse {\n\tC ;\n}\nif c\n{\n\tC ;\n}\n");
    stays("switch a {\ncase a :\n\tA ;\ncase b : B ;\n         C ;\n}\n");
}

#[test]
fn comments_keep_their_depth_and_disabled_code_stays_at_the_edge() {
    stays("if a {\n\tA ;\n\t\t# About A.\n#\tB ;\n\t# About C.\n\tC ;\n}\n");
    becomes("  X =\n#   old\n    a ;\n", "X =\n#   old\n  a ;\n");
    becomes("if a {\n# About A.\nA ;\n}\n", "if a {\n\t# About A.\n\tA ;\n}\n");
}

#[test]
fn settings_win_over_habits() {
    let text = "if a {\n\tMain x :\n\t\ta.c ;\n}\n";
    let expected = "if a\n{\n  Main x :\n    a.c ;\n}\n";
    assert_eq!(formatted_with("indent = 2\nbraces = 'own-line'", text), expected);
    assert_eq!(
        formatted_with("preset = 'haiku'", "if a\n{\n    Main x :\n        a.c ;\n}\n"),
        text
    );
}

#[test]
fn a_line_is_wrapped_only_where_a_width_is_set() {
    let text = format!("Echo {};\n", "word ".repeat(30));
    stays(&text);
    assert_eq!(formatted_with("width = 80", &text).lines().count(), 2);
}
