// Follows the file to which `jam-run --test-results` adds a line for each test.

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";

const POLL_MS = 100;

interface Line {
  file: string;
  /** It counts from 1. */
  line: number;
}

/** What has become of one test in one configuration. Paths start from the build's folder. */
export interface TestResult {
  name: string;
  project: string;
  configuration: string[];
  declaration: Line;
  outcome: "passed" | "failed" | "skipped";
  isFlaky: boolean;
  seconds: number;
  message: string | null;
  output: string | null;
  cause: (Line & { message: string }) | null;
  program: { path: string; arguments: string[]; libraryFolders: string[] } | null;
}

export class ResultsFile {
  private readonly folder = fs.mkdtempSync(path.join(os.tmpdir(), "jam-tests-"));
  readonly path = path.join(this.folder, "results");
  private readonly descriptor = fs.openSync(this.path, "w+");
  private unfinishedLine = Buffer.alloc(0);
  private readonly timer = setInterval(() => {
    this.readNewLines();
  }, POLL_MS);

  constructor(private readonly take: (result: TestResult) => void) {}

  /** Reads the last lines, and removes the file. */
  close(): void {
    clearInterval(this.timer);
    this.readNewLines();
    fs.closeSync(this.descriptor);
    fs.rmSync(this.folder, { recursive: true, force: true });
  }

  private readNewLines(): void {
    const bytes = Buffer.concat([this.unfinishedLine, fs.readFileSync(this.descriptor)]);
    const end = bytes.lastIndexOf("\n") + 1;
    this.unfinishedLine = bytes.subarray(end);
    for (const line of bytes.toString("utf8", 0, end).split("\n").slice(0, -1)) {
      this.take(JSON.parse(line) as TestResult);
    }
  }
}
