// A folder that tries to choose the server and to run a command, before and after it is trusted.

import assert from "node:assert/strict";
import fs from "node:fs";
import * as runner from "node:test";
import { Editor, eventually, testsOf } from "./editor.mjs";

const editor = new Editor();
const test = testsOf(editor, runner.test);

editor.write("jam.toml", 'dialect = "k8"\n');
editor.write(
  "Jamfile",
  `X = [ Command "touch '${editor.path("command-ran")}'" ] ;\nMain app : a.c ;\n`,
);
editor.write("server", `#!/bin/sh\ntouch '${editor.path("server-ran")}'\n`, 0o755);
const folderSettings = { "jam.server.path": editor.path("server"), "jam.allowCommands": true };
editor.write(".vscode/settings.json", JSON.stringify(folderSettings));

runner.before(() => editor.start({ isTrusted: false, file: "Jamfile" }));
runner.after(() => editor.stop());

const traces = () => fs.readdirSync(editor.project).filter((name) => name.endsWith("-ran"));
const seesEvaluated = () => editor.sees(".statusbar-item", /Jam: k8, (ready|stopped)/);

test("editing works, and the folder's settings run nothing", async () => {
  await editor.sees(".statusbar-item", "Restricted Mode");
  await seesEvaluated();
  await editor.goTo(2, 2);
  await editor.until(["Control+K", "Control+I"], ".monaco-hover", "Main");
  assert.deepEqual(traces(), []);
});

test("no build is offered", async () => {
  await editor.press("F1");
  await (await editor.sees(".quick-input-box input", "")).fill(">Jam: ");
  await editor.sees(".quick-input-list .monaco-list-row", "Jam: Restart Server");
  const offers = editor.page.locator(".quick-input-list .monaco-list-row, .codelens-decoration");
  assert.deepEqual(await offers.filter({ hasText: /Jam: Build|^Build/ }).allInnerTexts(), []);
});

test("once trusted, the folder may choose the server", async () => {
  await editor.command("Workspaces: Manage Workspace Trust");
  await (await editor.sees(".workspace-trust-editor a.monaco-button", /^Trust(?! Parent)/)).click();
  await eventually(() => assert.deepEqual(traces(), ["server-ran"]));
});

test("only the user may allow commands", async () => {
  editor.write(".vscode/settings.json", '{ "jam.allowCommands": true }');
  await editor.open("Jamfile");
  await seesEvaluated();
  assert.deepEqual(traces(), ["server-ran"]);

  editor.write(`${editor.scratch}/user/Machine/settings.json`, '{ "jam.allowCommands": true }');
  await eventually(() => assert.deepEqual(traces(), ["command-ran", "server-ran"]));
});
