// Shows the problems of the latest build in the Problems view.

import * as fs from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import type { Problem } from "./buildOutput";
import { resolvePrinted } from "./platform";

const BUILD_FILES = ["build.jam", "Jamfile.v2", "Jamfile", "Jamroot", "Jamroot.jam", "jamroot.jam"];

export class BuildProblems implements vscode.Disposable {
  private readonly collection = vscode.languages.createDiagnosticCollection("jam-build");

  clear(): void {
    this.collection.clear();
  }

  /** Adds the problems of a build that ran in `directory`, each of them once. */
  async add(directory: string, problems: Problem[]): Promise<void> {
    const places = new Map<string | undefined, string | undefined>();
    for (const problem of problems) {
      if (!places.has(problem.file)) {
        places.set(problem.file, await locate(directory, problem));
      }
    }
    const byFile = new Map<string, vscode.Diagnostic[]>();
    const seen = new Set<string>();
    for (const problem of problems) {
      const found = places.get(problem.file);
      const file = found ?? buildFileIn(directory);
      const diagnostic = toDiagnostic(found === undefined ? withoutPlace(problem) : problem);
      // A header's warning comes again for each source that includes it.
      const key = JSON.stringify([file, diagnostic.range.start, diagnostic.message]);
      if (!seen.has(key) && !isKnownToServer(file, diagnostic)) {
        seen.add(key);
        const diagnostics = byFile.get(file) ?? [];
        diagnostics.push(diagnostic);
        byFile.set(file, diagnostics);
      }
    }
    for (const [file, diagnostics] of byFile) {
      this.collection.set(vscode.Uri.file(file), diagnostics);
    }
  }

  dispose(): void {
    this.collection.dispose();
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

function withoutPlace(problem: Problem): Problem {
  const message = [problem.file, problem.message].filter(Boolean).join(": ");
  return { ...problem, line: 1, column: 1, message };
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
function isKnownToServer(file: string, { source, range }: vscode.Diagnostic): boolean {
  const { Error, Warning } = vscode.DiagnosticSeverity;
  const isSame = (other: vscode.Diagnostic): boolean =>
    other.source === "jam" &&
    [Error, Warning].includes(other.severity) &&
    other.range.start.line === range.start.line;
  return (
    source === "jam-run" && vscode.languages.getDiagnostics(vscode.Uri.file(file)).some(isSame)
  );
}
