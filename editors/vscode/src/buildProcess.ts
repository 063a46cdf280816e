// One run of jam-run, whose output is passed on line by line.

import { type ChildProcess, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { highlight, OutputReader, type Problem } from "./buildOutput";

export interface BuildResult {
  status: number;
  problems: Problem[];
  /** Standard output and standard error, in the order of their arrival. */
  lines: string[];
}

export class BuildProcess {
  private readonly child: ChildProcess;
  readonly result: Promise<BuildResult>;

  /** `write` takes text for a terminal. */
  constructor(program: string, words: string[], directory: string, write: (text: string) => void) {
    const lines: string[] = [];
    const take = (line: string): void => {
      lines.push(line);
      write(`${highlight(line)}\r\n`);
    };
    write(`${directory}> ${["jam-run", ...words].join(" ")}\r\n`);
    const child = spawn(program, words, { cwd: directory, stdio: ["ignore", "pipe", "pipe"] });
    const readers = [child.stdout, child.stderr].map((input) => {
      const reader = new OutputReader();
      createInterface({ input, crlfDelay: Infinity }).on("line", (line) => {
        take(line);
        reader.read(line);
      });
      return reader;
    });
    child.on("error", (error) => {
      take(`Cannot run ${program} in ${directory}: ${error.message}`);
    });
    this.child = child;
    this.result = new Promise((resolve) => {
      child.on("close", (status) => {
        resolve({ status: status ?? 1, problems: readers.flatMap((it) => it.problems), lines });
      });
    });
  }

  stop(signal: "SIGINT" | "SIGTERM"): void {
    this.child.kill(signal);
  }
}
