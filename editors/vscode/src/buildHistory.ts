// Decides which problems of earlier builds still apply after another build.
//
// A build reports only what its own commands print. So a problem stays until something speaks against
// it: its command has run again, its file has changed, or its task has passed it by.

import * as path from "node:path";
import type { Problem } from "./buildOutput";

export interface Run {
  /** The same for each run of one task, whatever the configuration. */
  task: string;
  directory: string;
  words: string[];
}

/** A problem whose `file` is absolute, and exists. */
export type Placed = Problem & { file: string };

interface Finding {
  problem: Placed;
  run: Run;
  /** The outputs of the commands that may have printed it. There are none if Jam itself did. */
  outputs: string[];
  stamp: number | undefined;
}

/** Jam announces a command with the name of its rule, and its output. */
const HEADING = /^[\w.+-]+ (?<output>\S.*?) ?$/;
const FAILED = /^\.\.\.failed (?!updating \d)\S+ (?<output>.*?) ?\.\.\.$/;

export class BuildHistory {
  private findings: Finding[] = [];

  /** `stampOf` gives a file's modification time, if it exists. */
  constructor(private readonly stampOf: (file: string) => number | undefined) {}

  /** Each problem once. A header's warning comes again for each source that includes it. */
  problems(): Placed[] {
    const problems = this.findings.map(({ problem }) => problem);
    return [...new Map(problems.map((it) => [JSON.stringify(it), it])).values()];
  }

  remove(isRemoved: (problem: Placed) => boolean): boolean {
    const { length } = this.findings;
    this.findings = this.findings.filter(({ problem }) => !isRemoved(problem));
    return this.findings.length < length;
  }

  /** Takes a finished build, with the `lines` that it printed. */
  add(run: Run, lines: string[], problems: Placed[]): void {
    const outputsOf = (pattern: RegExp): string[] =>
      lines
        .flatMap((line) => pattern.exec(line)?.groups?.output ?? [])
        .map((output) => path.resolve(run.directory, output));
    const failed = outputsOf(FAILED);
    const made = run.words.includes("-n") ? [] : [...outputsOf(HEADING), ...failed];
    const madeAgain = new Set(made);
    this.findings = this.findings.filter((it) => this.stillApplies(it, run, madeAgain));
    const byStem = { error: groupByStem(failed), warning: groupByStem(made) };
    for (const problem of problems) {
      const candidates = problem.severity === "error" ? failed : made;
      const own = byStem[problem.severity].get(stemOf(problem.file)) ?? candidates;
      const outputs = problem.source === "jam-run" ? [] : own;
      this.findings.push({ problem, run, outputs, stamp: this.stampOf(problem.file) });
    }
  }

  private stillApplies(finding: Finding, later: Run, madeAgain: Set<string>): boolean {
    const { problem, run, outputs, stamp } = finding;
    const isSameTask = run.task === later.task;
    if (!isSameTask && run.directory !== later.directory) {
      return !outputs.some((output) => madeAgain.has(output));
    }
    // Each run of a task evaluates the Jam files, and tries again what has failed.
    const isRetried = outputs.length === 0 || (isSameTask && problem.severity === "error");
    const isOtherConfiguration = isSameTask && commandLineOf(run) !== commandLineOf(later);
    return (
      !isRetried &&
      !isOtherConfiguration &&
      !outputs.some((output) => madeAgain.has(output)) &&
      this.stampOf(problem.file) === stamp
    );
  }
}

function commandLineOf({ directory, words }: Run): string {
  return JSON.stringify([directory, words.filter((word) => word !== "--watch")]);
}

function stemOf(file: string): string {
  return path.parse(file).name;
}

function groupByStem(files: string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const file of files) {
    groups.set(stemOf(file), [...(groups.get(stemOf(file)) ?? []), file]);
  }
  return groups;
}
