// One run of jam-run, whose output is passed on line by line.

import { type ChildProcess, execFile, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { failureOf, highlight, OutputReader, type Problem } from "./buildOutput";
import { treeKiller } from "./platform";

export interface BuildResult {
  status: number;
  problems: Problem[];
  /** Standard output and standard error, in the order of their arrival. */
  lines: string[];
  wasStopped: boolean;
}

const WATCH_LINE = /^jam-run: build /;
const BUILD_ENDED = /^jam-run: build (\w+); watching for changes$/;

export class BuildProcess {
  private readonly child: ChildProcess;
  private wasStopped = false;
  readonly result: Promise<BuildResult>;

  /** `write` takes text for a terminal. `watch` hears of each build that `--watch` runs. */
  constructor(
    program: string,
    words: string[],
    directory: string,
    write: (text: string) => void,
    watch?: (result: BuildResult) => void,
  ) {
    const lines: string[] = [];
    const take = (line: string): void => {
      lines.push(line);
      write(`${highlight(line)}\r\n`);
    };
    write(`${directory}> ${["jam-run", ...words].join(" ")}\r\n`);
    const readers = [new OutputReader(), new OutputReader()];
    const takeResult = (status: number): BuildResult => {
      const problems = readers.flatMap((it) => it.problems.splice(0));
      const { wasStopped } = this;
      if (status !== 0 && !wasStopped && problems.every((it) => it.severity !== "error")) {
        problems.push(failureOf(lines.filter((line) => !WATCH_LINE.test(line))));
      }
      return { status, problems, lines: lines.splice(0), wasStopped };
    };
    const followWatch = (line: string): void => {
      const outcome = BUILD_ENDED.exec(line)?.[1];
      if (outcome !== undefined) {
        // The last lines of standard output may still be waiting in their own pipe.
        setImmediate(() => watch?.(takeResult(outcome === "failed" ? 1 : 0)));
      }
    };
    // No shell reads the words, and on Windows Node.js quotes them as the program expects.
    const child = spawn(program, words, {
      cwd: directory,
      stdio: ["ignore", "pipe", "pipe"],
      windowsHide: true,
    });
    for (const [index, input] of [child.stdout, child.stderr].entries()) {
      createInterface({ input, crlfDelay: Infinity }).on("line", (line) => {
        take(line);
        readers[index]?.read(line);
        if (watch) {
          followWatch(line);
        }
      });
    }
    child.on("error", (error) => {
      take(`Cannot run ${program} in ${directory}: ${error.message}`);
    });
    this.child = child;
    this.result = new Promise((resolve) => {
      child.on("close", (status) => {
        resolve(takeResult(status ?? 1));
      });
    });
  }

  /** jam-run passes a signal on to its commands. Windows has no signals, so all are ended there. */
  stop(signal: "SIGINT" | "SIGTERM"): void {
    const { pid, exitCode, signalCode } = this.child;
    // The id of a process that has ended may be another's by now.
    if (pid === undefined || exitCode !== null || signalCode !== null) {
      return;
    }
    this.wasStopped = true;
    const killer = treeKiller(pid, process.env, process.platform);
    if (killer === undefined) {
      this.child.kill(signal);
    } else {
      execFile(...killer, { windowsHide: true }, () => this.child.kill(signal));
    }
  }
}
