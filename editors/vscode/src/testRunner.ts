// Runs the chosen tests of one Jamfile in one build, and reports their outcomes.

import * as fs from "node:fs";
import * as vscode from "vscode";
import { BuildProcess } from "./buildProcess";
import type { Programs } from "./programs";
import type { Entry, Test } from "./protocol";
import type { Server } from "./server";
import { buildOptions } from "./settings";
import { type Outcome, TestOutcomes } from "./testOutcomes";

export class TestRunner {
  constructor(
    private readonly programs: Programs,
    private readonly server: Server,
  ) {}

  async run(
    run: vscode.TestRun,
    jamfile: vscode.TestItem,
    items: vscode.TestItem[],
    entry: Entry,
  ): Promise<void> {
    if (items.length === 0) {
      return;
    }
    const program = vscode.workspace.isTrusted ? this.programs.find("jam-run") : undefined;
    if (program === undefined) {
      abandon(run, jamfile, items, "Tests need jam-run and a trusted folder.");
      return;
    }
    // B2 would take a bare name such as `static` for a property.
    const targets = items.map(({ id }) => `.//${id}`);
    // After `-q`, a test that was never reached would look as if it had passed again.
    const options = [...buildOptions(), ...entry.arguments].filter((word) => word !== "-q");
    items.forEach((item) => {
      run.started(item);
    });
    const build = new BuildProcess(program, [...options, ...targets], entry.directory, (text) => {
      run.appendOutput(text);
    });
    const cancellation = run.token.onCancellationRequested(() => {
      build.stop("SIGINT");
    });
    const { status, lines } = await build.result;
    cancellation.dispose();
    if (run.token.isCancellationRequested) {
      return;
    }
    // The build has run the configuration checks, so the server now knows what they rule out.
    const properties = buildOptions().filter((word) => /^[a-z]/.test(word));
    const tests = await this.server.tests(jamfile.id, [...properties, ...targets]).catch(() => []);
    const outcomes = new TestOutcomes(status, lines, fs.existsSync);
    for (const item of items) {
      const unknown = { name: item.id, products: [], skipReason: null };
      const test = tests.find(({ name }) => name === item.id) ?? unknown;
      await report(run, item, test, outcomes.of(test));
    }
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

async function report(
  run: vscode.TestRun,
  item: vscode.TestItem,
  { products }: Pick<Test, "products">,
  outcome: Outcome,
): Promise<void> {
  const write = (text: string): void => {
    run.appendOutput(`${text.trimEnd().replace(/\r?\n/g, "\r\n")}\r\n`, undefined, item);
  };
  if (outcome.kind === "passed") {
    // B2 prints nothing of a test that passes, but keeps what it wrote.
    for (const product of products.filter((it) => it.endsWith(".test"))) {
      const file = product.replace(/\.test$/, ".output");
      const output = await fs.promises.readFile(file, "utf8").catch(() => undefined);
      if (output !== undefined) {
        write(`Output of ${item.id}:\n${output}`);
      }
    }
    run.passed(item);
  } else if (outcome.kind === "skipped") {
    item.description = outcome.message;
    write(`${item.id}: ${outcome.message}`);
    run.skipped(item);
  } else {
    const message = new vscode.TestMessage(outcome.message);
    if (item.uri && item.range) {
      message.location = new vscode.Location(item.uri, item.range);
    }
    run[outcome.kind](item, message);
  }
}
