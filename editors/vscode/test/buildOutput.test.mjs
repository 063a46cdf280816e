// The problems that are read from a build's output.

import assert from "node:assert/strict";
import { test } from "node:test";
import { importSource } from "./support.mjs";

const { highlight, OutputReader } = await importSource("buildOutput.ts");

function problems(...lines) {
  const reader = new OutputReader();
  for (const line of lines) reader.read(line);
  return reader.problems.map(
    (it) => `${it.source} ${it.severity} ${it.file ?? ""}:${it.line}:${it.column} ${it.message}`,
  );
}

test("errors of Jamfiles and compilers are read, with or without colours", () => {
  assert.deepEqual(
    problems(
      "error[syntax]: never closed",
      "  --> a b/Jamfile:3:6",
      "\x1b[1m../a.c:4:2:\x1b[0m warning: unused",
      "../a.c:1:1: note: declared here",
      "/x/b.c:7: fatal error: no file",
      "...failed Cc a.o ...",
    ),
    [
      "jam-run error a b/Jamfile:3:6 never closed",
      "compiler warning ../a.c:4:2 unused",
      "compiler error /x/b.c:7:1 no file",
    ],
  );
});

test("errors of GNU ld are read", () => {
  assert.deepEqual(
    problems(
      "/usr/bin/ld: main.o: in function `main':",
      "main.c:(.text+0x5): undefined reference to `f'",
      "/usr/bin/x86_64-linux-gnu-ld: /p/main.c:3: undefined reference to `g'",
      "/usr/bin/ld: /p/main.c:4:(.text+0xa): undefined reference to `h'",
      "/usr/bin/ld: cannot find -lgone: No such file or directory",
      "/usr/bin/ld: warning: a.o: missing section",
      "collect2: error: ld returned 1 exit status",
    ),
    [
      "linker error main.c:1:1 undefined reference to `f'",
      "linker error /p/main.c:3:1 undefined reference to `g'",
      "linker error /p/main.c:4:1 undefined reference to `h'",
      "linker error :1:1 cannot find -lgone: No such file or directory",
      "linker warning :1:1 a.o: missing section",
    ],
  );
});

test("an error of LLD gets the place of its first reference", () => {
  assert.deepEqual(
    problems(
      "ld.lld: error: undefined symbol: f",
      ">>> referenced by main.c:3",
      ">>>               main.o:(main)",
      ">>> referenced by other.c:9",
    ),
    ["linker error main.c:3:1 undefined symbol: f"],
  );
});

test("a severity is coloured, and other lines stay as they are", () => {
  assert.equal(highlight("a.c:1:2: error: no"), "a.c:1:2: \x1b[1;31merror:\x1b[0m no");
  assert.equal(highlight("Cc error:log.o"), "Cc error:log.o");
});
