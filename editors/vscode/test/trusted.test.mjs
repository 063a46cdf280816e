// A user's day in a folder that they trust. The tests share one editor, and run in order.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import process from "node:process";
import * as runner from "node:test";
import { Editor, eventually, testsOf } from "./editor.mjs";

const editor = new Editor();
const test = testsOf(editor, runner.test);
const APP = editor.read("app/Jamfile");

runner.before(() => editor.start({ isTrusted: true, file: "app/Jamfile" }));
runner.after(() => editor.stop());

const seesReady = () => editor.sees(".statusbar-item", "Jam: classic, ready");
const seesProblem = (text) => editor.sees(".markers-panel .monaco-list-row", text);

async function showProblems() {
  await editor.command("Problems: Focus on Problems View");
}

async function taskHasEnded() {
  await editor.page.locator("#status\\.runningTasks").waitFor({ state: "hidden" });
}

test("the status item shows the dialect and the state", seesReady);

test("the view lists targets", async () => {
  await (await editor.sees(".pane-header", "Jam Targets")).click();
  await editor.sees('[aria-label="Jam Targets"] .monaco-list-row', "libgreeting");
});

test("hover shows a value", async () => {
  await editor.open("Jamrules");
  await editor.goTo(3, 3);
  await editor.until(["Control+K", "Control+I"], ".monaco-hover", /-Wall\s-Wextra/);
});

test("hover shows a target's command", async () => {
  await editor.open("app/Jamfile");
  await editor.sees(".codelens-decoration a", "Build");
  await editor.goTo(6, 17);
  await editor.until(["Control+K", "Control+I"], ".monaco-hover", "main.o");
  await editor.screenshot("hover");
});

test("a definition is found in another file", async () => {
  await editor.goTo(6, 26);
  await editor.press("F12");
  await editor.shows("greeting/Jamfile");
});

test("a misspelt rule is reported while typing", async () => {
  await editor.edit("app/Jamfile", APP.replace("Main", "Mian"), "Mian");
  await showProblems();
  await seesProblem("Mian");
  await editor.screenshot("diagnostic");
});

test("a rule's name is completed", async () => {
  await editor.edit("app/Jamfile", `${APP}SubDirCcF`, "SubDirCcF");
  await editor.until(["Control+Space"], ".suggest-widget .monaco-list-row", "SubDirCcFlags");
});

test("Enter starts a new line while completions show", async () => {
  await editor.edit("app/Jamfile", `${APP}Main other : mai`, "other");
  await editor.until(["Control+Space"], ".suggest-widget .monaco-list-row", "main.c");
  await editor.press("Enter");
  await editor.sees(".statusbar-item", "Ln 8,");
});

test("a rule is renamed", async () => {
  await editor.edit("app/Jamfile", `${APP}rule Old { }\nOld ;\n`, "Old");
  await editor.goTo(7, 7);
  await editor.press("F2");
  await (await editor.sees("input.rename-input", "")).fill("New");
  await editor.press("Enter");
  await editor.sees(".view-line", /^New\s;/);
  await editor.sees(".view-line", /^rule\sNew/);
});

test("saving formats", async () => {
  await editor.edit("app/Jamfile", `${APP}if  $(DEBUG)  { OPTIM  = ; }`, "OPTIM");
  await editor.press("Control+S");
  await eventually(() => {
    assert.equal(editor.read("app/Jamfile"), `${APP}if $(DEBUG) {\n\tOPTIM = ;\n}\n`);
  });
});

test("the lens builds its target", async () => {
  await editor.open("greeting/Jamfile");
  await (await editor.sees(".codelens-decoration a", "Build")).click();
  await editor.sees(".xterm-rows", /updated\s\d+\starget/);
  assert.ok(fs.existsSync(editor.path("build/libgreeting.a")));
  assert.ok(!fs.existsSync(editor.path("build/hello")));
  await taskHasEnded();
});

test("the build task makes the program", async () => {
  await editor.choose("Tasks: Run Build Task", "jam: build");
  await eventually(() =>
    assert.match(execFileSync(editor.path("build/hello")).toString(), /Hello/),
  );
  await taskHasEnded();
});

test("a compiler's error becomes a problem at its place", async () => {
  fs.appendFileSync(editor.path("app/main.c"), "int broken = ;\n");
  await editor.choose("Jam: Build Target", "hello");
  await editor.sees(".xterm-rows", /failed\supdating/);
  await showProblems();
  const problem = await seesProblem("expected expression");
  await problem.click();
  await editor.shows("app/main.c");
  await editor.screenshot("build");
  await taskHasEnded();
});

test("a rerun replaces the earlier problems with a linker's error", async () => {
  editor.write("app/main.c", "int absent(void);\nint main(void) { return absent(); }\n");
  await editor.command("Tasks: Rerun Last Task");
  await editor.sees(".xterm-rows", /failed\sLink/);
  await taskHasEnded();
  await showProblems();
  await (await seesProblem("undefined reference")).click();
  await editor.shows("app/main.c");
  const rows = editor.page.locator(".markers-panel .monaco-list-row");
  assert.equal(await rows.filter({ hasText: "undefined reference" }).count(), 1);
  assert.equal(await rows.filter({ hasText: "expected expression" }).count(), 0);
});

test("the build runs in the project of the active file", async () => {
  editor.write("other/jam.toml", 'dialect = "classic"\n');
  editor.write("other/Jamrules", "");
  editor.write("other/Jamfile", "SubDir TOP ;\nMain second : second.c ;\n");
  editor.write("other/second.c", "int wrong = missing;\n");
  await editor.open("other/second.c");
  await editor.quickly(">Jam: Build", /^Jam: Build(?! Target)/);
  await editor.sees(".xterm-rows", /failed\sCc.*second/);
  await taskHasEnded();
  await editor.open("Jamrules");
  await showProblems();
  await (await seesProblem("undeclared")).click();
  await editor.shows("other/second.c");
});

test("under build/jam, only a file without an extension is Jam", async () => {
  editor.write("build/jam/Rules", "rule A { }\n");
  editor.write("build/jam/tool.py", "pass\n");
  await editor.open("build/jam/Rules");
  await editor.sees("#status\\.editor\\.mode", "Jam");
  await editor.open("build/jam/tool.py");
  await editor.sees("#status\\.editor\\.mode", "Python");
});

test("jam.toml gets completion", async () => {
  await editor.open("other/jam.toml");
  await editor.press("Control+End");
  await editor.until(["Control+Space"], ".suggest-widget .monaco-list-row", "entry");
});

test("a task in tasks.json runs, and a Jamfile's error becomes a problem", async () => {
  const task = { type: "jam", label: "Broken", arguments: ["-f", editor.path("Broken")] };
  editor.write(".vscode/tasks.json", JSON.stringify({ version: "2.0.0", tasks: [task] }));
  editor.write("Broken", "if a {\n");
  await editor.choose("Tasks: Run Task", "Broken");
  // The message itself may have scrolled out of the small terminal.
  await editor.sees(".xterm-rows", /if\sa\s\{/);
  await showProblems();
  await (await seesProblem("never closed")).click();
  await editor.shows("Broken");
  await taskHasEnded();
});

test("compile_commands.json is written", async () => {
  await editor.open("Jamfile");
  await editor.command("Jam: Write compile_commands.json");
  const entries = await eventually(() => JSON.parse(editor.read("compile_commands.json")));
  assert.deepEqual(entries.map(({ file }) => path.basename(file)).sort(), ["greeting.c", "main.c"]);
});

test("a change of dialect reaches the server", async () => {
  editor.write(".vscode/settings.json", '{ "jam.dialect": "haiku" }');
  await editor.sees(".statusbar-item", "Jam: haiku");
  editor.write(".vscode/settings.json", "{}");
  await seesReady();
});

test("a server that crashes is started again", async () => {
  const [crashed] = editor.serverProcesses();
  process.kill(Number(crashed), "SIGKILL");
  await eventually(() => assert.ok(editor.serverProcesses().some((id) => id !== crashed)));
  await seesReady();
});

test("a missing server gives advice", async () => {
  editor.write(".vscode/settings.json", '{ "jam.server.path": "tools/missing" }');
  await editor.sees(".notification-list-item", "jam.server.path names no program");
  await editor.sees(".statusbar-item", "Jam: no server");
  editor.write(".vscode/settings.json", "{}");
  await seesReady();
});

test("a server on PATH wins, and one that keeps failing gives advice", async () => {
  const broken = path.join(editor.programs, "jam-lsp");
  editor.write(broken, "#!/bin/sh\nexit 1\n", 0o755);
  await editor.command("Jam: Restart Server");
  await editor.sees(".notification-list-item", "jam-lsp keeps stopping");
  await editor.screenshot("crash");
  fs.rmSync(broken);
  await (await editor.sees(".notification-list-item a.monaco-button", "Restart")).click();
  await seesReady();
});
