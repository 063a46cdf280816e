import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { importSource } from "./support.mjs";

const { ResultsFile } = await importSource("testResults.ts");

test("a result arrives once its line is whole, even if a character was cut", async () => {
  const names = [];
  const file = new ResultsFile(({ name }) => names.push(name));
  const bytes = Buffer.from('{"name":"a"}\n{"name":"é"}\n');
  fs.appendFileSync(file.path, bytes.subarray(0, -4));
  while (names.length === 0) {
    await sleep(10);
  }
  assert.deepEqual(names, ["a"]);
  fs.appendFileSync(file.path, bytes.subarray(-4));
  file.close();
  assert.deepEqual(names, ["a", "é"]);
  assert.ok(!fs.existsSync(file.path));
});
