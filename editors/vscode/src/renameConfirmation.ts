// Asks before a rename that the server has doubts about.
//
// VS Code's own Refactor Preview would ask too, but it groups the edits by file, and then shows
// nothing of the doubts.

import * as vscode from "vscode";
import { type LanguageClient, RenameRequest } from "vscode-languageclient/node";

export async function renameWithConfirmation(
  client: LanguageClient,
  document: vscode.TextDocument,
  position: vscode.Position,
  newName: string,
  token: vscode.CancellationToken,
): Promise<vscode.WorkspaceEdit | undefined> {
  const place = client.code2ProtocolConverter.asTextDocumentPositionParams(document, position);
  const edit = await client.sendRequest(RenameRequest.type, { ...place, newName }, token);
  for (const annotation of Object.values(edit?.changeAnnotations ?? {})) {
    if (annotation.needsConfirmation === true) {
      const options = { modal: true, detail: annotation.description?.replaceAll("; ", "\n") ?? "" };
      if (!(await vscode.window.showWarningMessage(annotation.label, options, "Rename"))) {
        return new vscode.WorkspaceEdit();
      }
      annotation.needsConfirmation = false;
    }
  }
  return client.protocol2CodeConverter.asWorkspaceEdit(edit, token);
}
