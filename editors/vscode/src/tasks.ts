// Builds, as tasks that run jam-run without a shell.

import * as path from "node:path";
import { isDeepStrictEqual } from "node:util";
import * as vscode from "vscode";
import type { BuildProblems } from "./buildProblems";
import { BuildTerminal, type CommandLine } from "./buildTerminal";
import type { Programs } from "./programs";
import type { Projects } from "./projects";
import type { Entry, Target } from "./protocol";
import type { Server } from "./server";
import { buildOptions } from "./settings";

interface Definition extends vscode.TaskDefinition {
  /** A folder whose project's chosen configuration gives the folder and the first arguments. */
  project?: string;
  directory?: string;
  arguments?: string[];
}

interface ProjectBuild extends Entry {
  /** A folder that leads to this build in every configuration. */
  project: string;
}

export class Tasks implements vscode.TaskProvider, vscode.Disposable {
  /** Fires when a task's command line may have changed. */
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly programs: Programs,
    private readonly projects: Projects,
    private readonly server: Server,
    private readonly problems: BuildProblems,
  ) {
    const fireIf = (isChanged: boolean): void => {
      if (isChanged) {
        this.changes.fire();
      }
    };
    this.subscriptions = vscode.Disposable.from(
      this.changes,
      // The server indexes a project again when its configuration changes.
      projects.onDidChange((status) => {
        fireIf(status?.state === "indexing");
      }),
      // It does not follow a project of which no file is open.
      vscode.workspace.onDidSaveTextDocument(({ fileName }) => {
        fireIf(path.basename(fileName) === "jam.toml");
      }),
      vscode.workspace.onDidChangeConfiguration((change) => {
        fireIf(change.affectsConfiguration("jam"));
      }),
    );
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  async provideTasks(): Promise<vscode.Task[]> {
    const build = await this.projectBuild();
    if (build === undefined) {
      return [];
    }
    const tasks = [
      this.taskOf("build", "project", build.project, []),
      this.taskOf("watch", "project", build.project, ["--watch"]),
    ];
    return tasks.filter((task) => task !== undefined);
  }

  resolveTask(task: vscode.Task): vscode.Task | undefined {
    return this.create(task.definition, task.scope ?? vscode.TaskScope.Workspace, task.name);
  }

  /**
   * The build of all that the active file's project makes by default. With `folder`, the project is
   * one in that folder.
   */
  async projectBuild(folder?: vscode.WorkspaceFolder): Promise<ProjectBuild | undefined> {
    const active = vscode.window.activeTextEditor?.document.uri;
    const activeFolder = active && vscode.workspace.getWorkspaceFolder(active);
    const folders = folder
      ? [folder]
      : [activeFolder, ...(vscode.workspace.workspaceFolders ?? [])];
    const isActiveWanted = folder === undefined || folder.index === activeFolder?.index;
    const places = [isActiveWanted ? active : undefined, ...folders.map((it) => it?.uri)];
    for (const place of places) {
      const entry = place?.scheme === "file" ? await this.server.entry(place) : null;
      if (place && entry) {
        return { ...entry, project: await this.homeOf(entry, place) };
      }
    }
    // The server is not running, or the projects lie deeper in the workspace.
    const status = folder ? undefined : this.projects.current();
    const project = status?.root ?? folders.find(Boolean)?.uri.fsPath;
    return project === undefined
      ? undefined
      : { project, directory: status?.entry ?? project, arguments: status?.arguments ?? [] };
  }

  /** Builds the active file's project, with `words` after the arguments of its configuration. */
  async buildProject(name: string, words: string[]): Promise<void> {
    const build = await this.projectBuild();
    if (build === undefined) {
      void vscode.window.showErrorMessage("There is no project to build. Open a Jamfile first.");
    } else {
      await this.run(name, "project", build.project, words);
    }
  }

  buildTarget({
    name,
    directory,
    arguments: words,
  }: Target): Promise<vscode.TaskExecution | undefined> {
    return this.run(name, "directory", directory, [...words, name]);
  }

  /** The project's root, unless `entry` builds only a part of the project, as Boost's may. */
  private async homeOf(entry: Entry, place: vscode.Uri): Promise<string> {
    const root =
      this.projects.around(place.fsPath)?.root ??
      vscode.workspace.getWorkspaceFolder(place)?.uri.fsPath ??
      entry.directory;
    const isWhole = isDeepStrictEqual(await this.server.entry(vscode.Uri.file(root)), entry);
    return isWhole ? root : entry.directory;
  }

  private async run(
    ...request: Parameters<Tasks["taskOf"]>
  ): Promise<vscode.TaskExecution | undefined> {
    const task = this.taskOf(...request);
    if (task !== undefined) {
      return vscode.tasks.executeTask(task);
    }
    if (hasVariable(request.flat())) {
      const message = 'A task cannot hold a name with "${" in it. Run jam-run in a terminal.';
      void vscode.window.showErrorMessage(message);
    }
    return undefined;
  }

  private taskOf(
    name: string,
    key: "project" | "directory",
    place: string,
    words: string[],
  ): vscode.Task | undefined {
    if (hasVariable([place, ...words])) {
      return undefined;
    }
    const folder = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(place));
    const definition: Definition = {
      type: "jam",
      [key]: folder ? path.relative(folder.uri.fsPath, place) || "." : place,
      arguments: words,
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
    const execution = new vscode.CustomExecution((resolved: Definition) =>
      this.terminalOf(program, resolved, folder),
    );
    // An empty list of matchers keeps VS Code from asking for one.
    const task = new vscode.Task(definition, scope, name, "jam", execution, []);
    task.isBackground = definition.arguments?.includes("--watch") ?? false;
    task.group = vscode.TaskGroup.Build;
    task.presentationOptions = { clear: true, showReuseMessage: false };
    return task;
  }

  private async terminalOf(
    program: string,
    definition: Definition,
    folder: vscode.WorkspaceFolder | undefined,
  ): Promise<BuildTerminal> {
    const base = (folder ?? vscode.workspace.workspaceFolders?.[0])?.uri.fsPath ?? "";
    const given = definition.project ?? definition.directory;
    const place = path.resolve(base, given ?? (await this.projectBuild(folder))?.project ?? "");
    const own = definition.arguments ?? [];
    let entry: Entry = { directory: place, arguments: [] };
    const commandLine = async (): Promise<CommandLine> => {
      // While the server is down, its last answer holds.
      entry = (await this.server.entry(vscode.Uri.file(place))) ?? entry;
      const configured = definition.project === undefined ? [] : entry.arguments;
      const directory = path.resolve(base, definition.directory ?? entry.directory);
      return { program, directory, words: [...buildOptions(), ...configured, ...own] };
    };
    const task = JSON.stringify([place, own.filter((word) => word !== "--watch")]);
    return new BuildTerminal(task, commandLine, this.changes.event, this.problems);
  }
}

/** VS Code has no way to quote its variables, and some of them run commands. */
export function hasVariable(texts: string[]): boolean {
  return texts.some((text) => text.includes("${"));
}
