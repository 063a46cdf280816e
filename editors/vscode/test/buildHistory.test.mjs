// The problems that stay after another build.

import assert from "node:assert/strict";
import { test } from "node:test";
import { importSource } from "./support.mjs";

const { BuildHistory } = await importSource("buildHistory.ts");

const ERROR = { file: "/p/a.c", severity: "error", source: "compiler", message: "error" };
const WARNING = { file: "/p/b.c", severity: "warning", source: "compiler", message: "warning" };
const SYNTAX = { file: "/p/Jamfile", severity: "error", source: "jam-run", message: "syntax" };
const ALL = { task: "all", directory: "/p", words: [] };
const ONE = { task: "one", directory: "/p", words: ["one"] };

/** What is left of one build's problems after a second build that reports none. */
function left(run, lines, editedFile) {
  const stamps = {};
  const history = new BuildHistory((file) => stamps[file] ?? 0);
  const first = ["Cc out/a.o ", "...failed Cc out/a.o ...", "Cc out/b.o ", "Cc out/c.o "];
  history.add(ALL, first, [ERROR, WARNING, WARNING, SYNTAX]);
  stamps[editedFile] = 1;
  history.add(run, lines, []);
  return history.problems().map(({ message }) => message);
}

test("a build of another project leaves every problem", () => {
  const other = { task: "other", directory: "/q", words: [] };
  assert.deepEqual(left(other, ["Cc out/a.o "]), ["error", "warning", "syntax"]);
});

test("a build of another target replaces only what it has done again", () => {
  assert.deepEqual(left(ONE, ["Cc out/c.o "]), ["error", "warning"]);
  assert.deepEqual(left(ONE, ["Cc out/a.o "]), ["warning"]);
  assert.deepEqual(left({ ...ONE, words: ["-n"] }, ["Cc out/a.o "]), ["error", "warning"]);
  assert.deepEqual(left(ONE, [], "/p/a.c"), ["warning"]);
});

test("a warning stays until its source is compiled again", () => {
  assert.deepEqual(left(ALL, []), ["warning"]);
  assert.deepEqual(left(ALL, ["Cc out/b.o "]), []);
});

test("another configuration replaces the task's problems", () => {
  assert.deepEqual(left({ ...ALL, words: ["release"] }, []), []);
});
