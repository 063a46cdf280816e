// The status bar's items: the active Jam file's dialect, the state of its evaluation, and the
// project's configuration.

import * as vscode from "vscode";
import type { Projects } from "./projects";
import type { Status } from "./protocol";

const STATES: Record<Status["state"], { icon: string; label: string }> = {
  indexing: { icon: "sync~spin", label: "indexing" },
  evaluating: { icon: "sync~spin", label: "evaluating" },
  ready: { icon: "check", label: "ready" },
  stopped: { icon: "warning", label: "stopped" },
  indexOnly: { icon: "info", label: "index only" },
};

export function createStatusItems(projects: Projects): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "Jam";
  const picker = vscode.window.createStatusBarItem("configuration", vscode.StatusBarAlignment.Left);
  picker.name = "Jam Configuration";
  picker.command = "jam.pickConfiguration";
  picker.tooltip = "Choose the configuration to evaluate and build";
  const refresh = (): void => {
    describe(item, projects);
    const project = projects.current();
    picker.text = `$(settings-gear) ${project?.configuration ?? "Default"}`;
    const isInJamfile = vscode.window.activeTextEditor?.document.languageId === "jam";
    setVisible(item, isInJamfile);
    // A choice also decides what a build from a source file does, so it shows there too.
    setVisible(picker, project !== undefined && (isInJamfile || !!project.configuration));
  };
  refresh();
  return vscode.Disposable.from(
    item,
    picker,
    projects.onDidChange(refresh),
    vscode.window.onDidChangeActiveTextEditor(refresh),
    // This is also how a change of a file's language shows.
    vscode.workspace.onDidOpenTextDocument(refresh),
  );
}

function setVisible(item: vscode.StatusBarItem, isVisible: boolean): void {
  if (isVisible) {
    item.show();
  } else {
    item.hide();
  }
}

function describe(item: vscode.StatusBarItem, projects: Projects): void {
  const status = projects.current();
  item.command = projects.hasServer ? "jam.showLog" : "jam.restartServer";
  if (!projects.hasServer) {
    item.text = "$(error) Jam: no server";
    item.tooltip = "Click to start jam-lsp again";
  } else if (status === undefined) {
    item.text = "Jam";
    item.tooltip = "No project has been found yet";
  } else {
    const { icon, label } = STATES[status.state];
    const entry = status.entry && `Starts in ${status.entry}`;
    item.text = `$(${icon}) Jam: ${status.dialect}, ${label}`;
    item.tooltip = [`Project ${status.root}`, entry, status.message].filter(Boolean).join("\n");
  }
}
