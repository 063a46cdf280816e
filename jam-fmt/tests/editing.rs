//! Formatting a part of a text. `«` and `»` mark a selection, and `|` the cursor.

use jam_fmt::{Edit, Style, edits, edits_in_range, edits_on_typing, edits_since};
use jam_syntax::{Dialect, TextRange, TextSize};

fn apply(mut text: String, edits: Vec<Edit>) -> String {
    for edit in edits.iter().rev() {
        text.replace_range(std::ops::Range::<usize>::from(edit.range), &edit.text);
    }
    text
}

fn select(marked: &str) -> String {
    let (before, rest) = marked.split_once('«').unwrap();
    let (selected, after) = rest.split_once('»').unwrap();
    let text = [before, selected, after].concat();
    let range = TextRange::at(TextSize::of(before), TextSize::of(selected));
    let edits = edits_in_range(&text, Dialect::CLASSIC, &Style::HAIKU, range).unwrap();
    apply(text, edits)
}

fn typed(marked: &str) -> String {
    let (before, after) = marked.split_once('|').unwrap();
    let text = [before, after].concat();
    let edits = edits_on_typing(&text, Dialect::CLASSIC, &Style::HAIKU, TextSize::of(before));
    apply(text, edits)
}

#[test]
fn edits_are_as_small_as_can_be() {
    let edits = edits("{ \n\t\tX   = a ;\n}\n", Dialect::CLASSIC, &Style::HAIKU).unwrap();
    let edits: Vec<_> =
        edits.iter().map(|edit| format!("{:?} {:?}", edit.range, edit.text)).collect();
    assert_eq!(edits, ["1..2 \"\"", "3..4 \"\"", "6..8 \"\""]);
}

#[test]
fn a_range_formats_the_lines_that_it_touches() {
    assert_eq!(select("{\nA  ;  \nB « ;  \nC » ;\nD  ;\n}"), "{\nA  ;  \n\tB ;\n\tC ;\nD  ;\n}");
    assert_eq!(select("{\n«A  ;\n»B  ;\n}"), "{\n\tA ;\nB  ;\n}");
    assert_eq!(select("{\r\nA  ; \r\n«»B  ; \r\nC  ;\r\n}"), "{\r\nA  ; \r\n\tB ;\r\nC  ;\r\n}");
}

#[test]
fn a_semicolon_formats_its_statement() {
    assert_eq!(typed("{\nA  ;\nB  :\n\tc  ;|\nD  ;\n}"), "{\nA  ;\n\tB :\n\t\tc ;\nD  ;\n}");
}

#[test]
fn a_closing_brace_formats_its_statement() {
    assert_eq!(typed("A  ;\nif  a\n{\nB ;\n\t}|\nC  ;"), "A  ;\nif a {\n\tB ;\n}\nC  ;");
}

#[test]
fn a_line_end_formats_the_statement_before_it_and_leaves_the_new_line() {
    assert_eq!(typed("{\nA  ;\n\t|\n}"), "{\n\tA ;\n\t\n}");
}

#[test]
fn typing_changes_nothing_in_a_broken_text_a_comment_or_actions() {
    for marked in ["if a {\nA  ;|", "A  ; # b ;|", "actions  A {\ncc ;|\n}", "A  \"b ;|\" ;"] {
        assert_eq!(typed(marked), marked.replace('|', ""));
    }
}

#[test]
fn a_save_formats_only_the_statements_that_were_edited() {
    let saved = "A  ;\r\n{\r\nB  :\r\n\tb  ;\r\nC  ;\r\n}\r\nGONE ;\r\nD  ;\r\n";
    let text = "A  ;\n{\nB  :\n\tedited   ;\nC  ;\n}\nD  ;\nNEW  ;\n";
    let since = |saved| {
        apply(text.into(), edits_since(saved, text, Dialect::CLASSIC, &Style::HAIKU).unwrap())
    };
    assert_eq!(since(saved), "A  ;\n{\n\tB :\n\t\tedited ;\nC  ;\n}\nD  ;\nNEW ;\n");
    assert_eq!(since(text), text);
}
