// Formats the statements that the user has typed in, when a file is saved. VS Code's own format on
// save can tell what was edited only in a Git checkout, and formats the whole file elsewhere.

import * as vscode from "vscode";
import type { Server } from "./server";
import { afterChange } from "./typedLines";

interface Edits {
  typedLines: number[];
  /** Whether the document differed from its file after the last event. */
  wasDirty: boolean;
  /** Whether a rename is about to change the document. */
  awaitsRename: boolean;
  /**
   * Whether the latest change may be part of one edit of several files. VS Code saves those at once,
   * and its Undo would no longer restore all of them after a further edit of one.
   */
  isRefactored: boolean;
}

export class FormatOnSave implements vscode.Disposable {
  private readonly edits = new WeakMap<vscode.TextDocument, Edits>();
  private readonly subscriptions: vscode.Disposable;

  constructor(private readonly server: Server) {
    this.subscriptions = vscode.Disposable.from(
      server.onWillRename((edit) => {
        for (const document of vscode.workspace.textDocuments) {
          this.editsOf(document).awaitsRename = edit.has(document.uri);
        }
      }),
      vscode.workspace.onDidChangeTextDocument((event) => {
        this.follow(event);
      }),
      vscode.workspace.onWillSaveTextDocument((event) => {
        this.format(event);
      }),
    );
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private editsOf(document: vscode.TextDocument): Edits {
    const edits = this.edits.get(document) ?? {
      typedLines: [],
      wasDirty: false,
      awaitsRename: false,
      isRefactored: false,
    };
    this.edits.set(document, edits);
    return edits;
  }

  private follow({ document, contentChanges, reason }: vscode.TextDocumentChangeEvent): void {
    const edits = this.editsOf(document);
    const { wasDirty } = edits;
    edits.wasDirty = document.isDirty;
    if (document.languageId !== "jam" || contentChanges.length === 0) {
      return;
    }
    if (!wasDirty) {
      // A save, a revert or a reload from the disk has left nothing typed.
      edits.typedLines = [];
    }
    const editor = vscode.window.activeTextEditor;
    edits.isRefactored = edits.awaitsRename || editor?.document !== document;
    edits.awaitsRename = false;
    // The selections are still those from before the change. `reason` is set for Undo and Redo.
    const cursors = edits.isRefactored || reason !== undefined ? [] : (editor?.selections ?? []);
    for (const { range, text } of contentChanges) {
      const [first, last] = [range.start.line, range.end.line];
      const isTyped = cursors.some(({ start, end }) => start.line <= last && first <= end.line);
      const count = text.split("\n").length;
      edits.typedLines = afterChange(edits.typedLines, { first, last, count, isTyped });
    }
  }

  private format(event: vscode.TextDocumentWillSaveEvent): void {
    const { document, reason } = event;
    const { typedLines, isRefactored } = this.editsOf(document);
    const isDelayed = reason === vscode.TextDocumentSaveReason.AfterDelay;
    if (typedLines.length > 0 && !isRefactored && !isDelayed && isWanted(document)) {
      event.waitUntil(this.server.formatEdited(document, typedLines));
    }
  }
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
