// Shows the problems of builds in the Problems view.

import * as fs from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import { BuildHistory, type Placed, type Run } from "./buildHistory";
import type { Problem } from "./buildOutput";
import type { BuildResult } from "./buildProcess";
import { resolvePrinted } from "./platform";

const BUILD_FILES = ["build.jam", "Jamfile.v2", "Jamfile", "Jamroot", "Jamroot.jam", "jamroot.jam"];

export class BuildProblems implements vscode.Disposable {
  private readonly collection = vscode.languages.createDiagnosticCollection("jam-build");
  private readonly history = new BuildHistory(stampOf);
  /** The server may report a problem only after a build has. */
  private readonly subscription = vscode.languages.onDidChangeDiagnostics(() => {
    if (this.history.remove(isKnownToServer)) {
      this.publish();
    }
  });

  clear(): void {
    this.history.remove(() => true);
    this.publish();
  }

  /** Shows the problems of a build that has ended, and keeps the earlier ones that still apply. */
  async update(run: Run, { lines, problems }: BuildResult): Promise<void> {
    const places = new Map<string | undefined, string | undefined>();
    for (const problem of problems) {
      if (!places.has(problem.file)) {
        places.set(problem.file, await locate(run.directory, problem));
      }
    }
    const buildFile = buildFileIn(run.directory);
    const placed = problems.map((problem) => {
      const file = places.get(problem.file);
      return file === undefined ? atTopOf(buildFile, problem) : { ...problem, file };
    });
    this.history.add(run, lines, placed);
    this.history.remove(isKnownToServer);
    this.publish();
  }

  dispose(): void {
    this.subscription.dispose();
    this.collection.dispose();
  }

  private publish(): void {
    this.collection.clear();
    // The entries of one file are merged.
    const problems = this.history.problems();
    this.collection.set(problems.map((it) => [vscode.Uri.file(it.file), [toDiagnostic(it)]]));
  }
}

function stampOf(file: string): number | undefined {
  try {
    return fs.statSync(file).mtimeMs;
  } catch {
    return undefined;
  }
}

/** The file that `problem` is in, if it can be found. */
async function locate(directory: string, { file, source }: Problem): Promise<string | undefined> {
  if (file === undefined || /\.(o|obj|a|lib|exe|dll)\)?$/i.test(file)) {
    return undefined;
  }
  const resolved = resolvePrinted(directory, file, realPath, process.platform);
  if (resolved !== undefined) {
    return resolved;
  }
  // Without debugging information, a linker knows only the last part of a source's path.
  if (source !== "linker" || !/^[\w.+-]+$/.test(file)) {
    return undefined;
  }
  const matches = await vscode.workspace.findFiles(`**/${file}`, undefined, 2);
  return matches.length === 1 ? matches[0]?.fsPath : undefined;
}

function realPath(file: string): string | undefined {
  try {
    return fs.realpathSync.native(file);
  } catch {
    // Some drives on Windows, such as RAM disks, have files but cannot give their real paths.
    return fs.existsSync(file) ? file : undefined;
  }
}

/** Where a problem goes that has no file of its own. */
function buildFileIn(directory: string): string {
  const files = BUILD_FILES.map((name) => path.join(directory, name));
  return files.find((file) => fs.existsSync(file)) ?? directory;
}

function atTopOf(file: string, problem: Problem): Placed {
  const message = [problem.file, problem.message].filter(Boolean).join(": ");
  return { ...problem, file, line: 1, column: 1, message };
}

function toDiagnostic(problem: Problem): vscode.Diagnostic {
  const start = new vscode.Position(Math.max(problem.line - 1, 0), Math.max(problem.column - 1, 0));
  const { Error, Warning } = vscode.DiagnosticSeverity;
  const severity = problem.severity === "error" ? Error : Warning;
  const range = new vscode.Range(start, start);
  const diagnostic = new vscode.Diagnostic(range, problem.message, severity);
  diagnostic.source = problem.source;
  diagnostic.code = problem.code;
  return diagnostic;
}

/** Whether jam-lsp shows this error of a Jamfile already. Its copy follows the user's edits. */
function isKnownToServer({ source, file, line, column, message }: Placed): boolean {
  const { Error, Warning } = vscode.DiagnosticSeverity;
  // A problem without a place of its own is at the top, where the server may show another.
  const isAtTop = line === 1 && column === 1;
  const isSame = (other: vscode.Diagnostic): boolean =>
    other.source === "jam" &&
    [Error, Warning].includes(other.severity) &&
    (other.message === message || (!isAtTop && other.range.start.line === line - 1));
  return (
    source === "jam-run" && vscode.languages.getDiagnostics(vscode.Uri.file(file)).some(isSame)
  );
}
