// Finds jam-lsp and jam-run: by a setting, else on PATH, else in the extension.

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import { setting } from "./settings";

const SETTINGS = { "jam-lsp": "server.path", "jam-run": "build.path" } as const;

type Program = keyof typeof SETTINGS;

export class Programs {
  constructor(private readonly bundledFolder: string) {}

  /** The program's absolute path. If there is none, tells the user what to do. */
  find(program: Program): string | undefined {
    const chosen = setting<string>(SETTINGS[program], "");
    const places = chosen
      ? placesOf(chosen)
      : [...searchPath(), this.bundledFolder].map((folder) => path.join(folder, program));
    const found = places.find(isExecutable);
    if (found === undefined) {
      void reportMissing(program, chosen !== "");
    }
    return found;
  }
}

export async function openSetting(program: Program): Promise<void> {
  await vscode.commands.executeCommand("workbench.action.openSettings", `jam.${SETTINGS[program]}`);
}

function placesOf(chosen: string): string[] {
  if (path.isAbsolute(chosen)) {
    return [chosen];
  }
  if (chosen.startsWith("~/")) {
    return [path.join(os.homedir(), chosen.slice("~/".length))];
  }
  if (path.basename(chosen) === chosen) {
    return searchPath().map((folder) => path.join(folder, chosen));
  }
  const folders = vscode.workspace.isTrusted ? (vscode.workspace.workspaceFolders ?? []) : [];
  const relative = chosen.replace("${workspaceFolder}/", "");
  return folders.map((folder) => path.join(folder.uri.fsPath, relative));
}

/** A relative entry, such as `.`, would let a folder supply the program. */
function searchPath(): string[] {
  return (process.env.PATH ?? "").split(path.delimiter).filter((entry) => path.isAbsolute(entry));
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

async function reportMissing(program: Program, isChosen: boolean): Promise<void> {
  const name = `jam.${SETTINGS[program]}`;
  const message = isChosen
    ? `The setting ${name} names no program that can be run. Correct it, or empty it to use the ${program} of this extension.`
    : `${program} was not found. Install the extension's package for this platform, put ${program} on PATH, or set ${name}.`;
  if (await vscode.window.showErrorMessage(message, "Open Setting")) {
    await openSetting(program);
  }
}
