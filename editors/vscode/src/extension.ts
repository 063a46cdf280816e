// Puts the parts together, and binds the commands.

import * as path from "node:path";
import * as vscode from "vscode";
import { BuildProblems } from "./buildProblems";
import { pickConfiguration } from "./configurationPicker";
import { registerDebugging } from "./debugging";
import { FormatOnSave } from "./formatOnSave";
import { FullHover, SHOW_FULL_HOVER } from "./fullHover";
import { registerLaunching } from "./launching";
import { Programs } from "./programs";
import { Projects } from "./projects";
import type { Target } from "./protocol";
import { claimRuleFiles } from "./ruleFiles";
import { Server } from "./server";
import { registerSettingsCompletion } from "./settingsCompletion";
import { createStatusItems } from "./statusItem";
import { createTargetsView, declaringFile } from "./targetsView";
import { Tasks } from "./tasks";
import { TestExplorer } from "./testExplorer";
import { TestRunner } from "./testRunner";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const bundledFolder = context.asAbsolutePath("bin");
  const programs = new Programs(bundledFolder);
  const projects = new Projects();
  const log = vscode.window.createOutputChannel("Jam", { log: true });
  const problems = new BuildProblems();
  const fullHover = new FullHover();
  server = new Server(programs, projects, log, context.workspaceState, fullHover);
  const tasks = new Tasks(programs, projects, server, problems);

  context.subscriptions.push(
    projects,
    log,
    problems,
    tasks,
    claimRuleFiles(),
    registerSettingsCompletion(),
    new FormatOnSave(server),
    registerDebugging(programs, tasks),
    registerLaunching(tasks),
    createStatusItems(projects),
    new TestExplorer(server, projects, new TestRunner(programs, problems)),
    vscode.commands.registerCommand(SHOW_FULL_HOVER, fullHover.show.bind(fullHover)),
    vscode.commands.registerCommand("jam.showDiff", server.showDiff.bind(server)),
    createTargetsView(server, projects),
    vscode.tasks.registerTaskProvider("jam", tasks),
    ...registerCommands(server, projects, tasks, problems, log),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server?.restart()),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("jam.server.path")) {
        await server?.restart();
      } else if (change.affectsConfiguration("jam")) {
        await server?.sendSettings();
      }
    }),
  );
  // The three programs also work in the editor's terminals.
  context.environmentVariableCollection.append("PATH", path.delimiter + bundledFolder);
  void vscode.commands.executeCommand("setContext", "jam.isActive", true);
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}

function registerCommands(
  server: Server,
  projects: Projects,
  tasks: Tasks,
  problems: BuildProblems,
  log: vscode.OutputChannel,
): vscode.Disposable[] {
  const commands = {
    "jam.build": async (target?: Target) =>
      target ? tasks.buildTarget(target) : tasks.buildProject("build", []),
    // The problem matchers of package.json, which serve the user's own tasks, ask for this.
    "jam.buildDirectory": async () => (await tasks.projectBuild())?.directory ?? "",
    "jam.pickTarget": async () => {
      const items = (await server.targets()).map((target) => ({
        label: target.name,
        description: declaringFile(target),
        target,
      }));
      const placeHolder = items.length > 0 ? "The target to build" : "No targets are known yet";
      const choice = await vscode.window.showQuickPick(items, { placeHolder });
      if (choice !== undefined) {
        await tasks.buildTarget(choice.target);
      }
    },
    "jam.writeCompileCommands": () => tasks.buildProject("compile_commands.json", ["--compdb"]),
    "jam.clearBuildProblems": () => {
      problems.clear();
    },
    "jam.pickConfiguration": () => pickConfiguration(server, projects),
    "jam.restartServer": () => server.restart(),
    "jam.showLog": () => {
      log.show();
    },
  };
  return Object.entries(commands).map(([name, action]) =>
    vscode.commands.registerCommand(name, action),
  );
}
