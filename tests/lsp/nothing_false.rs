//! What the editor must not claim: names from self-tests, and faults that the build does not have.

use crate::completion::labels;
use crate::editor::Editor;
use crate::has_boost;
use crate::lints::reports;

/// A project with the least that passes for the library of B2 5.`minor`, and this Jamroot.
fn with_b2(minor: u32, text: &str) -> String {
    format!(
        "#- jam.toml\nlibrary = 'b2'\n#- b2/build-system.jam\n#- b2/util/option.jam\n\
        rule process {{ }}\n#- b2/build/version.jam\n.major = 5 ;\n.minor = {minor} ;\n\
        #- Jamroot\n{text}"
    )
}

#[test]
fn completion_offers_nothing_from_self_tests() {
    if !has_boost() {
        return;
    }
    let values = labels("#- Jamroot\nalias a : : <optimization>$0 ;");
    assert!(values.contains(&"off".into()) && !values.contains(&"on".into()), "{values:?}");
    let module = "#- m.jam\nimport feature type ;\nrule real { }\nrule __test__ {\n\
        feature.feature zzfeature : a ; type.register ZZTYPE : zz ; rule zzrule { }\n\
        class zzclass { rule zzmethod { } } module zzmodule { } }\n#- Jamroot\nimport m ;\n";
    for line in ["alias a : : <$0 ;", "zz$0", "m.$0", "new $0 ;", "$(x).$0", "import $0 ;"] {
        let offered = labels(&format!("{module}{line}"));
        assert!(!offered.iter().any(|label| label.contains("zz")), "{line}: {offered:?}");
    }
    assert_eq!(labels(&format!("{module}m.$0")), ["real"]);
}

#[test]
fn completion_offers_nothing_from_a_separate_project_in_the_tree() {
    if !has_boost() {
        return;
    }
    let example = "#- example/Jamroot\nimport feature ;\nfeature.feature zzfeature : a ;\n\
        variant zzvariant : release ;\n#- Jamroot\n";
    for line in ["alias a : : <$0 ;", "alias a : : <variant>$0 ;"] {
        let offered = labels(&format!("{example}{line}"));
        assert!(!offered.is_empty() && !offered.iter().any(|it| it.contains("zz")), "{offered:?}");
    }
    let offered = labels(&format!("{example}build-project example ;\nalias a : : <variant>$0 ;"));
    assert!(offered.contains(&"zzvariant".into()), "{offered:?}");
}

#[test]
fn a_constant_has_its_value_and_its_declaration() {
    if !has_boost() {
        return;
    }
    // A hover of the fixture leaves out its folder, whose space puts an absolute path in quotes.
    for (fixture, value) in [
        ("#- Jamroot\nconstant V : 1.2 ;\n#- sub/Jamfile\nECHO $($0V) ;", "V = 1.2"),
        ("#- Jamroot\nconstant $0V : 1.2 ;", "V = 1.2"),
        ("#- Jamroot\npath-constant $0V : data ;", "data\"\n"),
    ] {
        let hover = Editor::new(fixture).hover();
        assert!(hover.contains(value) && hover.contains("Set by:\n- [Jamroot:1]"), "{hover}");
    }
}

#[test]
fn doubled_dollars_reach_the_shell_since_b2_5_4() {
    let actions = "actions stamp { echo $$(date +%H:%M) }";
    reports(&with_b2(4, actions), "");
    reports(&with_b2(3, actions), "1:34 unknown-modifier");
}

#[test]
fn the_engines_modules_check_their_arguments_since_b2_5_5() {
    let import = "import errors : error : a : b ;";
    reports(&with_b2(3, import), "");
    reports(&with_b2(5, import), "1:29 argument-count");
}

#[test]
fn rules_of_the_jambase_for_other_systems_are_unknown_only_where_they_run() {
    reports("if $(RELOCATE) { CcMv a : b ; }\nrule Pack { if $(VMS) { CreLib a : b ; } }", "");
    reports("if $(JAMVERSION) { CcMv a : b ; }", "1:20 unknown-rule");
}
