// Gives the language `jam` to the files without an extension under `build/jam/`, where Haiku keeps
// its rules. No glob in package.json can say "without an extension".

import * as vscode from "vscode";

const RULE_FILE = /\/build\/jam\/(?:.*\/)?(?!(?:README|LICENSE|COPYING)$)[^./]+$/;

export function claimRuleFiles(): vscode.Disposable {
  // A document is opened anew when its language changes, and the user's own choice must stay.
  const seen = new WeakSet<vscode.TextDocument>();
  const claim = (document: vscode.TextDocument): void => {
    const isUnclaimed = document.languageId === "plaintext" && !seen.has(document);
    seen.add(document);
    if (isUnclaimed && RULE_FILE.test(document.uri.path)) {
      void vscode.languages.setTextDocumentLanguage(document, "jam");
    }
  };
  vscode.workspace.textDocuments.forEach(claim);
  return vscode.workspace.onDidOpenTextDocument(claim);
}
