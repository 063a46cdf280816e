// The problem matchers of package.json, which serve the user's own tasks.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { extensionFolder } from "./support.mjs";

const manifest = JSON.parse(fs.readFileSync(path.join(extensionFolder, "package.json"), "utf8"));

/** What each matcher reads from a line that names a file. */
function matches(line) {
  return manifest.contributes.problemMatchers.flatMap(({ name, pattern }) => {
    const last = [pattern].flat().at(-1);
    const groups = new RegExp(last.regexp).exec(line);
    const parts = ["file", "line", "column", "severity", "code", "message"];
    return groups ? [[name, ...parts.flatMap((part) => groups[last[part]] ?? [])].join("|")] : [];
  });
}

test("exactly one matcher reads a line, by whether its path is absolute", () => {
  for (const [line, expected] of [
    ["  --> a/Jamfile:3:6", "jam|a/Jamfile|3|6"],
    ["  --> /a/Jamfile:3:6", "jam-absolute|/a/Jamfile|3|6"],
    ["  --> C:\\a\\Jamfile:3:6", "jam-absolute|C:\\a\\Jamfile|3|6"],
    ["a.c:4:2: warning: unused", "jam-compiler|a.c|4|2|warning|unused"],
    ["/a.c:4: fatal error: no", "jam-compiler-absolute|/a.c|4|error|no"],
    ["c:/a.c:4:2: error: no", "jam-compiler-absolute|c:/a.c|4|2|error|no"],
    ["s\\a.c(4) : error C2065: no", "jam-compiler|s\\a.c|4|error|C2065|no"],
    ["C:\\(x)\\a.c(4,2): warning C4: no", "jam-compiler-absolute|C:\\(x)\\a.c|4|2|warning|C4|no"],
    ["\\\\h\\s\\a.c(4): error C1: no", "jam-compiler-absolute|\\\\h\\s\\a.c|4|error|C1|no"],
  ]) {
    assert.deepEqual(matches(line), [expected]);
  }
});
