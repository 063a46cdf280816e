// Works out what became of each of Boost's tests in a build of several.

import * as path from "node:path";

/** What the server knows about a test, once the build has ended. */
export interface TestFacts {
  name: string;
  /** The files that the build leaves if the test passes, and removes if it fails. */
  products: string[];
  skipReason: string | null;
}

export type Outcome =
  { kind: "passed" } | { kind: "failed" | "errored" | "skipped"; message: string };

/** A command that failed, with what it printed. */
interface Failure {
  target: string;
  output: string;
}

const FAILED = /^\.\.\.failed (?!updating \d)(?<heading>\S+ (?<target>.*))\.\.\.$/;
const NOT_MADE = /^\.\.\.skipped (?:<p(?<folder>.*?)>)?(?<file>.*) for lack of .*\.\.\.$/;
const PASSED = /^\*\*passed\*\* (?<target>.*)$/;
/** B2 prints a failed test's output between these lines, and then the whole script that ran it. */
const START_OF_OUTPUT = "====== BEGIN OUTPUT ======";
const END_OF_OUTPUT = "====== END OUTPUT ======";
const MAX_MESSAGE_LINES = 200;

export class TestOutcomes {
  private readonly failures: Failure[] = [];
  private readonly passed: string[] = [];
  private readonly notMade: string[] = [];

  constructor(
    private readonly status: number,
    private readonly lines: string[],
    private readonly exists: (file: string) => boolean,
  ) {
    lines.forEach((line, index) => {
      const failed = FAILED.exec(line)?.groups;
      const notMade = NOT_MADE.exec(line)?.groups;
      const passed = PASSED.exec(line)?.groups?.target;
      if (failed?.heading !== undefined && failed.target !== undefined) {
        const start = lines.lastIndexOf(failed.heading, index);
        const printed = start < 0 ? [] : lines.slice(start + 1, index);
        this.failures.push({
          target: failed.target,
          output: [...excerpt(printed), line].join("\n"),
        });
      } else if (notMade?.file !== undefined) {
        this.notMade.push(path.join(notMade.folder ?? "", notMade.file));
      } else if (passed !== undefined) {
        this.passed.push(passed);
      }
    });
  }

  of(test: TestFacts): Outcome {
    const isOwn = (target: string): boolean => belongsTo(test.name, target);
    const own = this.failures.filter(({ target }) => isOwn(target));
    if (own.length > 0) {
      return { kind: "failed", message: own.map(({ output }) => output).join("\n\n") };
    }
    // The build ended before its commands did, so the products may be those of an earlier one.
    if (this.status !== 0 && this.failures.length === 0 && this.notMade.length === 0) {
      return { kind: "errored", message: this.lines.slice(-MAX_MESSAGE_LINES).join("\n") };
    }
    const isCurrent = test.products.length > 0 && test.products.every(this.exists);
    if (!this.notMade.some(isOwn) && (isCurrent || this.passed.some(isOwn))) {
      return { kind: "passed" };
    }
    if (test.skipReason !== null) {
      return { kind: "skipped", message: `not built: ${test.skipReason}` };
    }
    if (this.status === 0) {
      // Either the test is current, or a check that the server has only assumed has ruled it out.
      return { kind: "skipped", message: "the build did nothing for it" };
    }
    const ofOthers = this.failures.filter(({ target }) => !/\.test[/\\]/.test(target));
    const causes = (ofOthers.length > 0 ? ofOthers : this.failures).map(({ output }) => output);
    const missing = this.lines.filter((line) => line.startsWith("don't know how to make "));
    return {
      kind: "errored",
      message: ["What this test needs was not built.", ...missing, ...causes].join("\n\n"),
    };
  }
}

/** A test has a folder `NAME.test`, except that `unit-test` only makes a file `NAME.passed`. */
function belongsTo(name: string, target: string): boolean {
  const parts = target.split(/[/\\]/);
  return parts.includes(`${name}.test`) || parts.at(-1) === `${name}.passed`;
}

/** The part of a failed command's lines that says why. VS Code shows its first line in the editor. */
function excerpt(lines: string[]): string[] {
  const end = lines.lastIndexOf(END_OF_OUTPUT);
  const own = end < 0 ? lines : lines.slice(lines.indexOf(START_OF_OUTPUT) + 1, end);
  return own.slice(0, MAX_MESSAGE_LINES);
}
