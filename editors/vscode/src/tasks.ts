// Builds, as tasks that run jam-run without a shell.

import * as path from "node:path";
import * as vscode from "vscode";
import type { Programs } from "./programs";
import type { Projects } from "./projects";
import type { Build, Target } from "./protocol";
import { buildOptions } from "./settings";

// One matcher with `autoDetect` would take both kinds of path. But it asks the disk, and VS Code
// drops the problems whose answer comes after a quick task has ended.
const MATCHERS = ["$jam", "$jam-absolute", "$jam-compiler", "$jam-compiler-absolute"];

interface Definition extends vscode.TaskDefinition {
  directory?: string;
  arguments?: string[];
}

export class Tasks implements vscode.TaskProvider {
  /** The folder of a build that `run` has begun, until VS Code has asked for it. */
  private startingDirectory: string | undefined;

  constructor(
    private readonly programs: Programs,
    private readonly projects: Projects,
  ) {}

  provideTasks(): vscode.Task[] {
    const build = this.projectBuild();
    const task = build && this.create(build);
    return task ? [task] : [];
  }

  resolveTask(task: vscode.Task): vscode.Task | undefined {
    const definition: Definition = task.definition;
    const folder = typeof task.scope === "object" ? task.scope.uri.fsPath : "";
    const directory = definition.directory ?? this.projectBuild()?.directory ?? "";
    const build = {
      name: task.name,
      // VS Code replaces a variable such as `${fileDirname}` later.
      directory: directory.startsWith("${") ? directory : path.resolve(folder, directory),
      arguments: definition.arguments ?? [],
    };
    return this.create(build, task);
  }

  /** The build of all that the current project makes by default. */
  projectBuild(): Build | undefined {
    const project = this.projects.current();
    const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
    const directory = project?.entry ?? project?.root ?? folder;
    const words = project?.arguments ?? [];
    return directory === undefined ? undefined : { name: "build", directory, arguments: words };
  }

  buildTarget(target: Target): Promise<void> {
    return this.run({ ...target, arguments: [...target.arguments, target.name] });
  }

  async run(build: Build): Promise<void> {
    // VS Code has no way to quote its variables, and some of them run commands.
    if ([build.directory, ...build.arguments].some((text) => text.includes("${"))) {
      const message = 'A task cannot hold a name with "${" in it. Run jam-run in a terminal.';
      void vscode.window.showErrorMessage(message);
      return;
    }
    const task = this.create(build);
    if (task !== undefined) {
      this.startingDirectory = build.directory;
      await vscode.tasks.executeTask(task);
    }
  }

  /** Where the paths in the output of the task that is starting count from. */
  buildDirectory(): string {
    const directory = this.startingDirectory ?? this.projectBuild()?.directory ?? "";
    this.startingDirectory = undefined;
    return directory;
  }

  /** `configured` is the task in tasks.json that this one completes. */
  private create(build: Build, configured?: vscode.Task): vscode.Task | undefined {
    const program = vscode.workspace.isTrusted ? this.programs.find("jam-run") : undefined;
    if (program === undefined) {
      return undefined;
    }
    const { name, directory } = build;
    const folder = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(directory));
    const definition: Definition = {
      type: "jam",
      directory: folder ? path.relative(folder.uri.fsPath, directory) || "." : directory,
      arguments: build.arguments,
    };
    const words = [...buildOptions(), ...build.arguments];
    const task = new vscode.Task(
      configured?.definition ?? definition,
      configured?.scope ?? folder ?? vscode.TaskScope.Workspace,
      name,
      "jam",
      new vscode.ProcessExecution(program, words, { cwd: directory }),
      MATCHERS,
    );
    task.group = vscode.TaskGroup.Build;
    task.presentationOptions = { clear: true, showReuseMessage: false };
    return task;
  }
}
