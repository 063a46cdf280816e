// The schema of jam.toml, against the manual and against the program that reads the file.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { extensionFolder, findProgram, repository } from "./support.mjs";

const schema = JSON.parse(fs.readFileSync(path.join(extensionFolder, "schemas/jam.schema.json")));
const folder = fs.mkdtempSync(path.join(os.tmpdir(), "jam-"));
after(() => fs.rmSync(folder, { recursive: true }));

/** The schema of a table's free keys: `NAME` where each is a table like another, or else `CODE`. */
function freeKeys({ additionalProperties: value }) {
  return value.$ref ? { NAME: schema.properties[value.$ref.split("/").pop()] } : { CODE: value };
}

/** Each dotted key with its schema. */
function settings(table, prefix = "") {
  return Object.entries(table.properties ?? freeKeys(table)).flatMap(([key, value]) =>
    value.type === "object" ? settings(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );
}

function samples(value) {
  const byType = { string: ["a"], array: [["a"]], boolean: [true] };
  const listed = value.anyOf?.flatMap(samples) ?? value.enum ?? value.examples;
  return listed ?? byType[value.type] ?? [value.minimum, value.maximum];
}

function complaint(key, value) {
  fs.writeFileSync(path.join(folder, "jam.toml"), `${key} = ${JSON.stringify(value)}\n`);
  const options = { cwd: folder, input: "", encoding: "utf8" };
  return spawnSync(findProgram("jam-fmt"), ["-"], options).stderr;
}

test("the schema has the keys of the manual", () => {
  const manual = fs.readFileSync(path.join(repository, "docs/configuration.md"), "utf8");
  const table = manual.slice(manual.indexOf("| key |")).split("\n\n")[0];
  const keys = [...table.matchAll(/^\| `(.+?)`/gm)].map((match) => match[1]);
  assert.deepEqual(
    settings(schema)
      .map(([key]) => key)
      .sort(),
    keys.sort(),
  );
});

test("the programs accept what the schema allows, and no larger number", () => {
  for (const [key, value] of settings(schema)) {
    for (const sample of samples(value)) assert.equal(complaint(key, sample), "");
    if (value.maximum) assert.match(complaint(key, value.maximum + 1), /jam\.toml:1:/);
  }
});
