// The lines that format on save may touch.

import assert from "node:assert/strict";
import { test } from "node:test";
import { importSource } from "./support.mjs";

const { afterChange } = await importSource("typedLines.ts");

function after(lines, first, last, count, isTyped) {
  return afterChange(lines, { first, last, count, isTyped }).sort((a, b) => a - b);
}

test("typing marks its lines, and moves the later ones", () => {
  assert.deepEqual(after([0, 2, 5], 2, 2, 3, true), [0, 2, 3, 4, 7]);
  assert.deepEqual(after([0, 2, 5], 1, 3, 1, true), [0, 1, 3]);
});

test("another's edit marks no line", () => {
  assert.deepEqual(after([1], 3, 3, 1, false), [1]);
  assert.deepEqual(after([1], 1, 1, 1, false), [1]);
  assert.deepEqual(after([1, 4], 0, 2, 1, false), [2]);
});
