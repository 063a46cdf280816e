// Builds a program, and then runs it in a terminal or under a debugger.

import * as vscode from "vscode";
import { debugProgram } from "./nativeDebugger";
import type { Target } from "./protocol";
import { reasonOf } from "./server";
import { hasVariable, type Tasks } from "./tasks";

type Start = (target: Target, path: string) => Promise<void>;

/** The commands that the lenses of a program call. */
export function registerLaunching(tasks: Tasks): vscode.Disposable {
  const register = (name: string, start: Start): vscode.Disposable =>
    vscode.commands.registerCommand(name, async (target: Target) => {
      try {
        if (target.path !== null && (await builds(tasks, target))) {
          await start(target, target.path);
        }
      } catch (error) {
        void vscode.window.showErrorMessage(reasonOf(error));
      }
    });
  return vscode.Disposable.from(
    register("jam.run", run),
    register("jam.debug", ({ name, directory }, path) =>
      debugProgram({ name, path, directory, arguments: [], libraryFolders: [] }),
    ),
  );
}

/** Whether the build succeeds. Its task shows why if it does not. */
async function builds(tasks: Tasks, target: Target): Promise<boolean> {
  const started = tasks.buildTarget(target);
  let subscription: vscode.Disposable | undefined;
  // The build may end before its start is reported, so the listener comes first.
  const status = new Promise<number | undefined>((resolve) => {
    subscription = vscode.tasks.onDidEndTaskProcess(async ({ execution, exitCode }) => {
      if (execution === (await started)) {
        resolve(exitCode);
      }
    });
  });
  try {
    return (await started) !== undefined && (await status) === 0;
  } finally {
    subscription?.dispose();
  }
}

async function run({ name, directory }: Target, path: string): Promise<void> {
  if (hasVariable([path, directory])) {
    throw new Error('A task cannot hold a path with "${" in it. Run the program in a terminal.');
  }
  const scope =
    vscode.workspace.getWorkspaceFolder(vscode.Uri.file(directory)) ?? vscode.TaskScope.Workspace;
  const execution = new vscode.ProcessExecution(path, [], { cwd: directory });
  const task = new vscode.Task({ type: "process" }, scope, `run ${name}`, "jam", execution, []);
  task.presentationOptions = { focus: true, showReuseMessage: false };
  await vscode.tasks.executeTask(task);
}
