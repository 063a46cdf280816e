// Debugging Jamfiles, with `jam-run --dap` as the adapter.

import * as path from "node:path";
import * as vscode from "vscode";
import { expressionAt } from "./hoverExpression";
import type { Programs } from "./programs";
import { buildOptions } from "./settings";
import type { Tasks } from "./tasks";

const TYPE = "jam";

interface Configuration extends vscode.DebugConfiguration {
  cwd?: string;
  arguments?: string[];
  args?: string[];
  build?: boolean;
}

export function registerDebugging(programs: Programs, tasks: Tasks): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.debug.registerDebugConfigurationProvider(TYPE, {
      // Without a launch.json, VS Code passes an empty configuration.
      resolveDebugConfiguration: (_folder, given: Partial<Configuration>) => ({
        type: TYPE,
        request: "launch",
        name: "Debug the Jamfiles",
        ...given,
      }),
      // The project's own words are added only now, so that VS Code finds no variables in them.
      resolveDebugConfigurationWithSubstitutedVariables: (folder, given) =>
        complete(given, folder, tasks),
    }),
    vscode.debug.registerDebugAdapterDescriptorFactory(TYPE, {
      createDebugAdapterDescriptor: () => {
        const program = vscode.workspace.isTrusted ? programs.find("jam-run") : undefined;
        return program === undefined
          ? undefined
          : new vscode.DebugAdapterExecutable(program, ["--dap"]);
      },
    }),
    vscode.languages.registerEvaluatableExpressionProvider("jam", {
      provideEvaluatableExpression: (document, { line, character }) => {
        const span = expressionAt(document.lineAt(line).text, character);
        const range = span && new vscode.Range(line, span.start, line, span.end);
        return range && new vscode.EvaluatableExpression(range);
      },
    }),
  );
}

/** Starts the run at the project's entry point, unless the configuration names a folder. */
async function complete(
  given: Configuration,
  folder: vscode.WorkspaceFolder | undefined,
  tasks: Tasks,
): Promise<Configuration | undefined> {
  const entry =
    given.cwd === undefined
      ? await tasks.projectBuild(folder)
      : { directory: path.resolve(folder?.uri.fsPath ?? "", given.cwd), arguments: [] };
  if (entry === undefined) {
    void vscode.window.showErrorMessage("There is no project to debug. Open a Jamfile first.");
    return undefined;
  }
  const dryRun = given.build === true ? [] : ["-n"];
  const own = [given.arguments ?? [], given.args ?? []].flat();
  const words = [...dryRun, ...buildOptions(), ...entry.arguments, ...own];
  // `words` says it all, and in a way that an older jam-run understands too.
  return { ...given, cwd: entry.directory, arguments: words, args: undefined, build: undefined };
}
