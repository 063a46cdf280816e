// The explorer's view of targets, grouped by the file that declares them.

import * as path from "node:path";
import * as vscode from "vscode";
import type { Projects } from "./projects";
import { isSettled, type Target } from "./protocol";
import type { Server } from "./server";

/** With more files than this, each starts folded. */
const MAX_UNFOLDED_FILES = 12;

interface Group {
  label: string;
  targets: Target[];
  isFolded: boolean;
}

type Node = Group | Target;

export function createTargetsView(server: Server, projects: Projects): vscode.Disposable {
  const changes = new vscode.EventEmitter<undefined>();
  const treeDataProvider: vscode.TreeDataProvider<Node> = {
    onDidChangeTreeData: changes.event,
    getTreeItem: (node) => ("targets" in node ? groupItem(node) : targetItem(node)),
    getChildren: async (node) => {
      if (node === undefined) {
        return group(await server.targets());
      }
      return "targets" in node ? node.targets : [];
    },
  };
  return vscode.Disposable.from(
    changes,
    vscode.window.createTreeView("jam.targets", { treeDataProvider, showCollapseAll: true }),
    projects.onDidChange((status) => {
      if (status === undefined || isSettled(status)) {
        changes.fire(undefined);
      }
    }),
  );
}

/** The file that declares `target`, as the user knows it. */
export function declaringFile({ location }: Target): string {
  return location ? vscode.workspace.asRelativePath(vscode.Uri.parse(location.uri)) : "Built in";
}

function group(targets: Target[]): Group[] {
  const byFile = new Map<string, Target[]>();
  for (const target of targets) {
    const file = declaringFile(target);
    const known = byFile.get(file) ?? [];
    known.push(target);
    byFile.set(file, known);
  }
  const isFolded = byFile.size > MAX_UNFOLDED_FILES;
  const groups = [...byFile].map(([label, targets]) => ({ label, targets, isFolded }));
  return groups.sort((a, b) => a.label.localeCompare(b.label));
}

function groupItem({ label, isFolded }: Group): vscode.TreeItem {
  const { Collapsed, Expanded } = vscode.TreeItemCollapsibleState;
  return new vscode.TreeItem(label, isFolded ? Collapsed : Expanded);
}

function targetItem(target: Target): vscode.TreeItem {
  const item = new vscode.TreeItem(target.name);
  item.contextValue = "target";
  item.iconPath = new vscode.ThemeIcon(target.kind === "file" ? "file-binary" : "target");
  item.tooltip = target.path ? path.resolve(target.directory, target.path) : target.name;
  if (target.location) {
    const { line, character } = target.location.range.start;
    const selection = new vscode.Range(line, character, line, character);
    const file = vscode.Uri.parse(target.location.uri);
    item.command = { command: "vscode.open", title: "Open", arguments: [file, { selection }] };
  }
  return item;
}
