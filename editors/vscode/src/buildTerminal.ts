// Runs jam-run in a task's terminal, and passes on the problems of each build.
//
// VS Code's own problem matchers cannot do this: they take no folder from the task that they watch,
// and they cannot place a message that names no file.

import * as vscode from "vscode";
import type { BuildProblems } from "./buildProblems";
import { BuildProcess, type WatchListener } from "./buildProcess";

const CONTROL_C = "\x03";

export class BuildTerminal implements vscode.Pseudoterminal {
  private readonly writes = new vscode.EventEmitter<string>();
  private readonly ends = new vscode.EventEmitter<number>();
  private process: BuildProcess | undefined;

  readonly onDidWrite = this.writes.event;
  readonly onDidClose = this.ends.event;

  constructor(
    private readonly program: string,
    private readonly words: string[],
    private readonly directory: string,
    private readonly problems: BuildProblems,
  ) {}

  open(): void {
    this.problems.clear();
    const write = (text: string): void => {
      this.writes.fire(text);
    };
    const listener: WatchListener = {
      started: () => {
        this.problems.clear();
      },
      ended: (problems) => void this.problems.add(this.directory, problems),
    };
    const watch = this.words.includes("--watch") ? listener : undefined;
    this.process = new BuildProcess(this.program, this.words, this.directory, write, watch);
    void this.process.result.then(({ status, problems }) =>
      this.problems.add(this.directory, problems).finally(() => {
        this.ends.fire(status);
      }),
    );
  }

  handleInput(text: string): void {
    if (text.includes(CONTROL_C)) {
      this.process?.stop("SIGINT");
    }
  }

  close(): void {
    this.process?.stop("SIGTERM");
  }
}
