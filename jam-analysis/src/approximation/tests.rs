use expect_test::{Expect, expect};

use super::*;

/// A file whose rules can be called.
struct Rules(SyntaxNode);

impl Surroundings for Rules {
    fn variable(&mut self, name: &str) -> Option<Values> {
        (name == "ARCH").then(|| Values::text("x86"))
    }

    fn rule(&mut self, name: &str) -> Option<(ast::Rule, bool)> {
        let mut rules = self.0.descendants().filter_map(ast::Rule::cast);
        Some((rules.find(|rule| rule.name().is_some_and(|it| it.token().text() == name))?, true))
    }
}

/// `expected` has the assignments and the includes, with `*` for any text.
fn check(text: &str, expected: Expect) {
    let root = jam_syntax::parse(text, Dialect::K8).syntax();
    let effects = Effects::of(&root, Dialect::K8, &mut Rules(root.clone()));
    let assignments = effects.assignments.iter().map(|it| {
        let targets = it.targets.as_ref().map(|targets| format!(" on {}", targets.join(" ")));
        format!("{}{} = {}\n", it.name, targets.unwrap_or_default(), it.values.texts.join(" "))
    });
    let includes = effects.includes.iter().map(|path| format!("include {path}\n"));
    expected.assert_eq(&assignments.chain(includes).collect::<String>().replace(ANY, "*"));
}

#[test]
fn names_are_followed_through_rules_loops_and_modifiers() {
    check(
        "rule Set name : value { local own = 1 ; own += 2 ; $(name:U)_$(ARCH) on $(3) = $(value:S=.o) ; }
        for part in cc ld { Set $(part) : a.c : app ; }
        FLAGS_$(OTHER) = x ;",
        expect![[r#"
            CC_x86 on app = a.o
            LD_x86 on app = a.o
            FLAGS_* = x
        "#]],
    );
}

#[test]
fn every_branch_counts_and_recursion_ends() {
    check(
        "rule Pick { if $(1) { return [ Pick ] ; } return b ; }
        local parts = x y ; local name = a ;
        if $(NT) { name = [ Pick ] ; }
        include [ FDirName $(TOP) $(parts) $(name) ] ;",
        expect![[r#"
            include */x/y/*
            include */x/y/a
            include */x/y/b
        "#]],
    );
}
