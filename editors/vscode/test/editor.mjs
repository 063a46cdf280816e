// A real VS Code (code-server) with the packaged extension, seen through a real browser.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { URLSearchParams } from "node:url";
import { chromium } from "playwright-core";
import { findProgram, repository, requiredVariable } from "./support.mjs";

const START_PATIENCE_MS = 240_000;
const PATIENCE_MS = 120_000;

const QUIET_SETTINGS = {
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "extensions.autoCheckUpdates": false,
  "extensions.autoUpdate": false,
  "extensions.ignoreRecommendations": true,
  "files.autoSave": "off",
  "git.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
  "telemetry.telemetryLevel": "off",
  "terminal.integrated.gpuAcceleration": "off",
  "workbench.enableExperiments": false,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none",
};

// A stand-in for a C debugger, which writes down what it is asked to launch.
const DEBUGGER = `const vscode = require("vscode");
exports.activate = () =>
  vscode.debug.registerDebugConfigurationProvider("lldb", {
    resolveDebugConfiguration(folder, configuration) {
      require("fs").writeFileSync(configuration.cwd + "/launch.json", JSON.stringify(configuration));
    },
  });
`;
const DEBUGGER_MANIFEST = {
  name: "debugger",
  publisher: "test",
  version: "1.0.0",
  engines: { vscode: "^1.91.0" },
  main: "main.js",
  activationEvents: ["onDebug"],
  contributes: { debuggers: [{ type: "lldb", label: "Stand-in" }] },
};

const BROWSER_ARGUMENTS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-quic",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--no-first-run",
];

/**
 * Repeats `attempt` until it does not throw: text shows long before an extension acts on it.
 * It is told how long to wait, which grows so that a busy machine gets there too.
 */
export async function eventually(attempt) {
  const deadline = Date.now() + PATIENCE_MS;
  for (let tries = 1; ; tries++) {
    try {
      return await attempt(tries * 5000);
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(250);
    }
  }
}

export class Editor {
  // code-server's launcher splits its arguments at spaces, so only the project's name has one.
  scratch = fs.mkdtempSync(path.join(os.tmpdir(), "jam-"));
  project = path.join(this.scratch, "hello [é]");
  /** An empty folder at the front of the editor's PATH. */
  programs = path.join(this.scratch, "bin");

  constructor() {
    fs.cpSync(path.join(repository, "examples/hello"), this.project, { recursive: true });
    fs.mkdirSync(this.programs);
  }

  path(name) {
    return path.join(this.project, name);
  }

  read(name) {
    return fs.readFileSync(this.path(name), "utf8");
  }

  write(name, text, mode) {
    const file = path.resolve(this.project, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text, { mode });
  }

  /** Call this before `start`. The debugger writes each launch to `launch.json` in its folder. */
  installDebugger() {
    const folder = `${this.scratch}/extensions/test.debugger-1.0.0`;
    this.write(`${folder}/main.js`, DEBUGGER);
    this.write(`${folder}/package.json`, JSON.stringify(DEBUGGER_MANIFEST));
  }

  async start({ isTrusted, file }) {
    const inScratch = (name) => path.join(this.scratch, name);
    this.write(inScratch("config.yaml"), "auth: none\n");
    this.write(inScratch("user/User/settings.json"), JSON.stringify(QUIET_SETTINGS));
    this.write(inScratch("user/Machine/settings.json"), "{}");
    const program = findProgram("code-server");
    // The extension must work with no Jam program installed.
    const folders = process.env.PATH.split(path.delimiter).filter(
      (folder) => !fs.existsSync(path.join(folder, "jam-lsp")),
    );
    const env = {
      EXTENSIONS_GALLERY: "{}",
      HOME: this.scratch,
      LANG: "C.UTF-8",
      PATH: [this.programs, ...folders].join(path.delimiter),
    };
    // Extensions get the PATH of a login shell.
    this.write(inScratch(".profile"), `PATH='${env.PATH}'\n`);
    const options = [
      ...["--config", inScratch("config.yaml"), "--user-data-dir", inScratch("user")],
      ...["--extensions-dir", inScratch("extensions"), "--disable-telemetry"],
      ...["--disable-update-check", "--disable-proxy", "--bind-addr", "127.0.0.1:0"],
      ...(isTrusted ? ["--disable-workspace-trust"] : []),
    ];
    fs.copyFileSync(requiredVariable("JAM_VSIX"), inScratch("jam.vsix"));
    execFileSync(program, [...options, "--install-extension", inScratch("jam.vsix")], { env });

    this.server = spawn(program, options, { env, detached: true });
    let output = "";
    this.server.stdout.on("data", (data) => (output += data));
    this.server.stderr.on("data", (data) => (output += data));
    const host = await eventually(() => {
      const address = /listening on http:\/\/(127\.0\.0\.1:\d+)/.exec(output);
      if (!address) throw new Error(`code-server did not start:\n${output}`);
      return address[1];
    });

    const executablePath = findProgram("chromium");
    this.browser = await chromium.launch({ executablePath, args: BROWSER_ARGUMENTS });
    const viewport = { width: 960, height: 600 };
    this.page = await this.browser.newPage({ serviceWorkers: "block", viewport });
    this.page.setDefaultTimeout(PATIENCE_MS);
    const payload = JSON.stringify([["openFile", `vscode-remote://${host}${this.path(file)}`]]);
    await this.page.goto(
      `http://${host}/?${new URLSearchParams({ folder: this.project, payload })}`,
    );
    await this.sees(".statusbar-item", "Jam: ", START_PATIENCE_MS);
    await this.shows(file);
  }

  async stop() {
    await this.browser?.close();
    if (this.server) process.kill(-this.server.pid, "SIGKILL");
    fs.rmSync(this.scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Leaves a picture of a failure, and says what the extension logged. */
  async describeFailure(name) {
    await this.screenshot(`failed-${name.replace(/\W+/g, "-")}`);
    const logs = path.join(this.scratch, "user/logs");
    const names = fs.readdirSync(logs, { recursive: true });
    return names
      .filter((file) => /(remoteexthost|Jam)\.log$/.test(file))
      .flatMap((file) => fs.readFileSync(path.join(logs, file), "utf8").split("\n"))
      .filter((line) => !line.includes("_doActivateExtension"))
      .join("\n");
  }

  async screenshot(name) {
    const file = path.join(repository, "target/screenshots", `${name}.png`);
    await this.page.screenshot({ path: file });
  }

  /** Waits until the editor in front shows the file `name`. */
  async shows(name) {
    await this.sees(`.monaco-editor[data-uri$="%5D/${name}"] .view-line`, "");
  }

  /** Waits for a visible element that has `text`, and gives it. */
  async sees(selector, text, timeout = PATIENCE_MS) {
    const element = this.page
      .locator(selector, { hasText: text })
      .filter({ visible: true })
      .first();
    await element.waitFor({ timeout });
    return element;
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Types `query` into the quick input, and takes the entry `label`. A loss of focus closes it. */
  async quickly(query, label) {
    await eventually(async (timeout) => {
      await this.press("F1");
      await (await this.sees(".quick-input-box input", "", timeout)).fill(query, { timeout });
      await this.pick(label, timeout);
    });
  }

  async pick(label, timeout) {
    await (
      await this.sees(".quick-input-list .monaco-list-row", label, timeout)
    ).click({ timeout });
    // A pointer at rest would open hovers of its own.
    await this.page.mouse.move(0, 0);
  }

  async command(title) {
    await this.quickly(`>${title}`, title);
  }

  /** Saves all files until `check` passes, since a busy editor may leave some unsaved. */
  async saveAll(check) {
    await eventually(async () => {
      await this.command("File: Save All Files");
      check();
    });
  }

  /** Runs a command, and takes `label` from its list. While starting, VS Code ignores some. */
  async choose(title, label) {
    await eventually(async (wait) => {
      await this.press("Escape");
      await this.command(title);
      await this.pick(label, wait);
    });
  }

  async open(name) {
    await this.quickly(this.path(name), path.basename(name));
    await this.shows(name);
  }

  async goTo(line, column) {
    await this.quickly(`:${line}:${column}`, `line ${line}`);
  }

  /** Opens a file, and replaces its text without saving. `sign` is new in that text. */
  async edit(name, text, sign) {
    await this.open(name);
    await eventually(async (wait) => {
      await this.press("Control+1", "Control+A");
      await this.paste(text);
      await this.sees(".view-line", sign, wait);
    });
  }

  /**
   * Types an untidy line at the end of the file in front, saves, and gives the saved text without the
   * tidied line. On a busy machine VS Code stops waiting for the edits of a save, so this may repeat.
   */
  async saveUntidyLine(name) {
    let tries = 0;
    return await eventually(async (wait) => {
      const mark = `typed${++tries}`;
      await this.press("Control+1", "Control+End");
      await this.paste(`Echo   ${mark}  ;\n`);
      await this.sees(".view-line", mark, wait);
      await this.press("Control+S");
      await eventually(() => assert.ok(this.read(name).includes(mark)));
      assert.ok(this.read(name).endsWith(`Echo ${mark} ;\n`), this.read(name));
      return this.read(name).replace(/Echo +typed\d+ +;\n/g, "");
    });
  }

  async paste(text) {
    await this.page.evaluate((text) => {
      const clipboardData = new globalThis.DataTransfer();
      clipboardData.setData("text/plain", text);
      const paste = new globalThis.ClipboardEvent("paste", { clipboardData, bubbles: true });
      globalThis.document.activeElement.dispatchEvent(paste);
    }, text);
  }

  /** Presses `keys` until an element with `text` shows. */
  async until(keys, selector, text) {
    return await eventually(async (wait) => {
      await this.press("Escape", ...keys);
      return await this.sees(selector, text, wait);
    });
  }

  /** The ids of this editor's servers, whose home is its scratch folder. */
  serverProcesses() {
    return fs.readdirSync("/proc").filter((id) => {
      try {
        const isServer = path.basename(fs.readlinkSync(`/proc/${id}/exe`)) === "jam-lsp";
        return isServer && fs.readlinkSync(`/proc/${id}/cwd`) === this.scratch;
      } catch {
        return false;
      }
    });
  }
}

/** Gives a `test` that starts from a calm editor, and explains its failure. */
export function testsOf(editor, test) {
  return (name, body) =>
    test(name, async (context) => {
      try {
        await editor.press("Escape");
        await body();
      } catch (error) {
        context.diagnostic(await editor.describeFailure(name));
        throw error;
      }
    });
}
