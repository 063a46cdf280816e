// What jam-lsp adds to the Language Server Protocol.

import {
  type Hover,
  type Location,
  NotificationType,
  RequestType,
  RequestType0,
  type TextDocumentPositionParams,
  type TextEdit,
} from "vscode-languageclient/node";

/** How far the server has come with one project. */
export interface Status {
  root: string;
  dialect: string;
  /** The folder that the project's build starts in. */
  entry: string | null;
  /** The command line that it starts with. */
  arguments: string[];
  /** The chosen configuration, or null for the default one. An older server leaves it out. */
  configuration?: string | null;
  state: "indexing" | "evaluating" | "ready" | "stopped" | "indexOnly";
  message: string | null;
}

export function isSettled({ state }: Status): boolean {
  return state !== "indexing" && state !== "evaluating";
}

export interface Configuration {
  name: string;
  directory: string | null;
  arguments: string[];
}

export interface Configurations {
  configurations: Configuration[];
  /** Whether a Boost build request may be chosen in place of a name. */
  takesBuildRequests: boolean;
}

/** Running `jam-run` with `arguments` in `directory`. */
export interface Build {
  name: string;
  directory: string;
  arguments: string[];
}

/** How the build of a project starts. */
export type Entry = Omit<Build, "name">;

/** Its `directory` and `arguments` are those of the evaluation that found it. */
export interface Target extends Build {
  /** The file that it is bound to. */
  path: string | null;
  kind: "file" | "pseudo";
  location: Location | null;
}

export interface Test extends Build {
  location: Location | null;
  /** The files that it leaves when it passes. There are none if the evaluation did not build it. */
  products: string[];
  /** Whether it is built only when it is named. An older server leaves this out. */
  isExplicit?: boolean;
  skipReason: string | null;
}

export const configurationsRequest = new RequestType<{ root: string }, Configurations, void>(
  "jam/configurations",
);
export const chooseConfigurationRequest = new RequestType<
  { root: string; name: string | null },
  null,
  void
>("jam/chooseConfiguration");
export const fullHoverRequest = new RequestType<TextDocumentPositionParams, Hover | null, void>(
  "jam/fullHover",
);
export const formatEditedRequest = new RequestType<
  { uri: string; lines: number[] },
  TextEdit[] | null,
  void
>("jam/formatEdited");
export const testFilesRequest = new RequestType0<string[], void>("jam/testFiles");
export const testsRequest = new RequestType<{ uri: string; targets: string[] }, Test[], void>(
  "jam/tests",
);
export const statusNotification = new NotificationType<Status>("jam/status");
export const entryRequest = new RequestType<{ uri: string }, Entry | null, void>("jam/entry");
export const targetsRequest = new RequestType0<Target[], void>("jam/targets");
