// `jam-run --dap`, driven by the client with which VS Code's own adapters are tested.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { DebugClient } from "@vscode/debugadapter-testsupport";
import { findProgram } from "./support.mjs";

const THREAD = { threadId: 1 };
const LIMIT = { timeout: 120_000 };

class Session extends DebugClient {
  folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "jam é-")));
  output = "";

  constructor(context, files) {
    super("", "", "jam");
    // Each `resume` leaves a listener for the event that did not come.
    this.setMaxListeners(0);
    for (const [name, lines] of Object.entries(files)) {
      fs.writeFileSync(this.path(name), lines.join("\n") + "\n");
    }
    const env = { ...process.env, XDG_CACHE_HOME: this.path("cache") };
    this.adapter = spawn(findProgram("jam-run"), ["--dap"], { env });
    this.ended = once(this.adapter, "exit");
    this.connect(this.adapter.stdout, this.adapter.stdin);
    this.on("output", (event) => (this.output += event.body.output));
    context.after(async () => {
      this.adapter.stdin.end();
      await this.ended;
      fs.rmSync(this.folder, { recursive: true });
    });
  }

  path(name) {
    return path.join(this.folder, name);
  }

  async ask(command, parameters) {
    return (await this.send(command, parameters)).body;
  }

  async begin(options) {
    await Promise.all([this.initializeRequest(), once(this, "initialized")]);
    await this.launchRequest({ cwd: this.folder, ...options });
  }

  async breakAt(name, ...breakpoints) {
    const source = { path: this.path(name) };
    return (await this.ask("setBreakpoints", { source, breakpoints })).breakpoints;
  }

  async breakOn(...names) {
    await this.ask("setFunctionBreakpoints", { breakpoints: names.map((name) => ({ name })) });
  }

  /** Sends `command`, and waits until the run stops or exits, which must be as `expected`. */
  async resume(command, expected) {
    const next = new Promise((resolve) => this.once("stopped", resolve).once("exited", resolve));
    await this.send(command, THREAD);
    const event = await next;
    assert.equal(event.event, expected, this.output);
    return event;
  }

  /** Sends `command`, and says why and where the run stops next. */
  async go(command) {
    const event = await this.resume(command, "stopped");
    this.detail = event.body.description;
    this.frames = (await this.ask("stackTrace", THREAD)).stackFrames;
    return `${event.body.reason} ${this.frames[0].source.name}:${this.frames[0].line}`;
  }

  async finish(command = "continue") {
    return (await this.resume(command, "exited")).body.exitCode;
  }

  async scope(frame, name) {
    const { scopes } = await this.ask("scopes", { frameId: this.frames[frame].id });
    return scopes.find((scope) => scope.name === name);
  }

  async children({ variablesReference }) {
    const { variables } = await this.ask("variables", { variablesReference });
    return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  }

  async variables(frame, name) {
    return this.children(await this.scope(frame, name));
  }

  evaluate(expression, frame = 0, context = "repl") {
    return this.ask("evaluate", { expression, frameId: this.frames[frame].id, context });
  }
}

const NESTED = {
  Jamfile: [
    "rule Inner {",
    "  local x = inner ;",
    "  # a comment",
    "  Echo $(x) $(FLAGS) ;",
    "}",
    "rule Outer {",
    '  local x = outer "a b" ;',
    "  on app Inner one : two ;",
    "  Echo $(x) ;",
    "}",
    "FLAGS = global ;",
    "FLAGS on app = own ;",
    "include other.jam ;",
    "NotFile all ;",
  ],
  "other.jam": ["Outer ;"],
};

for (const [dialect, words] of [
  ["classic", []],
  ["boost", ["-fJamfile"]],
]) {
  test(`each frame has its own values, which can be set (${dialect})`, LIMIT, async (context) => {
    const session = new Session(context, NESTED);
    await session.begin({ dialect, arguments: words });
    const [moved, late] = await session.breakAt("Jamfile", { line: 3 }, { line: 99 });
    assert.deepEqual([moved.verified, moved.line, late.verified], [true, 4, false]);
    assert.match(moved.message, /next statement/);
    assert.equal(await session.go("configurationDone"), "breakpoint Jamfile:4");
    assert.deepEqual(
      session.frames.slice(0, 5).map(({ name, line }) => `${name}:${line}`),
      ["Inner:4", "on app:8", "Outer:8", "include other.jam:1", "include Jamfile:13"],
    );
    assert.deepEqual(await session.variables(0, "Locals"), { 1: "one", 2: "two", x: "inner" });
    assert.equal((await session.variables(2, "Locals")).x, 'outer "a b"');
    assert.deepEqual(await session.variables(0, "Target app"), { FLAGS: "own" });
    assert.equal((await session.variables(0, "Globals")).FLAGS, "global");
    assert.equal((await session.evaluate("FLAGS", 2, "hover")).result, "global");
    const list = await session.evaluate("$(x:U)", 2);
    assert.deepEqual(await session.children(list), { "[1]": "OUTER", "[2]": '"A B"' });
    assert.equal((await session.evaluate("[ MATCH (.)n.* : $(x) ]")).result, "i");
    await assert.rejects(session.evaluate("[ broken"));
    await assert.rejects(session.evaluate("Echo", 0, "hover"), /no value/);

    const { variablesReference } = await session.scope(2, "Locals");
    await session.ask("setVariable", { variablesReference, name: "x", value: "new $(x[1])" });
    await session.evaluate("x += more ;");
    assert.equal(await session.finish(), 0);
    assert.match(session.output, /inner more own ?\nnew outer/);
  });
}

for (const dialect of ["classic", "boost"]) {
  test(`a variable that is set on a target stays there (${dialect})`, LIMIT, async (context) => {
    const Jamfile = ["X on t = old ;", "on t Echo first ;", "on t Echo $(X) ;", "NotFile all ;"];
    const session = new Session(context, { Jamfile });
    await session.begin({ dialect, arguments: ["-fJamfile"] });
    const breakpoints = [{ name: "Echo", condition: "$(1) = first" }];
    await session.ask("setFunctionBreakpoints", { breakpoints });
    assert.equal(await session.go("configurationDone"), "function breakpoint Jamfile:2");
    assert.equal(session.detail, "Echo first");
    const { variablesReference } = await session.scope(0, "Target t");
    const { variables } = await session.ask("variables", { variablesReference });
    assert.equal(variables[0].evaluateName, "$(X)");
    await session.ask("setVariable", { variablesReference, name: "X", value: "new" });
    assert.equal(await session.finish(), 0);
    assert.match(session.output, /^new/m);
  });
}

test("steps go in, over and out, and pass through the Jambase", LIMIT, async (context) => {
  const session = new Session(context, NESTED);
  await session.begin({ stopOnEntry: true });
  assert.equal(await session.go("configurationDone"), "entry Jamfile:1");
  for (const line of [6, 11, 12, 13]) {
    assert.equal(await session.go("next"), `step Jamfile:${line}`);
  }
  for (const place of ["other.jam:1", "Jamfile:7", "Jamfile:8", "Jamfile:2"]) {
    assert.equal(await session.go("stepIn"), `step ${place}`);
  }
  assert.equal(await session.go("stepOut"), "step Jamfile:9");
  assert.equal(await session.go("next"), "step Jamfile:14");
  assert.equal(await session.finish("stepIn"), 0);
});

test("conditions, hit counts and log points", LIMIT, async (context) => {
  const Jamfile = ["for x in a b c d {", "A = $(x) ;", "B = $(x) ;", "C = $(x) ;", "}"];
  const session = new Session(context, { Jamfile });
  await session.begin();
  const replies = await session.breakAt(
    "Jamfile",
    { line: 2, condition: "$(x) = b" },
    { line: 3, hitCondition: "3" },
    { line: 4, logMessage: "x is {$(x:U)}" },
    { line: 1, hitCondition: "often" },
  );
  assert.equal(replies[3].verified, false);
  assert.equal(await session.go("configurationDone"), "breakpoint Jamfile:2");
  assert.equal((await session.evaluate("$(x)")).result, "b");
  assert.equal(await session.go("continue"), "breakpoint Jamfile:3");
  assert.equal((await session.evaluate("$(x)")).result, "c");
  await session.finish();
  assert.match(session.output, /^x is A\nx is B\nx is C\nx is D\n/);
});

test("data breakpoints stop at assignments, dependencies and actions", LIMIT, async (context) => {
  const Jamfile = ["X = 1 ;", "X += 2 ;", "X on t = 3 ;", "actions Make { }", "Depends <g>t : s ;"];
  const session = new Session(context, { Jamfile: [...Jamfile, "Make <g>t ;"] });
  await session.begin();
  const { dataId } = await session.ask("dataBreakpointInfo", { name: "X" });
  await session.ask("setDataBreakpoints", { breakpoints: [{ dataId }] });
  await session.breakOn("target t");
  for (const [command, line, detail] of [
    ["configurationDone", 1, "X = 1"],
    ["continue", 2, "X = 1 2"],
    ["continue", 3, "X on t = 3"],
    ["continue", 5, "<g>t gets a dependency on s"],
    ["continue", 6, "<g>t gets the action Make"],
  ]) {
    assert.equal(await session.go(command), `data breakpoint Jamfile:${line}`);
    assert.equal(session.detail, detail);
  }
});

test("a failure stops with its stack intact", LIMIT, async (context) => {
  const Jamfile = ["rule Check { local why = $(1) ;", "Exit bad $(why) ; }", "Check luck ;"];
  const session = new Session(context, { Jamfile });
  await session.begin();
  await session.ask("setExceptionBreakpoints", { filters: ["failure"] });
  assert.equal(await session.go("configurationDone"), "exception Jamfile:2");
  assert.equal((await session.variables(0, "Locals")).why, "luck");
  assert.match((await session.ask("exceptionInfo", THREAD)).description, /bad luck/);
  assert.equal(await session.finish(), 1);
});

test("a syntax error stops with its place", LIMIT, async (context) => {
  const session = new Session(context, { Jamfile: ["include bad ;"], bad: ["", "if {"] });
  await session.begin();
  await session.ask("setExceptionBreakpoints", { filters: ["failure"] });
  assert.equal(await session.go("configurationDone"), "exception Jamfile:1");
  assert.match(session.detail, /^bad:2: expected a condition/);
});

test("a header rule of the Jambase stops, and its source opens", LIMIT, async (context) => {
  const files = { Jamfile: ["Main app : main.c ;"], "main.c": ['#include "a.h"'] };
  const session = new Session(context, files);
  await session.begin({ arguments: ["-n"] });
  await session.breakOn("HdrRule");
  assert.match(await session.go("configurationDone"), /^function breakpoint .*Jambase/);
  assert.equal((await session.variables(0, "Locals"))[2], "a.h");
  assert.equal((await session.variables(0, "Target main.c")).HDRRULE, "HdrRule");
  const { sourceReference } = session.frames[0].source;
  assert.match((await session.ask("source", { sourceReference })).content, /^rule HdrRule/m);
});

test(
  "a breakpoint in the Jambase holds in a new session, and in a copy",
  LIMIT,
  async (context) => {
    const files = { Jamfile: ["Main app : main.c ;"] };
    const [first, second, third] = [1, 2, 3].map(() => new Session(context, files));
    for (const session of [first, second, third]) await session.begin({ arguments: ["-n"] });
    await first.breakOn("Main");
    await first.go("configurationDone");
    const { source, line } = first.frames[0];

    await second.ask("setBreakpoints", { source, breakpoints: [{ line }] });
    assert.equal(await second.go("configurationDone"), `breakpoint Jambase:${line}`);

    fs.mkdirSync(third.path("copy"));
    fs.writeFileSync(third.path("copy/Jambase"), (await first.ask("source", source)).content);
    await third.breakAt("copy/Jambase", { line });
    assert.equal(await third.go("configurationDone"), `breakpoint Jambase:${line}`);
    assert.equal(third.frames[0].source.path, third.path("copy/Jambase"));
  },
);

const hasBoost = ["/usr/share", "/usr/local/share"].some((share) =>
  ["b2", "boost-build"].some((name) => fs.existsSync(path.join(share, name))),
);
const skip = !hasBoost && !process.env.CI && "Boost.Build's library is not installed";

test("a Boost project has modules and objects", { ...LIMIT, skip }, async (context) => {
  const Jamroot = [
    "import property-set ;",
    "rule show ( set ) {",
    "  ECHO [ $(set).raw ] ; }",
    "NAME = here ;",
    "show [ property-set.create <link>static ] ;",
    "show a b ;",
  ];
  const session = new Session(context, { Jamroot });
  await session.begin({ arguments: ["-n"], stopOnEntry: true });
  await session.ask("setExceptionBreakpoints", { filters: ["failure"] });
  assert.equal(await session.go("configurationDone"), "entry Jamroot:1");
  for (const line of [2, 4, 5, 3]) {
    assert.equal(await session.go("stepIn"), `step Jamroot:${line}`);
  }
  const module = `Module Jamfile<${session.folder}>`;
  assert.equal((await session.variables(0, module)).NAME, "here");
  const fields = await session.children(await session.evaluate("$(set)"));
  assert.equal(fields["self.raw"], "<link>static");
  assert.equal((await session.evaluate("[ $(set).get <link> ]")).result, "static");
  assert.equal(await session.go("continue"), "exception Jamroot:6");
  assert.match(session.detail, /extra argument b/);
  assert.match(session.frames[0].name, /^include /);
});

test("an endless loop can be paused, and bad requests get errors", LIMIT, async (context) => {
  const session = new Session(context, { Jamfile: ["while 1 { }"] });
  await session.begin({ stopOnEntry: true });
  await assert.rejects(session.send("stackTrace", THREAD), /not paused/);
  await assert.rejects(session.send("fly"), /not supported/);
  await assert.rejects(session.send("setBreakpoints", { source: 1 }), /bad arguments/);
  const reply = once(session.adapter.stdout, "data");
  session.adapter.stdin.write("Content-Length: 1\r\n\r\n{");
  assert.match(Buffer.concat(await reply).toString(), /not JSON.*"success":false/);
  await session.go("configurationDone");
  await assert.rejects(session.send("scopes", { frameId: 99 }), /no such frame/);
  await assert.rejects(session.send("variables", { variablesReference: 0 }), /no such variable/);
  await session.send("continue", THREAD);
  assert.equal(await session.go("pause"), "pause Jamfile:1");
});

function isRunning(id) {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${id}/stat`, "utf8"));
  } catch {
    return false;
  }
}

const WAIT = "echo $PPID $$ > ids.new; mv ids.new ids; exec sleep 600";
for (const [kind, Jamfile] of [
  ["an action", [`actions Wait { ${WAIT} }`, "Wait all ;", "Always all ;"]],
  ["SHELL", [`SHELL "${WAIT}" ;`]],
]) {
  test(`a disconnect during ${kind} leaves no process`, LIMIT, async (context) => {
    const session = new Session(context, { Jamfile });
    await session.begin({ dialect: "boost", arguments: ["-fJamfile"] });
    await session.configurationDoneRequest();
    while (!fs.existsSync(session.path("ids"))) await sleep(20);
    const ids = fs.readFileSync(session.path("ids"), "utf8").trim().split(" ");
    assert.ok(ids.every(isRunning));
    await session.disconnectRequest();
    assert.deepEqual(await session.ended, [0, null]);
    while (ids.some(isRunning)) await sleep(20, undefined, { signal: context.signal });
  });
}

const WRITER = {
  Jamfile: ["actions Write { echo made >$(<) }", "Write out ;", "Depends all : out ;"],
};

for (const [options, isBuilt] of [
  [{ args: ["-n"] }, false],
  [{ arguments: ["-d2"], args: ["-n"] }, false],
  [{ build: false }, false],
  [{ env: [], args: {}, arguments: [] }, true],
]) {
  test(`launch takes ${JSON.stringify(options)}`, LIMIT, async (context) => {
    const session = new Session(context, WRITER);
    await session.begin(options);
    assert.equal(await session.finish("configurationDone"), 0);
    assert.match(session.output, /Write out/);
    assert.equal(fs.existsSync(session.path("out")), isBuilt);
  });
}
