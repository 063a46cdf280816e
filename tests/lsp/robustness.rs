//! No text and no position makes a request fail.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;

use crate::editor::{Editor, position};

const PIECES: &[&str] = &[
    " ",
    " ",
    " ",
    " ",
    "\n",
    "\r\n",
    " ; ",
    " : ",
    " { ",
    " } ",
    " [ ",
    " ] ",
    " ( ",
    " ) ",
    " = ",
    ";",
    ":",
    "$(",
    ")",
    "[",
    "]",
    "$(X)",
    "$(1:S=.o)",
    "X",
    "\"",
    "\\",
    "'",
    "#",
    "#|",
    "|#",
    "é",
    "😀",
    "“",
    "\u{feff}",
    ".",
    "/",
    "//",
    "<",
    ">",
    "@",
    "@(",
    ":E=",
    "rule ",
    "actions ",
    "local ",
    "if ",
    "for ",
    " in ",
    " on ",
    "switch ",
    "case ",
    "class ",
    "module ",
    "include ",
    "import ",
    "return ",
    "Main ",
    "SubDir ",
    "SubInclude ",
    "exe ",
    "new ",
    "IMPORT ",
    "path.join",
    "<link>",
    "modules.peek ",
    "feature ",
    "Match ",
    "# jam-lsp: ignore",
];

const AT_A_POSITION: [&str; 9] = [
    "hover",
    "definition",
    "references",
    "documentHighlight",
    "completion",
    "signatureHelp",
    "prepareCallHierarchy",
    "selectionRange",
    "onTypeFormatting",
];
const OF_A_FILE: [&str; 8] = [
    "documentSymbol",
    "documentLink",
    "foldingRange",
    "semanticTokens/full",
    "inlayHint",
    "codeAction",
    "codeLens",
    "formatting",
];

#[test]
fn every_request_is_answered_on_any_text() {
    for dialect in ["classic", "haiku", "k8", "jamp", "boost"] {
        let editor = std::cell::RefCell::new(Editor::new(&format!(
            "#- jam.toml\ndialect = \"{dialect}\"\n#- Jamfile\n"
        )));
        let texts = prop::collection::vec(prop::sample::select(PIECES), 0..24);
        let usual = Config::default();
        let config = Config {
            cases: usual.cases / 16,
            rng_seed: RngSeed::Fixed(5),
            failure_persistence: None,
            max_shrink_iters: 0,
            ..usual
        };
        let result = TestRunner::new(config).run(&texts, |pieces| {
            let (mut editor, text) = (editor.borrow_mut(), pieces.concat());
            let old = editor.text();
            editor.type_over(&old, &text);
            let ends = (0..=pieces.len()).map(|count| position(&text, pieces[..count].concat().len()));
            for (index, place) in ends.chain([json!({ "line": 99, "character": 99 })]).enumerate() {
                let extra = json!({
                    "position": place, "positions": [place], "range": editor.whole_range(), "ch": ";", "newName": "N",
                    "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false },
                    "options": { "tabSize": 4, "insertSpaces": true },
                });
                for method in AT_A_POSITION.iter().chain(&OF_A_FILE[..if index == 0 { OF_A_FILE.len() } else { 0 }]).chain(&["rename"]) {
                    let params = editor.params(extra.clone());
                    let response = editor.client.exchange(&format!("textDocument/{method}"), params);
                    let code = &response["error"]["code"];
                    prop_assert!(code.is_null() || code == -32803, "{dialect} {method} at {place}: {text:?}");
                }
            }
            Ok(())
        });
        result.unwrap();
    }
}
