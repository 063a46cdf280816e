// The "Show all" link of a hover that the server has shortened.

import * as vscode from "vscode";
import type { TextDocumentPositionParams } from "vscode-languageclient/node";
import { isSamePath } from "./platform";

export const SHOW_FULL_HOVER = "jam.showFullHover";

/** Opens a hover again, and tells the client's middleware to ask for all of it. */
export class FullHover {
  private wanted: { uri: string; position: vscode.Position } | undefined;

  async show({ textDocument, position: at }: TextDocumentPositionParams): Promise<void> {
    const uri = vscode.Uri.parse(textDocument.uri);
    const position = new vscode.Position(at.line, at.character);
    const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
    const editor = editors.find(
      (it) => it && isSamePath(it.document.uri.fsPath, uri.fsPath, process.platform),
    );
    if (editor === undefined) {
      return;
    }
    this.wanted = { uri: editor.document.uri.toString(), position };
    const selection = new vscode.Range(position, position);
    await vscode.window.showTextDocument(editor.document, {
      viewColumn: editor.viewColumn ?? vscode.ViewColumn.Active,
      selection,
    });
    // VS Code asks for no new hover while one is open. Old versions lack the command to close it.
    await vscode.commands.executeCommand("editor.action.hideHover").then(undefined, () => null);
    await vscode.commands.executeCommand("editor.action.showHover", { focus: true });
  }

  /** Whether the hover at this place is the one that `show` has asked for. It says so only once. */
  takeRequest(document: vscode.TextDocument, position: vscode.Position): boolean {
    const isWanted =
      this.wanted?.uri === document.uri.toString() && this.wanted.position.isEqual(position);
    if (isWanted) {
      this.wanted = undefined;
    }
    return isWanted;
  }
}
