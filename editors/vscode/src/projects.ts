// The projects that the server has reported, and the one that the user is working in.

import * as vscode from "vscode";
import { isWithin, pathKey } from "./platform";
import type { Status } from "./protocol";

export class Projects implements vscode.Disposable {
  private readonly byRoot = new Map<string, Status>();
  private readonly changes = new vscode.EventEmitter<Status | undefined>();

  /** Fires with a project's new status, or with none when all are forgotten. */
  readonly onDidChange = this.changes.event;
  hasServer = true;

  update(status: Status): void {
    this.byRoot.set(pathKey(status.root, process.platform), status);
    this.changes.fire(status);
  }

  reset(hasServer: boolean): void {
    this.hasServer = hasServer;
    this.byRoot.clear();
    this.changes.fire(undefined);
  }

  /** The innermost project around the active file, or else the first one. */
  current(): Status | undefined {
    const file = vscode.window.activeTextEditor?.document.uri.fsPath;
    return (file === undefined ? undefined : this.around(file)) ?? [...this.byRoot.values()][0];
  }

  /** The innermost project around a file or a folder. */
  around(file: string): Status | undefined {
    const all = [...this.byRoot.values()];
    const around = all.filter(({ root }) => isWithin(root, file, process.platform));
    return around.sort((a, b) => b.root.length - a.root.length)[0];
  }

  dispose(): void {
    this.changes.dispose();
  }
}
