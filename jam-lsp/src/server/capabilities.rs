//! What the server and the client can do.

use serde_json::{Value, json};
use tower_lsp::lsp_types::{InitializeParams, InitializeResult};

use crate::features::{ClientFeatures, tokens};
use crate::positions::ColumnUnit;

pub(super) fn of_client(params: &InitializeParams) -> ClientFeatures {
    let all = serde_json::to_value(&params.capabilities).unwrap_or_default();
    let has = |pointer: &str| all.pointer(pointer).is_some_and(|value| value == true);
    // A client that lists any kinds promises to cope with those that it does not know.
    let lists = |pointer: &str| all.pointer(pointer).is_some_and(Value::is_array);
    // A client lists its formats in the order in which it prefers them.
    let prefers_markdown =
        |pointer: &str| all.pointer(pointer).is_some_and(|it| it[0] == "markdown");
    let includes = |pointer: &str, name: &str| {
        all.pointer(pointer).and_then(Value::as_array).is_some_and(|it| it.contains(&json!(name)))
    };
    let operates = |name| includes("/workspace/workspaceEdit/resourceOperations", name);
    let actions = "/textDocument/codeAction";
    let signatures = "/textDocument/signatureHelp/signatureInformation";
    let encodings = all.pointer("/general/positionEncodings").and_then(Value::as_array);
    let preferred =
        encodings.into_iter().flatten().find(|name| *name == "utf-8" || *name == "utf-16");
    let options = params.initialization_options.as_ref().unwrap_or(&Value::Null);
    let opts_into = |name: &str| options[name] == true || options["jam"][name] == true;
    ClientFeatures {
        unit: if preferred.is_some_and(|name| name == "utf-8") {
            ColumnUnit::Utf8
        } else {
            ColumnUnit::Utf16
        },
        shows_progress: has("/window/workDoneProgress"),
        watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
        refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
        refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
        prepares_renames: has("/textDocument/rename/prepareSupport"),
        has_versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
        confirms_edits: has("/workspace/workspaceEdit/documentChanges")
            && all
                .pointer("/workspace/workspaceEdit/changeAnnotationSupport")
                .is_some_and(Value::is_object),
        makes_files: operates("create"),
        moves_files: operates("rename"),
        resolves_actions: includes(&format!("{actions}/resolveSupport/properties"), "edit"),
        has_refactorings: includes(
            &format!("{actions}/codeActionLiteralSupport/codeActionKind/valueSet"),
            "refactor",
        ),
        has_markdown_hovers: prefers_markdown("/textDocument/hover/contentFormat"),
        has_markdown_completions: prefers_markdown(
            "/textDocument/completion/completionItem/documentationFormat",
        ),
        has_markdown_signatures: prefers_markdown(&format!("{signatures}/documentationFormat")),
        has_label_offsets: has(&format!("{signatures}/parameterInformation/labelOffsetSupport")),
        has_nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
        has_all_completion_kinds: lists("/textDocument/completion/completionItemKind/valueSet"),
        has_all_document_symbol_kinds: lists("/textDocument/documentSymbol/symbolKind/valueSet"),
        has_all_workspace_symbol_kinds: lists("/workspace/symbol/symbolKind/valueSet"),
        builds_targets: opts_into("buildLens"),
        runs_programs: opts_into("runLens"),
        shows_diffs: opts_into("diffLens"),
        shows_full_hovers: opts_into("shortHovers"),
    }
}

pub(super) fn of_server(client: &ClientFeatures) -> InitializeResult {
    let rename =
        if client.prepares_renames { json!({ "prepareProvider": true }) } else { json!(true) };
    let any_file = json!({ "filters": [{ "scheme": "file", "pattern": { "glob": "**/*" } }] });
    let capabilities = json!({
        "positionEncoding": if client.unit == ColumnUnit::Utf8 { "utf-8" } else { "utf-16" },
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "callHierarchyProvider": true,
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "documentLinkProvider": {},
        "foldingRangeProvider": true,
        "selectionRangeProvider": true,
        "inlayHintProvider": true,
        "renameProvider": rename,
        "completionProvider": { "triggerCharacters": ["(", ":", "<", ">", ".", "/", "@"] },
        "signatureHelpProvider": { "triggerCharacters": [" ", ":"] },
        "codeActionProvider": {
            "codeActionKinds": ["quickfix", "refactor.extract", "refactor.inline", "refactor.rewrite", "source.fixAll"],
            "resolveProvider": true,
        },
        "codeLensProvider": (client.builds_targets || client.shows_diffs).then(|| json!({})),
        "semanticTokensProvider": { "legend": tokens::legend(), "full": true, "range": true },
        "documentFormattingProvider": true,
        "documentRangeFormattingProvider": true,
        "documentOnTypeFormattingProvider": { "firstTriggerCharacter": ";", "moreTriggerCharacter": ["}", "\n"] },
        "workspace": {
            "workspaceFolders": { "supported": true, "changeNotifications": true },
            "fileOperations": { "willRename": any_file, "willCreate": any_file, "willDelete": any_file },
        },
    });
    let server = json!({ "name": "jam-lsp", "version": env!("CARGO_PKG_VERSION") });
    serde_json::from_value(json!({ "capabilities": capabilities, "serverInfo": server }))
        .unwrap_or_default()
}
