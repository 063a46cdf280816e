// Reads the errors and warnings of Jam, compilers and linkers from a build's output.

import { stripVTControlCharacters } from "node:util";

export interface Problem {
  /** The path as it was printed. A linker often names none. */
  file: string | undefined;
  /** Lines and columns count from 1. */
  line: number;
  column: number;
  severity: "error" | "warning";
  source: "jam-run" | "compiler" | "linker";
  code: string | undefined;
  message: string;
}

/** The groups that a pattern may have. */
type Parts = Partial<Record<"file" | "line" | "column" | "severity" | "code" | "message", string>>;

const JAM_HEADING = /^(?<severity>error|warning)(?:\[(?<code>.+?)\])?: (?<message>.*)$/;
const JAM_PLACE = /^\s*--> (?<file>.*):(?<line>\d+):(?<column>\d+)$/;
const COMPILER =
  /^(?<file>\S.*?):(?<line>\d+):(?:(?<column>\d+):)? (?:fatal )?(?<severity>error|warning): (?<message>.*)$/;

/** MSVC's `file(line,column): error C1234: text`. clang-cl gives no code. */
const MSVC_COMPILER =
  /^(?<file>\S.*?)\((?<line>\d+)(?:,(?<column>\d+))?\) ?: (?:fatal )?(?<severity>error|warning)(?: (?<code>[A-Z]+\d+))? ?: (?<message>.*)$/;
/** What MSVC's tools report without a line. It starts with a file, or with the tool's name. */
const MSVC_TOOL =
  /^(?:(?:LINK|LIB|cl|c1|c1xx)|(?<file>\S.*?)) ?: (?:fatal |Command line )?(?<severity>error|warning) (?<code>[A-Z]+\d{4}) ?: (?<message>.*)$/;

/** What a compiler's driver says about its command line. `collect2` only repeats the linker. */
const DRIVER =
  /^(?!collect2)(?<tool>[^\s:]+): (?:fatal )?(?<severity>error|warning): (?!linker command failed)(?<message>.*)$/;
/** A shell's complaint about a program that it cannot run. */
const NO_PROGRAM =
  /^\S*sh: (?:.*: )?(?<message>[^:]+: (?:(?:command )?not found|Permission denied))$|^'.*' is not recognized as an /;

/** The name with which a linker starts a line, such as `/usr/bin/ld: ` or `C:/My Tools/ld.exe: `. */
const LINKER_NAME = /^(?:(?:[A-Za-z]:[^:]*|\S*)[/\\-])?(?:ld|ld64|lld|lld-link|mold)(?:\.\w+)*: /;
/** MinGW's linker names the object before the source: `main.o:main.c:(.text+0xe): `. */
const OBJECT_BEFORE_SOURCE = /^(?:[A-Za-z]:)?[^:]*\.(?:o|obj)\)?:(?=[^\s(\d][^:]*:)(?!function )/;
const LINKER_PLACE =
  /^(?<file>\S.*?):(?:(?<line>\d+)(?::\(.*?\))?|\(.*?\)|function .*?): (?:(?<severity>error|warning): )?(?<message>.*)$/;
const LINKER_MESSAGE = /^(?:(?:fatal )?(?<severity>error|warning): )?(?<message>.*)$/;
/** What GNU ld reports without its name, on the lines after the first. */
const SYMBOL_ERROR = /: (?:undefined reference to|multiple definition of) /;
const LINKER_CONTEXT = /: in function .*:$/i;
/** The line on which LLD gives the place of the error before it. */
const REFERENCED_BY =
  /^>>> (?:referenced by|defined at) (?<file>[A-Za-z]:[/\\][^:]+|[^\s:]+)(?::(?<line>\d+))?/;

/** The lines that say why a build failed, and those that only count its targets. */
const REASON = /^(?:error:|jam-run: |Invalid option|don't know how|Cannot run |\.\.\.failed )/i;
const PROGRESS = /^\.\.\.(?:(?:failed )?updat|found|patience|skipped|can't|removing)/;
const MAX_FAILURE_LINES = 6;

/** Each pattern with the escape sequence that colours what it matches. */
const HIGHLIGHTS: [RegExp, string][] = [
  [/^\.\.\.failed .*|(?<=^|: )(?:fatal )?error(?:\[.+?\]| [A-Z]+\d+)?:/, "\x1b[1;31m"],
  [/(?<=^|: )warning(?:\[.+?\]| [A-Z]+\d+)?:/, "\x1b[1;33m"],
  [/(?<=^|: )note:/, "\x1b[1;36m"],
  [/^\*\*passed\*\*/, "\x1b[1;32m"],
];

/** Colours a line's severity, which programs leave plain when they write to a pipe. */
export function highlight(line: string): string {
  const found = HIGHLIGHTS.find(([pattern]) => pattern.test(line));
  return found && !line.includes("\x1b") ? line.replace(found[0], `${found[1]}$&\x1b[0m`) : line;
}

/** The error of a build that has failed without one that `OutputReader` knows. */
export function failureOf(lines: string[]): Problem {
  const plain = lines.map((line) => stripVTControlCharacters(line).trim());
  const telling = plain.filter((line) => line !== "" && !PROGRESS.test(line));
  const reason = telling.findIndex((line) => REASON.test(line));
  const first = reason < 0 ? Math.max(telling.length - MAX_FAILURE_LINES, 0) : reason;
  const excerpt = telling.slice(first, first + MAX_FAILURE_LINES).join("\n");
  return {
    file: undefined,
    line: 1,
    column: 1,
    severity: "error",
    source: "jam-run",
    code: undefined,
    message: reason < 0 ? `the build failed\n${excerpt}`.trim() : excerpt,
  };
}

/** Takes the lines of one output stream, in order. */
export class OutputReader {
  readonly problems: Problem[] = [];
  private previousLine = "";

  read(colouredLine: string): void {
    const line = stripVTControlCharacters(colouredLine);
    const heading = JAM_HEADING.exec(this.previousLine)?.groups;
    const place = JAM_PLACE.exec(line)?.groups;
    const reference = REFERENCED_BY.exec(line)?.groups;
    const compiled = (COMPILER.exec(line) ?? MSVC_COMPILER.exec(line))?.groups;
    const ofTool = MSVC_TOOL.exec(line)?.groups;
    const ofDriver = DRIVER.exec(line)?.groups;
    const noProgram = NO_PROGRAM.exec(line);
    const last = this.problems.at(-1);
    if (heading && place) {
      this.add("jam-run", { ...heading, ...place });
    } else if (reference && last?.source === "linker") {
      if (last.file === undefined) {
        last.file = reference.file;
        last.line = Number(reference.line ?? 1);
      }
    } else if (LINKER_NAME.test(line) || SYMBOL_ERROR.test(line)) {
      this.readLinkerLine(line.replace(LINKER_NAME, "").replace(OBJECT_BEFORE_SOURCE, ""));
    } else if (compiled) {
      this.add("compiler", compiled);
    } else if (ofTool) {
      this.add(ofTool.code?.startsWith("LNK") ? "linker" : "compiler", ofTool);
    } else if (ofDriver) {
      this.add("compiler", { ...ofDriver, message: [ofDriver.tool, ofDriver.message].join(": ") });
    } else if (noProgram) {
      this.add("jam-run", { message: noProgram.groups?.message ?? line });
    }
    this.previousLine = line;
  }

  private readLinkerLine(line: string): void {
    const parts = (LINKER_PLACE.exec(line) ?? LINKER_MESSAGE.exec(line))?.groups;
    if (parts && !LINKER_CONTEXT.test(line) && !line.startsWith("NOTE: ")) {
      this.add("linker", parts);
    }
  }

  private add(source: Problem["source"], parts: Parts): void {
    this.problems.push({
      file: parts.file,
      line: Number(parts.line ?? 1),
      column: Number(parts.column ?? 1),
      severity: parts.severity === "warning" ? "warning" : "error",
      source,
      code: parts.code,
      message: parts.message ?? "",
    });
  }
}
