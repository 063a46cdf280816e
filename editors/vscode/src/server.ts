// The life of the jam-lsp process.

import * as os from "node:os";
import * as vscode from "vscode";
import {
  CloseAction,
  type CloseHandlerResult,
  DidChangeConfigurationNotification,
  ErrorAction,
  LanguageClient,
  type LanguageClientOptions,
  RevealOutputChannelOn,
} from "vscode-languageclient/node";
import { type FullHover, SHOW_FULL_HOVER } from "./fullHover";
import { openSetting, type Programs } from "./programs";
import type { Projects } from "./projects";
import {
  chooseConfigurationRequest,
  type Configurations,
  configurationsRequest,
  type Entry,
  entryRequest,
  formatEditedRequest,
  fullHoverRequest,
  statusNotification,
  type Target,
  targetsRequest,
  type Test,
  testFilesRequest,
  testsRequest,
} from "./protocol";
import { renameWithConfirmation } from "./renameConfirmation";
import { serverSettings } from "./settings";

/** A server that ends this often within the period is not started again. */
const MAX_CRASHES = 3;
const CRASH_PERIOD_MS = 3 * 60 * 1000;

/** The key under which a workspace stores the chosen configuration of each project's root. */
const CHOICES = "configurations";

/** Why a request failed, as text in which a notification finds no link. */
export function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).replaceAll("](", "] (");
}

/** Leaves it to `Server` to say that a start failed, once and with advice. */
class QuietClient extends LanguageClient {
  override error(message: string, data?: unknown, notify?: boolean | "force"): void {
    super.error(message, data, this.isRunning() && notify);
  }
}

export class Server {
  private client: LanguageClient | undefined;
  private crashTimes: number[] = [];
  /** Starts and stops take turns. */
  private lastChange: Promise<void> = Promise.resolve();
  private readonly renames = new vscode.EventEmitter<vscode.WorkspaceEdit>();

  /** Fires with the edit of a rename, before VS Code applies it. */
  readonly onWillRename = this.renames.event;

  constructor(
    private readonly programs: Programs,
    private readonly projects: Projects,
    private readonly log: vscode.LogOutputChannel,
    private readonly workspaceState: vscode.Memento,
    private readonly fullHover: FullHover,
  ) {}

  restart(): Promise<void> {
    this.crashTimes = [];
    return this.replaceClient();
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    // A server that does not answer is killed, which is all that is wanted here.
    await client?.dispose().catch(() => undefined);
  }

  async sendSettings(): Promise<void> {
    if (this.client?.isRunning()) {
      const settings = { jam: serverSettings() };
      await this.client.sendNotification(DidChangeConfigurationNotification.type, { settings });
    }
  }

  async targets(): Promise<Target[]> {
    return this.client?.isRunning() ? await this.client.sendRequest(targetsRequest) : [];
  }

  /** How to build the project around a file or a folder, if the server knows. */
  async entry(place: vscode.Uri): Promise<Entry | null> {
    await this.lastChange;
    if (!this.client?.isRunning()) {
      return null;
    }
    // An older server does not have this request.
    return this.client.sendRequest(entryRequest, { uri: place.toString() }).catch(() => null);
  }

  configurations(root: string): Promise<Configurations> {
    return this.runningClient().sendRequest(configurationsRequest, { root });
  }

  /** Switches the project at `root` to a configuration, and remembers that for the next start. */
  async chooseConfiguration(root: string, name: string | null): Promise<void> {
    await this.runningClient().sendRequest(chooseConfigurationRequest, { root, name });
    // A key whose value is undefined is left out of JSON.
    await this.workspaceState.update(CHOICES, { ...this.choices(), [root]: name ?? undefined });
  }

  /** The URIs of the Jamfiles that declare tests. */
  async testFiles(): Promise<string[]> {
    // An older server does not have this request.
    return this.client?.isRunning()
      ? this.client.sendRequest(testFilesRequest).catch(() => [])
      : [];
  }

  /** The tests of a Jamfile, as a build of `targets` in its folder would find them. */
  tests(uri: string, targets: string[]): Promise<Test[]> {
    return this.runningClient().sendRequest(testsRequest, { uri, targets });
  }

  /** Opens the list of what differs from `HEAD` in the build of the project that has `uri`. */
  async showDiff(uri: string): Promise<void> {
    const { text } = await this.runningClient().sendRequest<{ text: string }>("jam/diff", { uri });
    const document = await vscode.workspace.openTextDocument({ content: text });
    await vscode.window.showTextDocument(document, vscode.ViewColumn.Beside);
  }

  private runningClient(): LanguageClient {
    if (!this.client?.isRunning()) {
      throw new Error("jam-lsp is not running");
    }
    return this.client;
  }

  private choices(): Record<string, string | undefined> {
    return this.workspaceState.get(CHOICES, {});
  }

  private replaceClient(): Promise<void> {
    this.lastChange = this.lastChange.then(() => this.stop()).then(() => this.start());
    return this.lastChange;
  }

  /** The edits that format what has changed in `lines` since the last save. A failure must not stop a save. */
  async formatEdited(document: vscode.TextDocument, lines: number[]): Promise<vscode.TextEdit[]> {
    const { client } = this;
    if (!client?.isRunning()) {
      return [];
    }
    const place = { uri: client.code2ProtocolConverter.asUri(document.uri), lines };
    const edits = await client.sendRequest(formatEditedRequest, place).catch(() => null);
    return (await client.protocol2CodeConverter.asTextEdits(edits)) ?? [];
  }

  private async start(): Promise<void> {
    const command = this.programs.find("jam-lsp");
    this.projects.reset(command !== undefined);
    if (command === undefined) {
      return;
    }
    this.log.info(`Starting ${command}`);
    const executable = { command, options: { cwd: os.homedir() } };
    const client: LanguageClient = new QuietClient("jam", "Jam", executable, {
      ...this.clientOptions(),
      errorHandler: {
        error: () => ({ action: ErrorAction.Continue, handled: true }),
        closed: () => this.onEnd(client),
      },
    });
    client.onNotification(statusNotification, (status) => {
      this.projects.update(status);
    });
    this.client = client;
    // A process that ends before it answers leaves the start pending.
    const ended = new Promise<void>((resolve) => (this.abandonStart = resolve));
    await Promise.race([client.start(), ended]).catch(() => this.onEnd(client));
  }

  private abandonStart = (): void => undefined;

  private clientOptions(): LanguageClientOptions {
    return {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "jam" })),
      initializationOptions: {
        ...serverSettings(),
        buildLens: vscode.workspace.isTrusted,
        runLens: vscode.workspace.isTrusted,
        diffLens: vscode.workspace.isTrusted,
        shortHovers: true,
        configurations: this.choices(),
      },
      markdown: { isTrusted: { enabledCommands: [SHOW_FULL_HOVER] } },
      initializationFailedHandler: () => false,
      outputChannel: this.log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      middleware: {
        provideRenameEdits: async (document, position, newName, token) => {
          const client = this.runningClient();
          const edit = await renameWithConfirmation(client, document, position, newName, token);
          if (edit !== undefined) {
            this.renames.fire(edit);
          }
          return edit;
        },
        provideHover: async (document, position, token, next) => {
          if (!this.fullHover.takeRequest(document, position)) {
            return next(document, position, token);
          }
          const client = this.runningClient();
          const place = client.code2ProtocolConverter.asTextDocumentPositionParams(
            document,
            position,
          );
          return client.protocol2CodeConverter.asHover(
            await client.sendRequest(fullHoverRequest, place, token),
          );
        },
        workspace: { configuration: ({ items }) => items.map(() => serverSettings()) },
      },
    };
  }

  private onEnd(client: LanguageClient): CloseHandlerResult {
    if (client === this.client) {
      this.client = undefined;
      this.abandonStart();
      const now = Date.now();
      this.crashTimes = [...this.crashTimes.filter((time) => now - time < CRASH_PERIOD_MS), now];
      void (this.crashTimes.length < MAX_CRASHES ? this.replaceClient() : this.giveUp());
    }
    return { action: CloseAction.DoNotRestart, handled: true };
  }

  private async giveUp(): Promise<void> {
    this.projects.reset(false);
    const choice = await vscode.window.showErrorMessage(
      "jam-lsp keeps stopping. Its log says why. If it cannot run on this system, set jam.server.path to one that was built here.",
      "Show Log",
      "Restart",
      "Open Setting",
    );
    if (choice === "Show Log") {
      this.log.show();
    } else if (choice === "Restart") {
      await this.restart();
    } else if (choice === "Open Setting") {
      await openSetting("jam-lsp");
    }
  }
}
