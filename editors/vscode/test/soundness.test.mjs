// What must never happen in the editor: lost work, a false pass, or a build other than the one shown.
// The tests share one editor, and run in order.

import assert from "node:assert/strict";
import fs from "node:fs";
import * as runner from "node:test";
import { Editor, eventually, testsOf } from "./editor.mjs";

const editor = new Editor();
const test = testsOf(editor, runner.test);

const UNTIDY = {
  Jamrules: `${editor.read("Jamrules")}rule   Note  { }\n`,
  "app/Jamfile": `${editor.read("app/Jamfile")}Note   a  ;\n`,
  "greeting/Jamfile": `${editor.read("greeting/Jamfile")}  Note b   ;\n`,
};
for (const [name, text] of Object.entries(UNTIDY)) editor.write(name, text);
editor.write("jam.toml", '[configurations.odd]\narguments = ["-sOPTIM=-fno-such-flag"]\n');

editor.installDebugger();

runner.before(() => editor.start({ isTrusted: true, file: "app/Jamfile" }));
runner.after(() => editor.stop());

const problems = (text) =>
  editor.page.locator(".markers-panel .monaco-list-row", { hasText: text });
const seesProblems = (text, count) =>
  eventually(async () => assert.equal(await problems(text).count(), count));
const seesTest = (name, state) =>
  editor.sees(`.test-explorer .monaco-list-row:has(.codicon-testing-${state}-icon)`, name);

function seesUnsaved(count) {
  const badge = editor.page.locator('.activitybar .badge[aria-label*="unsaved file"]');
  return eventually(async () => {
    const shown = await badge.filter({ visible: true }).allTextContents();
    assert.equal(Number(shown[0] ?? 0), count);
  });
}

function assertFiles(change) {
  for (const [name, text] of Object.entries(UNTIDY)) assert.equal(editor.read(name), change(text));
}

test("a rename formats nothing, and Undo restores every file", async () => {
  await editor.sees(".statusbar-item", "Jam: classic, ready");
  await editor.goTo(7, 2);
  await editor.press("F2");
  await (await editor.sees("input.rename-input", "")).fill("Remark");
  await editor.press("Enter");
  await eventually(() => assertFiles((text) => text.replace("Note", "Remark")));

  await seesUnsaved(0);
  await editor.press("Control+Z");
  await seesUnsaved(3);
  await editor.saveAll(() => assertFiles((text) => text));
  await seesUnsaved(0);
});

test("a save formats the typed line, and not a renamed one", async () => {
  const text = `${UNTIDY["app/Jamfile"]}rule   Own  { }\n`;
  editor.write("app/Jamfile", text);
  await editor.sees(".view-line", /^rule\s{3}Own/);
  await editor.goTo(8, 9);
  await editor.press("F2");
  await (await editor.sees("input.rename-input", "")).fill("Mine");
  await editor.press("Enter");
  await editor.sees(".view-line", "Mine");
  assert.equal(await editor.saveUntidyLine("app/Jamfile"), text.replace("Own", "Mine"));
});

test("a watch follows the configuration", async () => {
  await editor.choose("Tasks: Run Build Task", "jam: watch");
  await editor.sees(".xterm-rows", /build\ssucceeded/);
  await editor.choose("Jam: Choose Configuration", "odd");
  await editor.sees(".xterm-rows", /build\sfailed/);
  await editor.command("Problems: Focus on Problems View");
  await seesProblems("-fno-such-flag", 1);
  await editor.choose("Jam: Choose Configuration", "Default");
  await seesProblems("-fno-such-flag", 0);
});

test("a missing source is listed once", async () => {
  fs.renameSync(editor.path("app/main.c"), editor.path("app/away.txt"));
  await editor.command("Terminal: Focus on Terminal View");
  await editor.sees(".xterm-rows", /can't\sfind|lack\sof/);
  await editor.command("Problems: Focus on Problems View");
  await seesProblems("missing-file", 1);
  await seesProblems("main.c", 1);
  fs.renameSync(editor.path("app/away.txt"), editor.path("app/main.c"));
  await seesProblems("main.c", 0);
});

test("Run Test sees an unsaved edit", async () => {
  editor.write("boost/jam.toml", "");
  editor.write("boost/Jamroot", "import testing ;\n\nrun first.c ;\nrun second.c ;\n");
  editor.write("boost/first.c", "int main(void) { return 0; }\n");
  editor.write("boost/second.c", "int main(void) { return 0; }\n");
  await editor.open("boost/Jamroot");
  await editor.sees(".statusbar-item", "Jam: boost, ready");
  await editor.command("Testing: Focus on Test Explorer View");
  await (await editor.sees(".test-explorer .monaco-list-row", "boost/Jamroot")).click();
  await editor.sees(".test-explorer .monaco-list-row", "second");
  await editor.command("Test: Run All Tests");
  await seesTest("first", "passed");

  await editor.edit("boost/first.c", "int main(void) { return 77; }\n", "77");
  await editor.command("Test: Run All Tests");
  await seesTest("first", "failed");
  await seesTest("second", "passed");
});

test("a test whose source is missing does not stay green", async () => {
  await seesTest("second", "passed");
  fs.rmSync(editor.path("boost/second.c"));
  await editor.command("Test: Run All Tests");
  await seesTest("second", "error");
});

test("a test's compile error reaches Problems, and an expected one does not", async () => {
  const jamroot = "import testing ;\nrun first.c : -v ;\nrun second.c ;\ncompile-fail bad.c ;\n";
  editor.write("boost/Jamroot", jamroot);
  editor.write("boost/second.c", "int main(void) { return undeclared; }\n");
  editor.write("boost/bad.c", "#error expected\n");
  await editor.open("boost/Jamroot");
  await editor.sees(".test-explorer .monaco-list-row", "bad");
  await editor.command("Test: Run All Tests");
  await seesTest("bad", "passed");
  await editor.command("Problems: Focus on Problems View");
  await seesProblems("undeclared", 1);
  await seesProblems("#error expected", 0);
});

test("a test is debugged with its arguments", async () => {
  await editor.open("boost/Jamroot");
  await editor.goTo(2, 1);
  await editor.command("Test: Debug Test at Cursor");
  const launch = await eventually(() => JSON.parse(editor.read("boost/launch.json")));
  assert.deepEqual(launch.args, ["-v"]);
  assert.match(launch.program, /first\.test.*\/first$/);
  assert.ok(fs.existsSync(launch.program));
});
