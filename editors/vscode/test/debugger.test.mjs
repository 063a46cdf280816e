// A debugging session in a real VS Code, with no launch.json.

import assert from "node:assert/strict";
import fs from "node:fs";
import * as runner from "node:test";
import { Editor, testsOf } from "./editor.mjs";

const editor = new Editor();
const test = testsOf(editor, runner.test);

runner.before(() => editor.start({ isTrusted: true, file: "app/Jamfile" }));
runner.after(() => editor.stop());

test("F5 starts a dry run at the entry point, and stops at a breakpoint", async () => {
  await editor.sees(".statusbar-item", "Jam: classic, ready");
  await editor.goTo(6, 1);
  await editor.press("F9");
  await editor.sees(".codicon-debug-breakpoint", "");
  await editor.press("F5");
  await editor.sees(".debug-call-stack .monaco-list-row", "SubInclude");
  await (await editor.sees(".debug-variables .monaco-list-row", "Globals")).click();
  await editor.sees(".debug-variables .monaco-list-row", "CCFLAGS");
  await editor.screenshot("debugger");

  await (await editor.sees(".debug-call-stack .monaco-list-row", "SubInclude")).click();
  await editor.sees(".tab.active", "Jambase");
  await editor.sees(".view-line", "include");

  await editor.press("F5");
  await editor.page.locator(".debug-toolbar").waitFor({ state: "hidden" });
  assert.ok(!fs.existsSync(editor.path("build")));
});
