// Formats the edited statements when a file is saved. VS Code's own format on save can tell what was
// edited only in a Git checkout, and formats the whole file elsewhere.

import * as vscode from "vscode";
import type { Server } from "./server";

export function registerFormatOnSave(server: Server): vscode.Disposable {
  return vscode.workspace.onWillSaveTextDocument((event) => {
    const { document, reason } = event;
    const isDelayed = reason === vscode.TextDocumentSaveReason.AfterDelay;
    if (document.languageId === "jam" && !isDelayed && isWanted(document)) {
      event.waitUntil(server.formatEdited(document));
    }
  });
}

/** A user who has set `editor.formatOnSave` for Jam files has chosen VS Code's way, or none. */
function isWanted(document: vscode.TextDocument): boolean {
  const setting = vscode.workspace.getConfiguration("editor", document).inspect("formatOnSave");
  const chosen =
    setting?.workspaceFolderLanguageValue ??
    setting?.workspaceLanguageValue ??
    setting?.globalLanguageValue;
  return chosen === undefined;
}
