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

test("messages of MSVC and clang-cl are read", () => {
  assert.deepEqual(
    problems(
      "main.c",
      "src\\main.c(3): error C2065: 'x': undeclared identifier",
      "C:\\Program Files (x86)\\a.h(7,12): warning C4996: 'f': is unsafe",
      "a.c(1) : fatal error C1083: Cannot open include file: 'b.h': No such file",
      "a.c(9): note: see declaration of 'f'",
      "a.c(4,2): error: expected ';'",
      "cl : Command line warning D9002 : ignoring unknown option '-g'",
      "main.obj : error LNK2019: unresolved external symbol f referenced in function main",
      "LINK : fatal error LNK1104: cannot open file 'gone.lib'",
    ),
    [
      "compiler error src\\main.c:3:1 'x': undeclared identifier",
      "compiler warning C:\\Program Files (x86)\\a.h:7:12 'f': is unsafe",
      "compiler error a.c:1:1 Cannot open include file: 'b.h': No such file",
      "compiler error a.c:4:2 expected ';'",
      "compiler warning :1:1 ignoring unknown option '-g'",
      "linker error main.obj:1:1 unresolved external symbol f referenced in function main",
      "linker error :1:1 cannot open file 'gone.lib'",
    ],
  );
  const reader = new OutputReader();
  reader.read("a.c(3): error C2065: no");
  assert.equal(reader.problems[0].code, "C2065");
});

test("paths with drives are read, also from MinGW's linker and from LLD", () => {
  assert.deepEqual(
    problems(
      "error[syntax]: never closed",
      "  --> C:\\w s\\Jamfile:3:6",
      "C:/w s/a.c:4:2: warning: unused",
      "C:/My Tools/bin/ld.exe: main.o:main.c:(.text+0xe): undefined reference to `f'",
      "C:/My Tools/bin/ld.exe: C:\\t\\b.o:C:/w s/b.c:3: undefined reference to `g'",
      "C:/My Tools/bin/ld.exe: c.o:(.text+0xe): undefined reference to `h'",
      "lld-link: error: undefined symbol: i",
      ">>> referenced by C:\\w s\\d.c:5",
    ),
    [
      "jam-run error C:\\w s\\Jamfile:3:6 never closed",
      "compiler warning C:/w s/a.c:4:2 unused",
      "linker error main.c:1:1 undefined reference to `f'",
      "linker error C:/w s/b.c:3:1 undefined reference to `g'",
      "linker error c.o:1:1 undefined reference to `h'",
      "linker error C:\\w s\\d.c:5:1 undefined symbol: i",
    ],
  );
});

test("a severity is coloured, and other lines stay as they are", () => {
  assert.equal(highlight("a.c:1:2: error: no"), "a.c:1:2: \x1b[1;31merror:\x1b[0m no");
  assert.equal(highlight("a.c(1): error C1: no"), "a.c(1): \x1b[1;31merror C1:\x1b[0m no");
  assert.equal(highlight("Cc error:log.o"), "Cc error:log.o");
});
