// Runs jam-run in a task's terminal, and passes on the problems of each build.
//
// VS Code's own problem matchers cannot do this: they take no folder from the task that they watch,
// and they cannot place a message that names no file.

import { isDeepStrictEqual } from "node:util";
import * as vscode from "vscode";
import type { BuildProblems } from "./buildProblems";
import { BuildProcess, type BuildResult } from "./buildProcess";

const CONTROL_C = "\x03";

export interface CommandLine {
  program: string;
  words: string[];
  directory: string;
}

export class BuildTerminal implements vscode.Pseudoterminal {
  private readonly writes = new vscode.EventEmitter<string>();
  private readonly ends = new vscode.EventEmitter<number>();
  private process: BuildProcess | undefined;
  private isClosed = false;

  readonly onDidWrite = this.writes.event;
  readonly onDidClose = this.ends.event;

  /** `task` is the same for each run of one task, whatever the configuration. */
  constructor(
    private readonly task: string,
    private readonly commandLine: () => Promise<CommandLine>,
    private readonly onDidChangeCommandLine: vscode.Event<void>,
    private readonly problems: BuildProblems,
  ) {}

  open(): void {
    void this.runUntilEnd().then((status) => {
      this.ends.fire(status);
    });
  }

  handleInput(text: string): void {
    if (text.includes(CONTROL_C)) {
      this.isClosed = true;
      this.process?.stop("SIGINT");
    }
  }

  close(): void {
    this.isClosed = true;
    this.process?.stop("SIGTERM");
  }

  private async runUntilEnd(): Promise<number> {
    for (;;) {
      const line = await this.commandLine();
      const status = this.isClosed ? 1 : await this.run(line);
      if (status !== undefined) {
        return status;
      }
      this.writes.fire("\r\nThe configuration has changed.\r\n");
    }
  }

  /** Gives the exit status, or none if this is a watch that must start again with other words. */
  private async run(line: CommandLine): Promise<number | undefined> {
    const { program, words, directory } = line;
    const write = (text: string): void => {
      this.writes.fire(text);
    };
    const report = (result: BuildResult): Promise<void> =>
      this.problems.update({ task: this.task, directory, words }, result);
    if (!words.includes("--watch")) {
      this.process = new BuildProcess(program, words, directory, write);
      const result = await this.process.result;
      await report(result);
      return result.status;
    }
    const watch = new BuildProcess(program, words, directory, write, (it) => void report(it));
    this.process = watch;
    const subscription = this.onDidChangeCommandLine(async () => {
      if (!isDeepStrictEqual(await this.commandLine(), line)) {
        watch.stop("SIGTERM");
      }
    });
    const result = await watch.result;
    subscription.dispose();
    // A watch ends by itself only if it cannot start, as with an unknown option.
    if (!result.wasStopped) {
      await report(result);
    }
    return result.wasStopped && !this.isClosed ? undefined : result.status;
  }
}
