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
  let starts = 0;
  const build = new BuildProcess(findProgram("jam-run"), ["--watch"], folder, () => {}, {
    started: () => starts++,
    ended: (problems) => builds.emit("end", problems),
  });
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
  assert.equal(starts, 2);
});
