//! Trees, messages and templates, and the properties that hold for any input.

use expect_test::{Expect, expect};
use jam_syntax::ast::{self, AstNode};
use jam_syntax::template::{Part, Template};
use jam_syntax::{Dialect, SyntaxElement, SyntaxKind, encoding, parse};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn outline(element: SyntaxElement) -> Option<String> {
    match element {
        SyntaxElement::Token(token) => (!token.kind().is_trivia()).then(|| token.text().to_owned()),
        SyntaxElement::Node(node) => {
            let children: Vec<String> = node.children_with_tokens().filter_map(outline).collect();
            Some(format!("{:?}<{}>", node.kind(), children.join(" ")))
        }
    }
}

fn check_tree(dialect: Dialect, text: &str, expected: Expect) {
    let parsed = parse(text, dialect);
    assert_eq!(parsed.errors(), []);
    assert_eq!(parsed.syntax().to_string(), text);
    let lines = parsed.syntax().children_with_tokens().filter_map(outline);
    expected.assert_eq(&lines.map(|line| line + "\n").collect::<String>());
}

fn check_errors(dialect: Dialect, texts: &[&str], expected: Expect) {
    let mut report = String::new();
    for text in texts {
        let parsed = parse(text, dialect);
        assert_eq!(parsed.syntax().to_string(), *text);
        report += &format!("{text:?}\n");
        for error in parsed.errors() {
            report += &format!("    {:?}: {}\n", &text[error.range], error.message);
        }
    }
    expected.assert_eq(&report);
}

fn show(template: &Template) -> String {
    let part = |part: &Part| match part {
        Part::Text(text) => format!("'{}'", text.escape_ascii()),
        Part::Variable(reference) | Part::File(reference) => {
            let sigil = if matches!(part, Part::File(_)) { "file" } else { "var" };
            let subscript = reference.subscript.iter().map(|inner| format!("[{}]", show(inner)));
            let modifiers = reference.modifiers.iter().map(|inner| format!(":{}", show(inner)));
            let fault = reference.fault.iter().map(|fault| format!(" {fault:?}"));
            let rest: String = subscript.chain(modifiers).chain(fault).collect();
            format!("{sigil}({}{rest})", show(&reference.name))
        }
    };
    template.parts.iter().map(part).collect::<Vec<_>>().join(" ")
}

fn templates(dialect: Dialect, text: &str) -> Vec<Template> {
    let root = parse(text, dialect).syntax();
    let words = root.descendants_with_tokens().filter_map(ast::Word::cast);
    let actions = root.descendants().filter_map(ast::Actions::cast);
    words
        .map(|word| word.template(dialect))
        .chain(actions.flat_map(|it| it.pieces(dialect)))
        .collect()
}

fn check_templates(dialect: Dialect, text: &str, expected: Expect) {
    let lines =
        templates(dialect, text).iter().map(|template| show(template) + "\n").collect::<String>();
    expected.assert_eq(&lines);
}

#[test]
fn classic_statements() {
    check_tree(
        Dialect::CLASSIC,
        "X on a b += if [ on t R 1 : 2 ] ; Y default = ; local a b = c ;
         rule R a : b { return ; } on t { }
         for x in in { break ; } switch $(x) { case *.c : A ; B ; case * : }
         actions quietly maxline 9 Cc bind L { a { b } }",
        expect![[r#"
            Assign<X on List<a b> += List<if Bracket<[ on t R Fields<List<1> : List<2>> ]>> ;>
            Assign<Y default = List<> ;>
            Local<local List<a b> = List<c> ;>
            Rule<rule R Parameters<a : b> Block<{ Return<return List<> ;> }>>
            On<on t Block<{ }>>
            For<for x in List<in> Block<{ Break<break List<> ;> }>>
            Switch<switch List<$(x)> { Case<case *.c : Call<A Fields<List<>> ;> Call<B Fields<List<>> ;>> Case<case * :> }>
            Actions<actions quietly maxline 9 Cc bind List<L> {  a { b }  }>
        "#]],
    );
}

#[test]
fn operator_precedence() {
    check_tree(
        Dialect::CLASSIC,
        "if ! a = b || c && ( d < e ) && ! f in g h { } else if x { } else Y ;",
        expect![[r#"
            If<if Or<Comparison<Not<! Operand<a>> = Operand<b>> || And<Operand<c> && Parenthesized<( Comparison<Operand<d> < Operand<e>> )> && Not<! Membership<f in List<g h>>>>> Block<{ }> else If<if Operand<x> Block<{ }> else Call<Y Fields<List<>> ;>>>
        "#]],
    );
}

#[test]
fn boost_statements() {
    check_tree(
        Dialect::BOOST,
        "module { local rule if ( a ? : [t] b * ) X ; } #| c ; |# class c : b { }
         for local x in [ f ] in { }",
        expect![[r#"
            Module<module List<> Block<{ Rule<local rule if Parameters<( a ? : [t] b * )> Call<X Fields<List<>> ;>> }>>
            Class<class Fields<List<c> : List<b>> Block<{ }>>
            For<for local x in List<Bracket<[ f Fields<List<>> ]> in> Block<{ }>>
        "#]],
    );
}

#[test]
fn haiku_and_k8_statements() {
    check_tree(
        Dialect::HAIKU,
        "actions A {\n  # {\n} jumptoeof ;",
        expect![[r#"
        Actions<actions A { 
          # {
         }>
        JumpToEof<jumptoeof List<> ;>
    "#]],
    );
    check_tree(
        Dialect::K8,
        "X -= 'a ; b' ; if a == b { }",
        expect![[r#"
        Assign<X -= List<'a ; b'> ;>
        If<if Comparison<Operand<a> == Operand<b>> Block<{ }>>
    "#]],
    );
}

#[test]
fn errors_name_their_cause() {
    check_errors(
        Dialect::CLASSIC,
        &[
            "A = first;\nif $(A)\n{\n}\n",
            "X = a b\nMain app : main.c ;\nY = 1\nZ = 2 ;",
            "A = 1;\nB = 2;\nC = 3 ;",
            "if x { Echo a }",
            "if $(X){ Echo a ; }",
            "for x in a{ Echo a ; }",
            "if x { } else{ Echo a ; }",
            "X = [Glob . : *.c ] ; Y = [ Glob . : *.c] ;",
            "switch x { case a: Echo ; }",
            "Echo in ; X = [ F ] on ;",
            "X = a = b ; Y = 1 ;",
            "Echo \"a ;\nEcho \"b c\" ;\n",
            "actions A { echo { }",
            "actions A{ echo }",
            "rule R ( a ) { } module m { } for local x in { }",
            "rule R : a { } } ; else { }",
            "if x {",
            "a\0b\0",
        ],
        expect![[r#"
            "A = first;\nif $(A)\n{\n}\n"
                "first;": `first;` is one word: `;` needs white space around it
            "X = a b\nMain app : main.c ;\nY = 1\nZ = 2 ;"
                "b": this statement does not end: expected `;` after it
                "1": this statement does not end: expected `;` after it
            "A = 1;\nB = 2;\nC = 3 ;"
                "1;": `1;` is one word: `;` needs white space around it
                "2;": `2;` is one word: `;` needs white space around it
            "if x { Echo a }"
                "a": this statement does not end: expected `;` after it
            "if $(X){ Echo a ; }"
                "$(X){": `$(X){` is one word: `{` needs white space around it
            "for x in a{ Echo a ; }"
                "a{": `a{` is one word: `{` needs white space around it
            "if x { } else{ Echo a ; }"
                "else{": `else{` is one word: `{` needs white space around it
            "X = [Glob . : *.c ] ; Y = [ Glob . : *.c] ;"
                "[Glob": `[Glob` is one word: `[` needs white space around it
                "*.c]": `*.c]` is one word: `]` needs white space around it
            "switch x { case a: Echo ; }"
                "a:": `a:` is one word: `:` needs white space around it
            "Echo in ; X = [ F ] on ;"
                "in": `in` is a keyword here; write `"in"` to make it a word
                "on": `on` is a keyword here; write `"on"` to make it a word
            "X = a = b ; Y = 1 ;"
                "=": `=` cannot stand in this list; quote it to make it a word
            "Echo \"a ;\nEcho \"b c\" ;\n"
                "\"a ;": this `"` is never closed
            "actions A { echo { }"
                "actions A {": these actions never end: their braces must balance, even in quotes
            "actions A{ echo }"
                "A{": `A{` is one word: `{` needs white space around it
            "rule R ( a ) { } module m { } for local x in { }"
                "(": an argument list in `( )` is Boost.Jam syntax, which Perforce Jam lacks
                "module": `module` is Boost.Jam syntax, which Perforce Jam lacks
                "local": Perforce Jam has no `for local`; declare the variable first
            "rule R : a { } } ; else { }"
                ":": no `:` comes before the first parameter
                "}": this `}` closes nothing
                ";": this `;` ends no statement
                "else": this `else` follows no `if`
            "if x {"
                "{": this `{` is never closed
            "a\0b\0"
                "": the file is saved as UTF-16; save it as UTF-8
        "#]],
    );
}

#[test]
fn b2_warns_about_glued_punctuation() {
    let text =
        r#"ECHO a: <v>d:<x>y c:/d "q:" a[1] $(x[1]:B) ; if a=b || <g>x { } rule r ( a* ) { }"#;
    let parsed = parse(text, Dialect::BOOST);
    let words: Vec<&str> = parsed.glued_words().iter().map(|&range| &text[range]).collect();
    assert_eq!(words, ["a:", "a[1]", "a=b", "a*"]);
}

#[test]
fn references() {
    check_templates(
        Dialect::CLASSIC,
        r#"a$(B[$(i)-]:S=.o:J=" ")c "$"(X) $(l(m)) $(1[2-) $(X @(a:E=b) ; actions A { $(a b) }"#,
        expect![[r#"
            'a' var('B'[var('i') '-']:'S=.o':'J= ') 'c'
            var('X')
            var('l(m)')
            var('1'['2-'] UnclosedSubscript)
            var('X' Unclosed)
            '@(a:E=b)'
            'A'
            ' '
            var('a' Unclosed)
            ' '
            'b)'
            ' '
        "#]],
    );
    check_templates(
        Dialect::BOOST,
        r#"\t @(x) ; actions A { @($(<):E=a "$(>)") }"#,
        expect![[r#"
        '\t'
        '@(x)'
        'A'
        ' '
        file(var('<'):'E=a \"' var('>') '\"')
        ' '
    "#]],
    );
    check_templates(
        Dialect::K8,
        r#"'$(a)' "\$(b)$(c)" ;"#,
        expect![[r#"
        '$(a)'
        '$(b)' var('c')
    "#]],
    );
}

#[test]
fn references_know_their_place() {
    let text = r#"X = "a"\b$(name[1]:B) ;"#;
    let mut places = Vec::new();
    templates(Dialect::CLASSIC, text)[1].for_each_reference(&mut |_, reference| {
        places.extend([reference.range, reference.name.range, reference.modifiers[0].range]);
    });
    assert_eq!(
        places.iter().map(|&range| &text[range]).collect::<Vec<_>>(),
        ["$(name[1]:B)", "name", "B"]
    );
}

#[test]
fn deep_nesting_is_one_error() {
    for text in [
        "{ ".repeat(100_000),
        format!("X = {}", "[ a ".repeat(100_000)),
        format!("if {}", "! ".repeat(100_000)),
        format!("if {}", "a = ".repeat(100_000)),
    ] {
        let parsed = parse(&text, Dialect::CLASSIC);
        assert_eq!(parsed.syntax().to_string(), text);
        assert_eq!(parsed.errors().len(), 1, "{:?}", parsed.errors().get(..2));
        assert!(parsed.errors()[0].message.contains("nests deeper"));
    }
}

fn jam_like_text() -> impl Strategy<Value = String> {
    const PIECES: &str = "a|b;|x{|y}|]|[|[z|{|}|(|)|;|:|=|+=|!|<|&&|if|else|for|in|rule|actions|\
        bind|on|local|switch|case|module|class|return|default|\"|'|\\|$(|@(|:E=|#|#\u{7c}|é|\u{feff}";
    let piece = prop::sample::select(PIECES.split('|').collect::<Vec<_>>());
    let gap = prop::sample::select(vec![" ", " ", " ", "", "\n", "\r\n\t"]);
    prop::collection::vec((piece, gap), 0..40)
        .prop_map(|pairs| pairs.into_iter().flat_map(|(piece, gap)| [piece, gap]).collect())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_bytes_round_trip(bytes in prop::collection::vec(any::<u8>(), 0..60), tail in "[\u{10ff7e}-\u{10ff82}]?") {
        let bytes = [bytes, tail.into_bytes()].concat();
        let text = parse(&encoding::decode(&bytes), Dialect::BOOST).syntax().to_string();
        prop_assert_eq!(encoding::encode(&text), bytes);
    }

    #[test]
    fn any_text_gives_a_whole_tree(text in jam_like_text()) {
        for dialect in Dialect::ALL {
            let parsed = parse(&text, dialect);
            prop_assert_eq!(&parsed.syntax().to_string(), &text);
            let has_error_node = parsed.syntax().descendants().any(|node| node.kind() == SyntaxKind::Error);
            prop_assert!(!has_error_node || !parsed.errors().is_empty());
            let errors = parsed.errors().iter().map(|error| error.range);
            for range in errors.chain(templates(dialect, &text).iter().map(|template| template.range)) {
                prop_assert!(text.get(std::ops::Range::<usize>::from(range)).is_some());
            }
        }
    }
}
