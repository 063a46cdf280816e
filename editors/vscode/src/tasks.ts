// Builds, as tasks that run jam-run without a shell.

import * as path from "node:path";
import * as vscode from "vscode";
import type { BuildProblems } from "./buildProblems";
import { BuildTerminal } from "./buildTerminal";
import type { Programs } from "./programs";
import type { Projects } from "./projects";
import type { Build, Target } from "./protocol";
import type { Server } from "./server";
import { buildOptions } from "./settings";

interface Definition extends vscode.TaskDefinition {
  directory?: string;
  arguments?: string[];
}

export class Tasks implements vscode.TaskProvider {
  constructor(
    private readonly programs: Programs,
    private readonly projects: Projects,
    private readonly server: Server,
    private readonly problems: BuildProblems,
  ) {}

  async provideTasks(): Promise<vscode.Task[]> {
    const build = await this.projectBuild();
    if (build === undefined) {
      return [];
    }
    const watch = { ...build, name: "watch", arguments: ["--watch", ...build.arguments] };
    return [this.taskOf(build), this.taskOf(watch)].filter((task) => task !== undefined);
  }

  resolveTask(task: vscode.Task): vscode.Task | undefined {
    return this.create(task.definition, task.scope ?? vscode.TaskScope.Workspace, task.name);
  }

  /**
   * The build of all that the active file's project makes by default. With `folder`, the project is
   * one in that folder.
   */
  async projectBuild(folder?: vscode.WorkspaceFolder): Promise<Build | undefined> {
    const active = vscode.window.activeTextEditor?.document.uri;
    const activeFolder = active && vscode.workspace.getWorkspaceFolder(active);
    const folders = folder
      ? [folder]
      : [activeFolder, ...(vscode.workspace.workspaceFolders ?? [])];
    const isActiveWanted = folder === undefined || folder.index === activeFolder?.index;
    const places = [isActiveWanted ? active : undefined, ...folders.map((it) => it?.uri)];
    for (const place of places) {
      const entry = place?.scheme === "file" ? await this.server.entry(place) : null;
      if (entry) {
        return { name: "build", ...entry };
      }
    }
    // The server is not running, or the projects lie deeper in the workspace.
    const project = folder ? undefined : this.projects.current();
    const directory = project?.entry ?? project?.root ?? folders.find(Boolean)?.uri.fsPath;
    const words = project?.arguments ?? [];
    return directory === undefined ? undefined : { name: "build", directory, arguments: words };
  }

  buildTarget(target: Target): Promise<void> {
    return this.run({ ...target, arguments: [...target.arguments, target.name] });
  }

  async run(build: Build): Promise<void> {
    const task = this.taskOf(build);
    if (task !== undefined) {
      await vscode.tasks.executeTask(task);
    } else if (hasVariable(build)) {
      const message = 'A task cannot hold a name with "${" in it. Run jam-run in a terminal.';
      void vscode.window.showErrorMessage(message);
    }
  }

  private taskOf(build: Build): vscode.Task | undefined {
    if (hasVariable(build)) {
      return undefined;
    }
    const { name, directory } = build;
    const folder = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(directory));
    const definition: Definition = {
      type: "jam",
      directory: folder ? path.relative(folder.uri.fsPath, directory) || "." : directory,
      arguments: build.arguments,
    };
    return this.create(definition, folder ?? vscode.TaskScope.Workspace, name);
  }

  private create(
    definition: Definition,
    scope: vscode.WorkspaceFolder | vscode.TaskScope,
    name: string,
  ): vscode.Task | undefined {
    const program = vscode.workspace.isTrusted ? this.programs.find("jam-run") : undefined;
    if (program === undefined) {
      return undefined;
    }
    const folder = typeof scope === "object" ? scope : undefined;
    // VS Code has replaced the variables of `resolved`, such as `${fileDirname}`.
    const execution = new vscode.CustomExecution(async (resolved: Definition) => {
      const directory = resolved.directory ?? (await this.projectBuild(folder))?.directory ?? "";
      const base = (folder ?? vscode.workspace.workspaceFolders?.[0])?.uri.fsPath ?? "";
      const words = [...buildOptions(), ...(resolved.arguments ?? [])];
      return new BuildTerminal(program, words, path.resolve(base, directory), this.problems);
    });
    // An empty list of matchers keeps VS Code from asking for one.
    const task = new vscode.Task(definition, scope, name, "jam", execution, []);
    task.isBackground = definition.arguments?.includes("--watch") ?? false;
    task.group = vscode.TaskGroup.Build;
    task.presentationOptions = { clear: true, showReuseMessage: false };
    return task;
  }
}

/** VS Code has no way to quote its variables, and some of them run commands. */
function hasVariable(build: Build): boolean {
  return [build.directory, ...build.arguments].some((text) => text.includes("${"));
}
