// The edits that follow the file tree, the code actions, and the lenses that start a program.
// The tests share one editor, and run in order.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import * as runner from "node:test";
import { Editor, eventually, testsOf } from "./editor.mjs";

const editor = new Editor();
const test = testsOf(editor, runner.test);
const APP = editor.read("app/Jamfile");

editor.installDebugger();
const git = (...words) =>
  execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...words], {
    cwd: editor.project,
  });
git("init", "--quiet");
git("add", ".");
git("commit", "--quiet", "--message=Start");

runner.before(() => editor.start({ isTrusted: true, file: "app/Jamfile" }));
runner.after(() => editor.stop());

const exists = (name) => fs.existsSync(editor.path(name));
const inExplorer = (name) => editor.sees(".explorer-folders-view .monaco-list-row", name);

/** A click also opens the file, which may take the focus from the name's box a moment later. */
async function typeInExplorer(file, openBox, name) {
  await eventually(async (wait) => {
    // A box that loses the focus takes the name without Enter, and VS Code's question follows.
    if (await editor.page.locator(".monaco-dialog-box").isVisible()) return;
    await (await inExplorer(file)).click({ timeout: wait });
    await editor.sees(".tab.active", file, wait);
    await openBox();
    const box = await editor.sees(".explorer-folders-view input", "", wait);
    await box.fill(name, { timeout: wait });
    await box.press("Enter", { timeout: wait });
  });
}

/** VS Code asks before it lets an extension edit files along with a change in the file tree. */
async function agree() {
  await (await editor.sees(".monaco-dialog-box .monaco-button", "OK")).click();
}

const seesSaved = (text) => editor.saveAll(() => assert.equal(editor.read("app/Jamfile"), text));

async function clickLens(title) {
  await editor.open("app/Jamfile");
  await (await editor.sees(".codelens-decoration a", title)).click();
}

test("the Run lens builds a program and runs it", async () => {
  await editor.sees(".statusbar-item", "Jam: classic, ready");
  await clickLens(/^Run$/);
  await editor.sees(".xterm-rows", /Hello,\sworld/i);
  await editor.screenshot("run");
});

test("the Debug lens hands the program to a debugger", async () => {
  await clickLens(/^Debug$/);
  const launch = await eventually(() => JSON.parse(editor.read("launch.json")));
  assert.match(launch.program, /hello$/);
  assert.ok(fs.existsSync(launch.program));
});

test("a rename in the Explorer respells the source, and one Undo takes both back", async () => {
  await typeInExplorer("main.c", () => editor.press("F2"), "start.c");
  await agree();
  await seesSaved(APP.replace("main.c", "start.c"));
  assert.ok(exists("app/start.c") && !exists("app/main.c"));

  await (await inExplorer("start.c")).click();
  await editor.press("Control+Z");
  await eventually(() => assert.ok(exists("app/main.c") && !exists("app/start.c")));
  await seesSaved(APP);
});

test("a new source joins its neighbours, and a lens says what that changes", async () => {
  await typeInExplorer("main.c", () => editor.command("File: New File"), "options.c");
  await agree();
  await seesSaved(APP.replace("main.c", "main.c options.c"));
  await clickLens("differ from HEAD");
  await editor.sees(".view-line", /Link\scommand\sgains/);
  await editor.command("View: Revert and Close Editor");
});

test("renaming a source's word moves the file", async () => {
  await editor.open("app/Jamfile");
  await editor.goTo(5, 23);
  await editor.press("F2");
  await (await editor.sees("input.rename-input", "")).fill("flags.c");
  await editor.press("Enter");
  await eventually(() => assert.ok(exists("app/flags.c") && !exists("app/options.c")));
  await seesSaved(APP.replace("main.c", "main.c flags.c"));
});

test("a code action sorts a list, and says that the link changes", async () => {
  await editor.goTo(5, 16);
  await editor.until(["Control+Shift+R"], ".action-widget .monaco-list-row", "Sort this list");
  await editor.press("Enter");
  await editor.sees(".notification-list-item", "in a new order");
  await seesSaved(APP.replace("main.c", "flags.c main.c"));
});
