// One run of jam-run, whose output is passed on line by line.

import { type ChildProcess, execFile, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { highlight, OutputReader, type Problem } from "./buildOutput";
import { treeKiller } from "./platform";

export interface BuildResult {
  status: number;
  problems: Problem[];
  /** Standard output and standard error, in the order of their arrival. */
  lines: string[];
}

/** Hears of each build that `jam-run --watch` runs. */
export interface WatchListener {
  started(): void;
  ended(problems: Problem[]): void;
}

const BUILD_STARTED = /^jam-run: build started/;
const BUILD_ENDED = /^jam-run: build \w+; watching for changes$/;

export class BuildProcess {
  private readonly child: ChildProcess;
  readonly result: Promise<BuildResult>;

  /** `write` takes text for a terminal. */
  constructor(
    program: string,
    words: string[],
    directory: string,
    write: (text: string) => void,
    watch?: WatchListener,
  ) {
    const lines: string[] = [];
    const take = (line: string): void => {
      lines.push(line);
      write(`${highlight(line)}\r\n`);
    };
    write(`${directory}> ${["jam-run", ...words].join(" ")}\r\n`);
    const readers = [new OutputReader(), new OutputReader()];
    const takeProblems = (): Problem[] => readers.flatMap((it) => it.problems.splice(0));
    const followWatch = (line: string): void => {
      if (BUILD_STARTED.test(line)) {
        lines.length = 0;
        watch?.started();
      } else if (BUILD_ENDED.test(line)) {
        // The last lines of standard output may still be waiting in their own pipe.
        setImmediate(() => watch?.ended(takeProblems()));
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
        resolve({ status: status ?? 1, problems: takeProblems(), lines });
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
    const killer = treeKiller(pid, process.env, process.platform);
    if (killer === undefined) {
      this.child.kill(signal);
    } else {
      execFile(...killer, { windowsHide: true }, () => this.child.kill(signal));
    }
  }
}
