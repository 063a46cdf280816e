// The user's settings. VS Code itself hides an untrusted folder's values of the settings that
// package.json lists as restricted.

import * as vscode from "vscode";

/** The section `jam`, as the server reads it. */
export interface ServerSettings {
  allowCommands: boolean;
  dialect: string | null;
}

export function setting<T>(name: string, fallback: T): T {
  return vscode.workspace.getConfiguration("jam").get(name, fallback);
}

export function serverSettings(): ServerSettings {
  const dialect = setting<string>("dialect", "auto");
  return {
    // The user's consent is for the folders that they trust.
    allowCommands: vscode.workspace.isTrusted && setting<unknown>("allowCommands", false) === true,
    dialect: dialect === "auto" ? null : dialect,
  };
}

/** The arguments that every run of `jam-run` starts with. */
export function buildOptions(): string[] {
  const { dialect } = serverSettings();
  const dialectOption = dialect === null ? [] : [`--dialect=${dialect}`];
  return [...dialectOption, ...setting<string[]>("build.arguments", [])];
}
