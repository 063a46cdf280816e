// A debugging session in a real VS Code, with no launch.json.

import assert from "node:assert/strict";
import fs from "node:fs";
import * as runner from "node:test";
import { Editor, eventually, testsOf } from "./editor.mjs";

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
  await editor.sees(".debug-variables .monaco-list-row", "TOP app");
});

test("a frame of the Jambase opens as a source", async () => {
  const choose = async (frame) =>
    (await editor.sees(".debug-call-stack .monaco-list-row", frame)).click();
  // VS Code can show an adapter's sources only once it has been idle after its start.
  await eventually(async (wait) => {
    await choose("SubInclude");
    await editor.sees(".tab.active", "Jambase");
    try {
      await editor.sees(".view-line", "include", wait);
    } finally {
      // A tab that has failed to open stays that way.
      await editor.command("View: Close Editor");
      await choose("app/Jamfile");
      await editor.shows("app/Jamfile");
    }
  });
});

test("watches, the console and hovers evaluate", async () => {
  await editor.command("Debug Console: Focus on Debug Console View");
  await editor.paste("[ on <app>main.o return $(CCFLAGS) $(HDRS) ]");
  await editor.press("Enter");
  await editor.sees(".repl .evaluation-result", "-Wall -Wextra");

  await (await editor.sees(".pane-header", "Watch")).hover();
  await editor.page.getByRole("button", { name: "Add Expression" }).click();
  await editor.page.locator(".debug-watch input").fill("$(CCFLAGS)");
  await editor.press("Enter");
  await editor.sees(".debug-watch .monaco-list-row", "-Wall");
  await editor.page.mouse.move(0, 0);
  await editor.screenshot("debugger");

  await editor.press("Control+1");
  await editor.goTo(3, 15);
  await editor.command("Debug: Show Hover");
  await editor.sees(".debug-hover-widget .value", /^\.$/);
});

test("the run ends without building", async () => {
  await editor.press("F5");
  await editor.page.locator(".debug-toolbar").waitFor({ state: "hidden" });
  assert.ok(!fs.existsSync(editor.path("build")));
});
