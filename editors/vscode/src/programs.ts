// Finds jam-lsp and jam-run: by a setting, else on PATH, else in the extension.

import * as fs from "node:fs";
import * as os from "node:os";
import * as vscode from "vscode";
import { programPlaces } from "./programPlaces";
import { setting } from "./settings";

const EXTENSION_ID = "jam-toolchain.jam";
const SETTINGS = { "jam-lsp": "server.path", "jam-run": "build.path" } as const;

type Program = keyof typeof SETTINGS;

export class Programs {
  constructor(private readonly bundledFolder: string) {}

  /** The program's absolute path. If there is none, tells the user what to do. */
  find(program: Program): string | undefined {
    const chosen = setting<string>(SETTINGS[program], "");
    const folders = vscode.workspace.isTrusted ? (vscode.workspace.workspaceFolders ?? []) : [];
    const places = programPlaces(program, chosen, {
      platform: process.platform,
      searchPath: process.env.PATH ?? "",
      home: os.homedir(),
      bundledFolder: this.bundledFolder,
      trustedFolders: folders.map((folder) => folder.uri.fsPath),
    });
    const found = places.find(isExecutable);
    if (found === undefined) {
      void (chosen ? reportWrongSetting(program) : reportMissing(program));
    }
    return found;
  }
}

export async function openSetting(program: Program): Promise<void> {
  await vscode.commands.executeCommand("workbench.action.openSettings", `jam.${SETTINGS[program]}`);
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

async function reportWrongSetting(program: Program): Promise<void> {
  const kind = process.platform === "win32" ? ".exe file" : "program";
  const message = `The setting jam.${SETTINGS[program]} names no ${kind} that can be run. Correct it, or empty it to use the ${program} on PATH or in this extension.`;
  if (await vscode.window.showErrorMessage(message, "Open Setting")) {
    await openSetting(program);
  }
}

async function reportMissing(program: Program): Promise<void> {
  const choice = await vscode.window.showErrorMessage(
    `${program} was not found, and this package of the extension does not carry it. Run "cargo install --locked --path ." in a checkout of the Jam toolchain. Then put Cargo's bin folder on PATH, or set jam.${SETTINGS[program]}.`,
    "How to Install",
    "Open Setting",
  );
  if (choice === "How to Install") {
    await vscode.commands.executeCommand("extension.open", EXTENSION_ID);
  } else if (choice === "Open Setting") {
    await openSetting(program);
  }
}
