// Starts a built program under a C and C++ debugger that another extension provides.

import * as path from "node:path";
import * as vscode from "vscode";
import { setting } from "./settings";

/** Its paths may be relative to `directory`. */
export interface Debuggee {
  name: string;
  path: string;
  arguments: string[];
  directory: string;
  libraryFolders: string[];
}

/** The types of debugger that take `program`, `args` and `cwd`, in order of preference. */
const DEBUGGERS = ["lldb", "lldb-dap", "cppdbg"];

const NO_DEBUGGER =
  "Debugging a program needs the extension CodeLLDB, LLDB DAP or C/C++, " +
  "or a debugger's type in the setting jam.debug.configuration.";

/** Resolves when the session has ended. It throws if there is no debugger, or it does not start. */
export async function debugProgram(debuggee: Debuggee, testRun?: vscode.TestRun): Promise<void> {
  const chosen = setting<Partial<vscode.DebugConfiguration>>("debug.configuration", {});
  const type = chosen.type ?? DEBUGGERS.find(isInstalled);
  if (type === undefined) {
    throw new Error(NO_DEBUGGER);
  }
  const { name, directory } = debuggee;
  const program = path.resolve(directory, debuggee.path);
  const variables = libraryPath(debuggee);
  const configuration = {
    name,
    request: "launch",
    program,
    args: debuggee.arguments,
    cwd: directory,
    ...(type.startsWith("cpp")
      ? { environment: Object.entries(variables).map(([name, value]) => ({ name, value })) }
      : { env: variables }),
    ...chosen,
    type,
  };
  const folder = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(directory));
  let subscription: vscode.Disposable | undefined;
  const ended = new Promise<void>((resolve) => {
    subscription = vscode.debug.onDidTerminateDebugSession((session) => {
      if (session.configuration.program === configuration.program) {
        resolve();
      }
    });
  });
  try {
    if (!(await vscode.debug.startDebugging(folder, configuration, testRun && { testRun }))) {
      throw new Error(`The debugger ${type} did not start.`);
    }
    await ended;
  } finally {
    subscription?.dispose();
  }
}

function isInstalled(type: string): boolean {
  interface Manifest {
    contributes?: { debuggers?: { type: string }[] };
  }
  return vscode.extensions.all.some(({ packageJSON }) =>
    (packageJSON as Manifest).contributes?.debuggers?.some((it) => it.type === type),
  );
}

function libraryPath({ directory, libraryFolders }: Debuggee): Record<string, string> {
  if (libraryFolders.length === 0) {
    return {};
  }
  const names: Partial<Record<string, string>> = { win32: "PATH", darwin: "DYLD_LIBRARY_PATH" };
  const name = names[process.platform] ?? "LD_LIBRARY_PATH";
  const folders = libraryFolders.map((folder) => path.resolve(directory, folder));
  return { [name]: [...folders, process.env[name]].filter(Boolean).join(path.delimiter) };
}
