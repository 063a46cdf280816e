// Boost's tests in the Test Explorer, grouped by the Jamfile that declares them.

import { setTimeout as sleep } from "node:timers/promises";
import * as vscode from "vscode";
import { pathKey } from "./platform";
import type { Projects } from "./projects";
import { isSettled, type Test } from "./protocol";
import { reasonOf, type Server } from "./server";
import { abandon, type TestRunner } from "./testRunner";

/** With more Jamfiles than this, each is evaluated only when the user unfolds or runs it. */
const MAX_EAGER_FILES = 3;
/** The lists follow edits once the evaluations have paused for this long. */
const REFRESH_DELAY_MS = 1000;
/** A file that is still unsaved after this long has a conflict, or cannot be written. */
const MAX_SAVE_TIME_MS = 20_000;
const SAVE_POLL_MS = 50;

const NO_TESTS = "Evaluating this Jamfile gives no tests. The Problems view may say why.";

export class TestExplorer implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("jam", "Jam");
  private readonly subscription: vscode.Disposable;
  private refreshTimer: NodeJS.Timeout | undefined;
  /** Whether the user has opened the Test Explorer. Until then, nothing is evaluated for it. */
  private isWanted = false;
  /** Whether the tests of the Jamfiles that are not open must be listed again too. */
  private areListsStale = false;

  constructor(
    private readonly server: Server,
    projects: Projects,
    private readonly runner: TestRunner,
  ) {
    this.controller.resolveHandler = (jamfile) => {
      this.isWanted = true;
      return jamfile ? this.listTests(jamfile).then(() => undefined) : this.refresh();
    };
    this.controller.refreshHandler = () => {
      this.areListsStale = true;
      return this.refresh();
    };
    const { Run, Debug } = vscode.TestRunProfileKind;
    this.controller.createRunProfile("Run", Run, this.run.bind(this), true);
    this.controller.createRunProfile("Debug", Debug, this.run.bind(this), true);
    this.subscription = projects.onDidChange((status) => {
      clearTimeout(this.refreshTimer);
      if (status === undefined || isSettled(status)) {
        this.refreshTimer = setTimeout(() => void this.refresh(), REFRESH_DELAY_MS);
      } else if (status.state === "indexing") {
        // The server indexes a project again when its configuration changes.
        this.areListsStale = true;
      }
    });
  }

  dispose(): void {
    clearTimeout(this.refreshTimer);
    this.subscription.dispose();
    this.controller.dispose();
  }

  /** Lists the Jamfiles, and the tests of those whose lists are wanted and may have changed. */
  private async refresh(): Promise<void> {
    const isFull = this.areListsStale;
    this.areListsStale = false;
    const all = (await this.server.testFiles()).map((uri) => vscode.Uri.parse(uri));
    // The project of one Boost library is the whole of Boost.
    const uris = all.filter((uri) => vscode.workspace.getWorkspaceFolder(uri) !== undefined);
    const jamfiles = uris.map((uri) => this.controller.items.get(uri.toString()) ?? this.item(uri));
    this.controller.items.replace(jamfiles);
    const keyOf = (uri: vscode.Uri): string => pathKey(uri.fsPath, process.platform);
    const open = vscode.window.visibleTextEditors.map(({ document }) => keyOf(document.uri));
    const isEager = this.isWanted && jamfiles.length <= MAX_EAGER_FILES;
    for (const jamfile of jamfiles) {
      const isListed = jamfile.children.size > 0;
      const isOpen = jamfile.uri !== undefined && open.includes(keyOf(jamfile.uri));
      if (isListed ? isFull || isOpen : isEager) {
        await this.listTests(jamfile);
      }
    }
  }

  private item(uri: vscode.Uri): vscode.TestItem {
    const label = vscode.workspace.asRelativePath(uri);
    const jamfile = this.controller.createTestItem(uri.toString(), label, uri);
    jamfile.canResolveChildren = true;
    return jamfile;
  }

  private async listTests(jamfile: vscode.TestItem): Promise<Test[]> {
    jamfile.busy = true;
    try {
      const tests = await this.server.tests(jamfile.id, []);
      jamfile.children.replace(tests.map((test) => this.testItem(jamfile, test)));
      jamfile.error = undefined;
      return tests;
    } catch (error) {
      jamfile.error = reasonOf(error);
      return [];
    } finally {
      jamfile.busy = false;
    }
  }

  private testItem(
    jamfile: vscode.TestItem,
    { name, location, skipReason }: Test,
  ): vscode.TestItem {
    const item =
      jamfile.children.get(name) ?? this.controller.createTestItem(name, name, jamfile.uri);
    const line = location?.range.start.line ?? 0;
    item.range = new vscode.Range(line, 0, line, 0);
    item.description = skipReason === null ? "" : `not built: ${skipReason}`;
    return item;
  }

  private async run(
    request: vscode.TestRunRequest,
    token: vscode.CancellationToken,
  ): Promise<void> {
    const asked = request.include ?? [...this.controller.items].map(([, item]) => item);
    const isExcluded = (item: vscode.TestItem): boolean => request.exclude?.includes(item) === true;
    const run = this.controller.createTestRun(request);
    try {
      const unsaved = await saveEdits(run);
      for (const jamfile of new Set(asked.map((item) => item.parent ?? item))) {
        if (token.isCancellationRequested || run.token.isCancellationRequested) {
          break;
        }
        if (isExcluded(jamfile)) {
          continue;
        }
        const tests = await this.listTests(jamfile);
        const explicit = tests.filter((test) => test.isExplicit).map(({ name }) => name);
        const isAsked = (item: vscode.TestItem): boolean =>
          asked.includes(item) || (asked.includes(jamfile) && !explicit.includes(item.id));
        const items = [...jamfile.children].map(([, item]) => item);
        const chosen = items.filter((item) => isAsked(item) && !isExcluded(item));
        if (unsaved !== undefined) {
          abandon(run, jamfile, chosen, `${unsaved} could not be saved.`);
        } else if (tests[0] === undefined) {
          const reason = typeof jamfile.error === "string" ? jamfile.error : NO_TESTS;
          abandon(run, jamfile, chosen, reason);
        } else if (request.profile?.kind === vscode.TestRunProfileKind.Debug) {
          await this.runner.debug({ run, jamfile, items: chosen, entry: tests[0] });
        } else {
          await this.runner.run({ run, jamfile, items: chosen, entry: tests[0] });
        }
      }
    } finally {
      run.end();
    }
  }
}

/**
 * Saves the edited files, and names one that could not be saved. VS Code saves them too, but does
 * not wait for that before it starts a run.
 */
async function saveEdits(run: vscode.TestRun): Promise<string | undefined> {
  const edited = (): vscode.TextDocument[] =>
    vscode.workspace.textDocuments.filter(
      ({ isDirty, uri }) => isDirty && vscode.workspace.getWorkspaceFolder(uri) !== undefined,
    );
  const names = (): string[] => edited().map(({ uri }) => vscode.workspace.asRelativePath(uri));
  if (!vscode.workspace.getConfiguration("testing").get<boolean>("saveBeforeTest", true)) {
    for (const name of names()) {
      run.appendOutput(`The tests do not see the unsaved edits of ${name}.\r\n`);
    }
    return undefined;
  }
  await vscode.workspace.saveAll(false);
  // That does not wait for a save that had begun before.
  const deadline = Date.now() + MAX_SAVE_TIME_MS;
  while (edited().length > 0 && Date.now() < deadline && !run.token.isCancellationRequested) {
    await sleep(SAVE_POLL_MS);
  }
  return names()[0];
}
