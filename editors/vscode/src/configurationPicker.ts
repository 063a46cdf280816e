// Lets the user choose the configuration that a project is evaluated and built in.

import * as vscode from "vscode";
import type { Projects } from "./projects";
import type { Configuration, Status } from "./protocol";
import { reasonOf, type Server } from "./server";

interface Choice extends vscode.QuickPickItem {
  /** `null` is the default configuration, and `undefined` asks for a build request. */
  name: string | null | undefined;
}

export async function pickConfiguration(server: Server, projects: Projects): Promise<void> {
  const project = projects.current();
  if (project === undefined) {
    void vscode.window.showErrorMessage("There is no project to configure. Open a Jamfile first.");
    return;
  }
  try {
    const name = await askForName(server, project);
    if (name !== undefined) {
      await server.chooseConfiguration(project.root, name);
    }
  } catch (error) {
    void vscode.window.showErrorMessage(`The configuration was not changed: ${reasonOf(error)}`);
  }
}

async function askForName(server: Server, project: Status): Promise<string | null | undefined> {
  const { configurations, takesBuildRequests } = await server.configurations(project.root);
  const active = project.configuration ?? null;
  const choices: Choice[] = [
    { label: "Default", name: null },
    ...configurations.map((it) => ({ label: it.name, name: it.name, description: describe(it) })),
  ];
  const isBuildRequest = !choices.some(({ name }) => name === active);
  const buildRequest = isBuildRequest ? (active ?? "") : "";
  if (takesBuildRequests) {
    const description = buildRequest || "such as toolset=clang variant=release";
    choices.push({ label: "Build request…", name: undefined, description });
  }
  for (const choice of choices) {
    const isActive = choice.name === (isBuildRequest ? undefined : active);
    choice.iconPath = new vscode.ThemeIcon(isActive ? "check" : "blank");
  }
  const placeHolder =
    choices.length > 1
      ? "The configuration to evaluate and build"
      : "To have a choice, add a [configurations.NAME] table to jam.toml";
  const choice = await vscode.window.showQuickPick(choices, { placeHolder });
  if (choice === undefined || choice.name !== undefined) {
    return choice?.name;
  }
  const prompt = "The properties to build with, such as toolset=clang variant=release";
  const typed = (await vscode.window.showInputBox({ prompt, value: buildRequest }))?.trim();
  return typed === "" ? null : typed;
}

function describe({ directory, arguments: words }: Configuration): string {
  const folder = directory === null ? [] : [`in ${vscode.workspace.asRelativePath(directory)}`];
  return [...words, ...folder].join(" ");
}
