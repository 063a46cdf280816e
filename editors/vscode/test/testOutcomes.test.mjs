// The outcomes of Boost's tests, as they are read from one build of several.

import assert from "node:assert/strict";
import { test } from "node:test";
import { importSource } from "./support.mjs";

const { TestOutcomes } = await importSource("testOutcomes.ts");

function outcome(status, lines, name, facts = {}) {
  const outcomes = new TestOutcomes(status, lines, (file) => file === "present");
  const { kind, message } = outcomes.of({ name, products: [], skipReason: null, ...facts });
  return message === undefined ? kind : `${kind}: ${message}`;
}

const MIXED = [
  "gcc.compile.c bin/util.o",
  "util.c:1:1: error: no",
  "...failed gcc.compile.c bin/util.o...",
  "testing.capture-output bin/sum.test/debug/sum.run",
  "====== BEGIN OUTPUT ======",
  "1 + 1 is 3",
  "====== END OUTPUT ======",
  "    the script",
  "...failed testing.capture-output bin/sum.test/debug/sum.run...",
  "...skipped <pbin/debug>unit.passed for lack of <pbin/debug>unit...",
  "**passed** bin/checksum.test/debug/checksum.test",
  "...failed updating 2 targets...",
];

test("a failure belongs to its own test, with that test's output", () => {
  assert.equal(outcome(1, MIXED, "sum"), `failed: 1 + 1 is 3\n${MIXED[8]}`);
  assert.equal(outcome(1, MIXED, "checksum"), "passed");
});

test("a test that is current has passed, unless the build could not bring it up to date", () => {
  assert.equal(outcome(1, MIXED, "current", { products: ["present"] }), "passed");
  const blocked = `errored: What this test needs was not built.\n\n${MIXED.slice(1, 3).join("\n")}`;
  assert.equal(outcome(1, MIXED, "unit", { products: ["present"] }), blocked);
  assert.equal(outcome(1, MIXED, "linked", { products: ["absent"] }), blocked);
});

test("an error in a Jamfile passes no test", () => {
  assert.equal(outcome(1, ["error: no"], "sum", { products: ["present"] }), "errored: error: no");
});

test("a missing source is an error of the tests that need it", () => {
  const lines = [
    "don't know how to make <p.>gone.c",
    "...skipped <pbin/gone.test/debug>gone.o for lack of <p.>gone.c...",
  ];
  assert.match(outcome(1, lines, "gone", { products: ["present"] }), /^errored: .*gone\.c$/s);
  assert.equal(outcome(1, lines, "sum", { products: ["present"] }), "passed");
});

test("a test that is not built is skipped, with the reason", () => {
  assert.equal(outcome(1, MIXED, "off", { skipReason: "a check" }), "skipped: not built: a check");
});
