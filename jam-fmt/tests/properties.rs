//! Generated programs keep their meaning, and come out in a form that is final.

mod common;

use std::path::Path;

use jam_analysis::files::MemoryFiles;
use jam_analysis::project::{Braces, Project, Request};
use jam_fmt::{Style, edits, edits_in_range, edits_on_typing, format};
use jam_syntax::{Dialect, TextRange, TextSize, parse};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

/// In a generated program, this stands for a gap between tokens.
const GAP: &str = "\u{1}";

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "a", "main.cpp", "$(X)", "$(SOURCES:S=.o)", "<link>static", "\"two  words\"", "a\\ b", "@{", "}@",
    "file:", "kind:", "src/some/rather/long/path/to/a/file.cpp", "\"line\n  end\"", "größe.c", "a#b",
];

#[rustfmt::skip]
const GAPS: &[&str] = &[
    " ", " ", " ", " ", " ", " ", " ", " ", " ", " ", " ", " ", "\t", "   ", "\n", "\n", "\n  ",
    "\n\n", " \n\n\n\n", " # note\n", "\n# note\n", "\n#\told ;\n\n", " # a\n# b\n",
];

/// `template` with a gap for each space, and one of `parts` for each `%`.
fn fill(template: &str, parts: &[&String]) -> String {
    let mut parts = parts.iter();
    let fill = |token| if token == "%" { parts.next().unwrap().as_str() } else { token };
    template.split(' ').map(fill).collect::<Vec<_>>().join(GAP)
}

fn several(part: impl Strategy<Value = String>, most: usize) -> impl Strategy<Value = String> {
    vec(part, 0..=most).prop_map(|parts| parts.join(GAP))
}

fn argument() -> BoxedStrategy<String> {
    let word = select(WORDS).prop_map(str::to_owned);
    let calls = word.prop_recursive(3, 12, 4, |inner| {
        let templates = select(&["[ F % : % ]", "[ F % % ]", "[ on t return % % ]"][..]);
        (templates, several(inner.clone(), 3), several(inner, 3))
            .prop_map(|(template, a, b)| fill(template, &[&a, &b]))
    });
    prop_oneof![4 => select(WORDS).prop_map(str::to_owned), 1 => calls].boxed()
}

fn condition() -> BoxedStrategy<String> {
    let templates =
        &["% && %", "% || %", "( % ) = ( % )", "! ( % || % )", "( x in a b ) && % && %"];
    let compound = |inner: BoxedStrategy<String>| {
        (select(&templates[..]), inner.clone(), inner)
            .prop_map(|(template, a, b)| fill(template, &[&a, &b]))
    };
    argument().prop_recursive(3, 8, 2, compound).boxed()
}

fn statement(dialect: Dialect) -> BoxedStrategy<String> {
    #[rustfmt::skip]
    let simple = &[
        "X = % % ;", "X on t % += % ;", "X default = % % ;", "local x y = % % ;", "Rule % : % ;",
        "Rule : : % : % ;", "return % % ;", "include % % ;", "on t Rule % : % ;",
        "actions quietly A bind % % {\n\tcc\t{x}\n\t}", "actions A bind % % {\tcc}",
    ];
    let list = || several(argument(), 7);
    let simple = (select(&simple[..]), list(), list())
        .prop_map(|(template, a, b)| fill(template, &[&a, &b]));

    #[rustfmt::skip]
    let mut compound = vec![
        "if ? { % % }", "if ? { % } else { % }", "if ? { % } else if x { % } else Echo ;",
        "while ? { % % }", "for x in a b { % % }", "{ % % }", "on t { % % }", "rule R { % % }",
        "switch a b { case a : % case b : case * : { % } }", "switch a { case a : % case b : % }",
    ];
    compound.extend(if dialect.has_modules {
        &["local rule r ( a b ? : c * ) { % % }", "class c : d { % % }", "module { % #|x|# % }"][..]
    } else {
        &["rule R a : b { % % }"]
    });
    let nested = move |inner: BoxedStrategy<String>| {
        (select(compound.clone()), condition(), several(inner.clone(), 2), several(inner, 1))
            .prop_map(|(template, condition, a, b)| {
                let has_condition = template.contains("? {");
                let parts = [&condition, &a, &b];
                fill(&template.replace("? {", "% {"), &parts[usize::from(!has_condition)..])
            })
    };
    simple.prop_recursive(3, 12, 3, nested).boxed()
}

fn program(dialect: Dialect) -> impl Strategy<Value = String> {
    (several(statement(dialect), 3), vec(select(GAPS), 1..40), any::<bool>()).prop_map(
        |(program, gaps, has_crlf)| {
            let tokens = program.split(GAP).filter(|token| !token.is_empty());
            let text: String = tokens.zip(gaps.iter().cycle()).flat_map(|(a, b)| [a, b]).collect();
            if has_crlf { text.replace('\n', "\r\n") } else { text }
        },
    )
}

fn style() -> impl Strategy<Value = Style> {
    let presets = select(&[Style::HAIKU, Style::BOOST][..]);
    let braces = select(&[Braces::Mixed, Braces::OwnLine, Braces::SameLine][..]);
    let chosen = (presets, braces, 20..100_usize, 1..9_usize).prop_map(
        |(mut style, braces, width, indent)| {
            (style.braces, style.width, style.indent_width) = (braces, width, indent);
            style
        },
    );
    prop_oneof![2 => chosen, 1 => Just(style_without_settings())]
}

fn style_without_settings() -> Style {
    let (files, path) = (MemoryFiles::default(), Path::new("/Jamfile"));
    let project = Project::of_file(&files, path, b"", Request::default());
    Style::of_file(&files, path, &project).unwrap()
}

fn dialect_and_program() -> impl Strategy<Value = (Dialect, String)> {
    let programs = Dialect::ALL.map(|dialect| (Just(dialect), program(dialect)).boxed());
    prop::strategy::Union::new(programs)
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn meaning_is_kept_and_the_result_is_final((dialect, text) in dialect_and_program(), style in style()) {
        common::format_and_check(&text, dialect, &style);
    }

    #[test]
    fn edits_are_ordered_and_hold_only_white_space(
        (dialect, text) in dialect_and_program(),
        style in style(),
    ) {
        let edits = edits(&text, dialect, &style).unwrap();
        prop_assert!(edits.is_sorted_by(|a, b| a.range.end() < b.range.start()));
        for edit in edits {
            prop_assert_ne!(&text[edit.range], &edit.text);
            prop_assert!(text[edit.range].trim().is_empty() && edit.text.trim().is_empty());
            for offset in [edit.range.start(), edit.range.end()] {
                let (before, after) = text.split_at(offset.into());
                prop_assert!(!(before.ends_with('\r') && after.starts_with('\n')));
            }
        }
    }

    #[test]
    fn any_part_can_be_formatted_alone(
        (dialect, text) in dialect_and_program(),
        style in style(),
        ends in any::<[Index; 2]>(),
    ) {
        let [a, b] = ends.map(|end| TextSize::new(end.index(text.len() + 1) as u32));
        let all = edits(&text, dialect, &style).unwrap();
        let in_range = edits_in_range(&text, dialect, &style, TextRange::new(a.min(b), a.max(b)));
        let on_typing = edits_on_typing(&text, dialect, &style, a);
        prop_assert!(in_range.unwrap().iter().chain(&on_typing).all(|edit| all.contains(edit)));
    }

    #[test]
    fn any_text_is_formatted_or_refused(
        dialect in select(&Dialect::ALL[..]),
        text in r#"(a |; |: |= |\[ |\] |\{ |\} |if |else |on |actions |rule |["'\\#|$()\t\r\n é]){0,12}"#,
    ) {
        match format(&text, dialect, &Style::HAIKU) {
            Ok(formatted) => prop_assert_eq!(format(&formatted, dialect, &Style::HAIKU), Ok(formatted)),
            Err(_) => prop_assert!(!parse(&text, dialect).errors().is_empty() || text.contains('\r')),
        }
    }
}
