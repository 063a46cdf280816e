//! The rules of K8Jam's Jambase, and the results of its `config`.

use serde_json::json;

use crate::completion::{labels, signature};
use crate::editor::Editor;
use crate::lints::{reports, says};

const K8: &str = "#- jam.toml\ndialect = \"k8\"\n";

#[test]
fn the_rules_have_hovers_signatures_and_completions() {
    let hover = Editor::new("set-default-loc$0ations ;").hover();
    assert!(hover.contains("Puts objects and libraries below"), "{hover}");
    let hover = Editor::new("set-profile ;\nCFLAGS.a$0ll += -DA ;").hover();
    assert!(hover.contains("every C and C++ compile"), "{hover}");

    assert_eq!(
        signature(&format!("{K8}#- Jamfile\n-configure-pkg-config- SDL : $0")),
        "-configure-pkg-config- title : <package> : found : absent : error"
    );
    let offered = labels(&format!("{K8}#- Jamfile\n$0"));
    for rule in ["C++Main", "SubIncludeOnce", "set-profile", "-configure-add-line-"] {
        assert!(offered.contains(&rule.into()), "{rule}");
    }
    assert!(!offered.iter().any(|label| label.starts_with('.')), "{offered:?}");
}

#[test]
fn unknown_rules_are_reported() {
    reports(&format!("{K8}#- Jamfile\nset-profle ;"), "1:1 unknown-rule");
    says(&format!("{K8}#- Jamfile\nquite-another-rule ;"), "K8Jam's Jambase, ours lacks it");
}

#[test]
fn a_soft_include_brings_its_rules() {
    let files = "#- Jamrules.more\nrule Tool { }\n#- Jamfile\nset-profile ;\nSubDir TOP ;\n";
    reports(&format!("{files}if $(MORE) {{ softinclude $(TOP)/Jamrules.more ; Tool ; }}"), "");
    reports(&format!("{files}softinclude $(TOP)/Jamrules.local ;\nif $(LOCAL) {{ Other ; }}"), "");
}

#[test]
fn sub_include_once_reads_a_folder() {
    let files = "#- a/Jamfile\nSubDir TOP a ;\n#- Jamfile\nset-profile ;\nSubDir TOP ;\n";
    reports(&format!("{files}if $(A) {{ SubIncludeOnce TOP a ; }}"), "");
    reports(&format!("{files}if $(A) {{ SubIncludeOnce HAS_A : TOP a ; }}"), "");
    says(&format!("{files}SubIncludeOnce TOP a ;\nSubIncludeOnce TOP b ;"), "b");
}

const CONFIGURABLE: &str = "#- main.c\n#- Jamfile\n\
    rule -configure- { Command \"touch ran\" ; -configure-add-line- \"MODE = checked ;\" ; }\n\
    MODE = unchecked ;\nconfigure ;\nset-profile ;\nMain app : main.c ;\nEcho $($0MODE) ;";

#[test]
fn a_project_draws_no_warning_before_or_after_config() {
    reports(CONFIGURABLE, "");
    reports(&format!("#- .config.jam\n.isConfigured = true ;\n{CONFIGURABLE}"), "");
}

#[test]
fn the_results_of_config_are_read_and_config_is_never_run() {
    let settings = format!("{K8}[entry]\narguments = [\"config\"]\n");
    let mut editor = Editor::new(&format!("{settings}{CONFIGURABLE}"));
    editor.notify_and_settle(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "jam": { "allowCommands": true } } }),
    );
    assert!(editor.hover().contains("MODE = unchecked"));
    assert!(!editor.fixture.root.join("ran").exists());

    let results = editor.fixture.root.join(".config.jam");
    std::fs::write(&results, ".isConfigured = true ;\nMODE = saved ;\n").unwrap();
    let uri = format!("file://{}", results.display());
    editor.notify_and_settle(
        "workspace/didChangeWatchedFiles",
        json!({ "changes": [{ "uri": uri, "type": 1 }] }),
    );
    assert!(editor.hover().contains("MODE = saved"));
}
