//! Hovers on words that are not targets, and hovers that are cut short.

use serde_json::json;

use crate::editor::{Editor, text};

#[test]
#[cfg_attr(windows, ignore = "it expects the commands and paths of Unix")]
fn every_kind_of_word_says_what_it_is() {
    let tree = "#- Jamrules\n# Adds header folders.\nrule Headers groups : isSystem { }\n\
        #- src/net/a.h\n#- src/Jamfile\n#- Jamfile\nSubDir TOP ;\nNotFile net ;\n";
    for (statement, expected) in [
        ("SubInclude T$0OP src ;", "`TOP` is the variable for the top of the tree, `.`"),
        ("SubInclude TOP sr$0c ;", "Folder `src`\nIts build file is [src/Jamfile:1]"),
        ("X = [ FDirName $(TOP) src ne$0t ] ;", "Folder `src/net`"),
        ("D = src ;\nSubDirHdrs $(TOP) $(D) ne$0t ;", "Folder `src/net`"),
        ("if $(NO) { SubDirHdrs $(SUBDIR) src ne$0t ; }", "Folder `src/net`"),
        ("X = [ FDirName $(TOP) go$0ne ] ;", "Folder `gone`, which does not exist"),
        ("Headers [ FDirName o$0s app ] ;", "```jam\n[ FDirName os app ] → os/app"),
        ("Headers os : tr$0ue ;", "Field 2 of `Headers`: `isSystem`.\n```jam\nrule Headers"),
        ("X = a ;\nX += b$0=c ;", "```jam\nX = a b=c"),
        ("for x in o$0ne { }", "```jam\nx"),
    ] {
        let hover = Editor::new(&format!("{tree}{statement}")).hover();
        assert!(hover.starts_with(expected), "{statement}\n{hover}");
    }
}

#[test]
fn a_long_hover_keeps_its_answer_and_links_to_the_rest() {
    let flags: String = (1..=40).map(|n| format!("CCFLAGS += -DFLAG_NUMBER_{n} ;\n")).collect();
    let options = json!({ "initializationOptions": { "shortHovers": true } });
    let mut editor =
        Editor::with(&format!("#- a.c\n#- Jamfile\n{flags}Main app : a$0.c ;"), options);
    let short = editor.hover();
    assert!(short.contains("[Jamfile:1] `-DFLAG_NUMBER_1`"), "{short}");
    assert!(!short.contains("FLAG_NUMBER_40") && short.ends_with("[Show all]"), "{short}");

    let full = editor.client.request("jam/fullHover", editor.params(json!({})));
    assert!(text(&full["contents"]["value"]).contains("`-DFLAG_NUMBER_40`"), "{full}");

    editor.move_to("CCFLAGS");
    assert!(!editor.hover().contains("Show all"), "{}", editor.hover());
}
