// The builds of `jam-run --watch`, as a background task sees them.

import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { test } from "node:test";
import { findProgram, importSource } from "./support.mjs";

const { BuildProcess } = await importSource("buildProcess.ts");

test("each watched build reports its own problems", { timeout: 60_000 }, async (context) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "jam-watch-"));
  const jamfile = path.join(folder, "Jamfile");
  fs.writeFileSync(jamfile, "\nif { }\n");
  const builds = new EventEmitter();
  const ended = ({ problems }) => builds.emit("end", problems);
  const build = new BuildProcess(findProgram("jam-run"), ["--watch"], folder, () => {}, ended);
  context.after(async () => {
    build.stop("SIGTERM");
    await build.result;
    fs.rmSync(folder, { recursive: true });
  });

  const [problems] = await once(builds, "end");
  assert.deepEqual(
    problems.map((it) => `${it.file}:${it.line}`),
    ["Jamfile:2"],
  );
  fs.writeFileSync(jamfile, "NotFile all ;\n");
  assert.deepEqual(await once(builds, "end"), [[]]);
});

test("a build that fails has an error, whatever the reason", async (context) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "jam-failure-"));
  context.after(() => fs.rmSync(folder, { recursive: true }));
  fs.writeFileSync(path.join(folder, "Jamfile"), "Main app : main.c ;\n");
  fs.writeFileSync(path.join(folder, "main.c"), "int main(void) { return 0; }\n");
  for (const [word, expected] of [
    ["-sOPTIM=-fno-such-flag", /^cc: .*-fno-such-flag/],
    ["-sCC=no-such-compiler", /^no-such-compiler: .*not found$/],
    ["-sCC=false", /^\.\.\.failed Cc main\.o/],
    ["-sCC=./gone/cc", /gone\/cc|failed Cc/],
    ["--no-such-option", /no-such-option/],
    ["no-such-target", /^don't know how to make no-such-target/],
  ]) {
    const { problems } = await new BuildProcess(findProgram("jam-run"), [word], folder, () => {})
      .result;
    assert.equal(problems.length, 1, `${word}: ${JSON.stringify(problems)}`);
    assert.match(problems[0].message, expected);
  }
});
