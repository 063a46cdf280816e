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

test("a flag in a source's hover leads to the line that adds it", async () => {
  await editor.open("app/Jamfile");
  await editor.goTo(5, 17);
  await editor.until(["Control+K", "Control+I"], ".monaco-hover li", /Jamrules:3\s+-Wall/);
  await editor.screenshot("origin");
  await (await editor.sees(".monaco-hover a", "Show all")).click();
  await editor.sees(".monaco-hover", "HDRSCAN");
  await (await editor.sees(".monaco-hover a", "Jamrules:3")).click();
  await editor.shows("Jamrules");
  await editor.sees(".statusbar-item", "Ln 3,");
});

test("a definition is found in another file", async () => {
  await editor.open("app/Jamfile");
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

test("a doubtful rename waits for the user's confirmation", async () => {
  await editor.edit("app/Jamfile", `${APP}LIBS_NT = a ;\nEcho $(LIBS_$(OS)) ;\n`, "LIBS_NT");
  await editor.goTo(7, 3);
  await editor.press("F2");
  await (await editor.sees("input.rename-input", "")).fill("WINDOWS_LIBS");
  await editor.press("Enter");
  const dialog = await editor.sees(".monaco-dialog-box", "may miss a use");
  assert.match(await dialog.textContent(), /LIBS_\$\(OS\)` at app\/Jamfile:8/);
  await editor.sees(".view-line", /^LIBS_NT/);
  await (await editor.sees(".monaco-dialog-box .monaco-button", "Rename")).click();
  await editor.sees(".view-line", /^WINDOWS_LIBS/);
});

test("saving formats what was edited, and nothing else", async () => {
  const saved = "UNTOUCHED  = 1 ;\n\n";
  fs.writeFileSync(editor.path("saved.jam"), saved);
  await editor.open("saved.jam");
  assert.equal(await editor.saveUntidyLine("saved.jam"), saved);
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

const BOOST_TESTS = `import testing ;

run pass.c ;
run fail.c ;
compile-fail invalid.c ;
run pass.c : : : <variant>debug:<build>no : optimised ;
run slow.c ;
explicit slow ;
`;

const seesTest = (name, state) =>
  editor.sees(`.test-explorer .monaco-list-row:has(.codicon-testing-${state}-icon)`, name);

test("the Test Explorer runs Boost's tests", async () => {
  editor.write("boost/jam.toml", '[configurations.release]\narguments = ["variant=release"]\n');
  editor.write("boost/Jamroot", BOOST_TESTS);
  editor.write("boost/pass.c", "int main(void) { return 0; }\n");
  editor.write(
    "boost/fail.c",
    '#include <stdio.h>\nint main(void) { return puts("1 + 1 is 3"); }\n',
  );
  editor.write("boost/invalid.c", "not C\n");
  const slow = `#include <stdlib.h>\nint main(void) { return system("echo $$ >pid; exec sleep 600"); }\n`;
  editor.write("boost/slow.c", slow);
  await editor.open("boost/Jamroot");
  await editor.sees(".statusbar-item", "Jam: boost, ready");
  await editor.command("Testing: Focus on Test Explorer View");
  await (await editor.sees(".test-explorer .monaco-list-row", "boost/Jamroot")).click();
  await editor.sees(".test-explorer .monaco-list-row", "optimised");
  await editor.command("Test: Run All Tests");
  await seesTest("pass", "passed");
  await seesTest("invalid", "passed");
  await seesTest("fail", "failed");
  assert.match(
    await (await seesTest("optimised", "skipped")).textContent(),
    /<build>no` at Jamroot:6/,
  );
  await editor.sees(".monaco-editor .test-error-content-widget", "1 + 1 is 3");
  await editor.screenshot("tests");
});

test("a cancelled test is stopped", async () => {
  await editor.open("boost/Jamroot");
  await editor.goTo(7, 1);
  await editor.command("Test: Run Test at Cursor");
  const id = await eventually(() => /\d+/.exec(editor.read("boost/pid"))[0]);
  await editor.command("Test: Cancel Test Run");
  await eventually(() => assert.ok(!fs.existsSync(`/proc/${id}/exe`)));
});

test("a configuration is picked in the status bar, and decides what is built", async () => {
  const seesChoice = (name) => editor.sees('.statusbar-item[id$=".configuration"]', name);
  await editor.open("boost/Jamroot");
  await editor.command("View: Toggle Panel Visibility");
  await editor.sees(".statusbar-item", "Jam: boost, ready");
  await (await seesChoice("Default")).click();
  await editor.sees(".quick-input-list .monaco-list-row", "Build request");
  await editor.screenshot("configuration");
  await editor.pick("variant=release");
  await seesChoice("release");
  await editor.goTo(6, 1);
  await editor.command("Test: Run Test at Cursor");
  await seesTest("optimised", "passed");

  await editor.choose("Jam: Choose Configuration", "Build request");
  await editor.sees(".quick-input-message", "The properties to build with");
  await (await editor.sees(".quick-input-box input", "")).fill("variant=profile");
  await editor.press("Enter");
  await seesChoice("variant=profile");
  const [stopped] = editor.serverProcesses();
  await editor.command("Jam: Restart Server");
  await eventually(() => assert.ok(editor.serverProcesses().some((id) => id !== stopped)));
  await editor.open("boost/Jamroot");
  await editor.goTo(3, 6);
  await editor.until(["Control+K", "Control+I"], ".monaco-hover", "<variant>profile");
  await editor.press("Escape");
  await editor.open("Jamfile");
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

test("a package without programs says how to install them", async () => {
  const [programs] = fs.globSync(path.join(editor.scratch, "extensions/jam-toolchain.*/bin"));
  fs.renameSync(programs, `${programs}-away`);
  try {
    await editor.command("Jam: Restart Server");
    await editor.sees(".notification-list-item", "cargo install --locked");
    await (await editor.sees(".notification-list-item .monaco-button", "How to Install")).click();
    // The extension's page takes the keyboard, so the mouse closes it.
    await (await editor.sees(".tab.active", "Extension: Jam")).click({ button: "middle" });
  } finally {
    fs.renameSync(`${programs}-away`, programs);
  }
  await (await editor.sees(".statusbar-item", "Jam: no server")).click();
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
