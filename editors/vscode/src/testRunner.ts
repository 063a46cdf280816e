// Runs the chosen tests of one Jamfile in one build, and shows each outcome as it arrives.
// One build serves them all because Boost.Build takes seconds to start.

import * as fs from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import { OutputReader, type Problem } from "./buildOutput";
import type { BuildProblems } from "./buildProblems";
import { BuildProcess } from "./buildProcess";
import { debugProgram } from "./nativeDebugger";
import type { Programs } from "./programs";
import type { Entry } from "./protocol";
import { reasonOf } from "./server";
import { buildOptions } from "./settings";
import { ResultsFile, type TestResult } from "./testResults";

const MAX_MESSAGE_LINES = 200;

/** Some tests of one Jamfile, and how their build starts. */
export interface Batch {
  run: vscode.TestRun;
  jamfile: vscode.TestItem;
  items: vscode.TestItem[];
  entry: Entry;
}

type Taker = (item: vscode.TestItem, result: TestResult) => void;

export class TestRunner {
  constructor(
    private readonly programs: Programs,
    private readonly problems: BuildProblems,
  ) {}

  async run(batch: Batch): Promise<void> {
    const skipped = new Map<vscode.TestItem, TestResult>();
    const built = new Set<vscode.TestItem>();
    await this.build(batch, [], (item, result) => {
      if (result.outcome === "skipped") {
        skipped.set(item, result);
      } else {
        built.add(item);
        report(batch, item, result);
      }
    });
    // A test counts as skipped only if it is in every configuration.
    for (const [item, result] of skipped) {
      if (!built.has(item) && !batch.run.token.isCancellationRequested) {
        report(batch, item, result);
      }
    }
  }

  /** Builds the tests' programs without running them, and starts each in a debugger. */
  async debug(batch: Batch): Promise<void> {
    const { run, entry } = batch;
    const results = new Map<vscode.TestItem, TestResult>();
    await this.build(batch, ["testing.execute=off"], (item, result) => {
      if (!results.get(item)?.program) {
        results.set(item, result);
      }
    });
    for (const [item, result] of results) {
      if (run.token.isCancellationRequested) {
        return;
      }
      if (result.program === null) {
        report(batch, item, result);
        continue;
      }
      try {
        await debugProgram({ ...result.program, name: item.id, directory: entry.directory }, run);
        // Only a run says whether the test passes.
        run.skipped(item);
      } catch (error) {
        run.errored(item, new vscode.TestMessage(reasonOf(error)));
      }
    }
  }

  private async build(batch: Batch, properties: string[], take: Taker): Promise<void> {
    const { run, jamfile, items, entry } = batch;
    if (items.length === 0) {
      return;
    }
    const program = vscode.workspace.isTrusted ? this.programs.find("jam-run") : undefined;
    if (program === undefined) {
      abandon(run, jamfile, items, "Tests need jam-run and a trusted folder.");
      return;
    }
    const unreported = new Set(items);
    const problems: Problem[] = [];
    const file = new ResultsFile((result) => {
      const item = items.find(({ id }) => id === result.name && result.project === ".");
      if (item !== undefined) {
        unreported.delete(item);
        problems.push(...problemsOf(result));
        take(item, result);
      }
    });
    // B2 would take a bare name such as `static` for a property.
    const targets = items.map(({ id }) => `.//${id}`);
    const options = [...buildOptions(), ...entry.arguments];
    const words = [`--test-results=${file.path}`, ...options, ...properties, ...targets];
    items.forEach((item) => {
      run.started(item);
    });
    const build = new BuildProcess(program, words, entry.directory, (text) => {
      run.appendOutput(text);
    });
    const cancellation = run.token.onCancellationRequested(() => {
      build.stop("SIGINT");
    });
    const result = await build.result;
    cancellation.dispose();
    file.close();
    if (run.token.isCancellationRequested) {
      return;
    }
    const message = result.lines.slice(-MAX_MESSAGE_LINES).join("\n");
    for (const item of unreported) {
      run.errored(item, new vscode.TestMessage(`The build gave no result for it.\n\n${message}`));
    }
    // The build's output also has the errors that `compile-fail` tests are meant to give.
    await this.problems.update(
      { task: JSON.stringify([jamfile.id, targets]), directory: entry.directory, words: options },
      unreported.size === items.length ? result : { ...result, problems },
    );
  }
}

/** Reports tests that cannot be run, so that none of them keeps an earlier pass. */
export function abandon(
  run: vscode.TestRun,
  jamfile: vscode.TestItem,
  items: vscode.TestItem[],
  reason: string,
): void {
  for (const item of items.length > 0 ? items : [jamfile]) {
    run.errored(item, new vscode.TestMessage(reason));
  }
}

/** What the compiler or the linker has said, if the test has failed before its program ran. */
function problemsOf({ output, program }: TestResult): Problem[] {
  const reader = new OutputReader();
  if (program === null) {
    output?.split("\n").forEach((line) => {
      reader.read(line);
    });
  }
  return reader.problems;
}

function report({ run, entry }: Batch, item: vscode.TestItem, result: TestResult): void {
  const write = (text: string): void => {
    run.appendOutput(`${text.trimEnd().replace(/\r?\n/g, "\r\n")}\r\n`, undefined, item);
  };
  const milliseconds = result.seconds * 1000;
  if (result.outcome === "passed") {
    const output = outputOfPass(entry, result);
    if (output !== undefined) {
      write(`Output of ${item.id}:\n${output}`);
    }
    run.passed(item, milliseconds);
  } else if (result.outcome === "skipped") {
    const reason = `not built: ${result.message ?? ""}`;
    // The server's reason also names the line.
    if (!item.description) {
      item.description = reason;
    }
    write(`${item.id}: ${reason}`);
    run.skipped(item);
  } else {
    run.failed(item, messageOf(entry, result), milliseconds);
  }
}

/** B2 prints nothing of a test that passes, but keeps what it wrote beside its program. */
function outputOfPass({ directory }: Entry, { name, program }: TestResult): string | undefined {
  const file = program && path.resolve(directory, path.dirname(program.path), `${name}.output`);
  return file && fs.existsSync(file) ? fs.readFileSync(file, "utf8") : undefined;
}

/** VS Code shows a message's first line in the editor, at its location. */
function messageOf({ directory }: Entry, result: TestResult): vscode.TestMessage {
  const { cause, configuration, declaration } = result;
  const output = (result.output ?? "").split("\n").slice(0, MAX_MESSAGE_LINES).join("\n");
  const summary = `With ${configuration.join(" ")}, ${result.message ?? "it has failed"}.`;
  const parts = [cause?.message, output, summary].filter(Boolean);
  const message = new vscode.TestMessage(parts.join("\n\n"));
  const { file, line } = cause ?? declaration;
  const uri = vscode.Uri.file(path.resolve(directory, file));
  message.location = new vscode.Location(uri, new vscode.Position(Math.max(line - 1, 0), 0));
  return message;
}
