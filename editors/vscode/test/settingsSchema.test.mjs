// Completion in jam.toml.

import assert from "node:assert/strict";
import { test } from "node:test";
import { importSource } from "./support.mjs";

const { suggestions } = await importSource("settingsSchema.ts");
const offered = (before) => suggestions(before).map(({ text }) => text);

test("tables and keys are those of the place", () => {
  assert.ok(offered("dia").includes("dialect"));
  assert.ok(offered("[").includes("format") && !offered("[").includes("dialect"));
  assert.deepEqual(offered("[format]\n[entry]\n"), ["directory", "arguments"]);
  assert.deepEqual(offered("entry.d"), ["directory", "arguments"]);
  assert.deepEqual(offered("[configurations.arm]\n"), ["directory", "arguments"]);
  assert.deepEqual(offered("# dia"), []);
});

test("values get quotes unless one has been typed", () => {
  assert.ok(offered("dialect = ").includes('"haiku"'));
  assert.ok(offered('[lints]\nunused-local = "o').includes("off"));
});
