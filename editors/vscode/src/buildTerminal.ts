// Runs one build in a task's terminal, and passes on its problems.
//
// VS Code's own problem matchers cannot do this: they take no folder from the task that they watch,
// and they cannot place a message that names no file.

import { type ChildProcess, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import * as vscode from "vscode";
import { OutputReader } from "./buildOutput";
import type { BuildProblems } from "./buildProblems";

const CONTROL_C = "\x03";

export class BuildTerminal implements vscode.Pseudoterminal {
  private readonly writes = new vscode.EventEmitter<string>();
  private readonly ends = new vscode.EventEmitter<number>();
  private process: ChildProcess | undefined;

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
    this.writeLine(`${this.directory}> ${["jam-run", ...this.words].join(" ")}`);
    const child = spawn(this.program, this.words, {
      cwd: this.directory,
      stdio: ["ignore", "pipe", "pipe"],
    });
    this.process = child;
    const readers = [child.stdout, child.stderr].map((stream) => this.follow(stream));
    child.on("error", (error) => {
      this.writeLine(`Cannot run ${this.program} in ${this.directory}: ${error.message}`);
    });
    child.on("close", (status) => {
      const problems = readers.flatMap((reader) => reader.problems);
      void this.problems.add(this.directory, problems).finally(() => {
        this.ends.fire(status ?? 1);
      });
    });
  }

  handleInput(text: string): void {
    if (text.includes(CONTROL_C)) {
      this.process?.kill("SIGINT");
    }
  }

  close(): void {
    this.process?.kill("SIGTERM");
  }

  private follow(input: Readable): OutputReader {
    const reader = new OutputReader();
    createInterface({ input, crlfDelay: Infinity }).on("line", (line) => {
      this.writeLine(line);
      reader.read(line);
    });
    return reader;
  }

  private writeLine(line: string): void {
    this.writes.fire(`${line}\r\n`);
  }
}
