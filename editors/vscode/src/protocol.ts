// What jam-lsp adds to the Language Server Protocol.

import {
  type Location,
  NotificationType,
  RequestType,
  RequestType0,
} from "vscode-languageclient/node";

/** How far the server has come with one project. */
export interface Status {
  root: string;
  dialect: string;
  /** The folder that the project's build starts in. */
  entry: string | null;
  /** The command line that it starts with. */
  arguments: string[];
  state: "indexing" | "evaluating" | "ready" | "stopped" | "indexOnly";
  message: string | null;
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

export const statusNotification = new NotificationType<Status>("jam/status");
export const entryRequest = new RequestType<{ uri: string }, Entry | null, void>("jam/entry");
export const targetsRequest = new RequestType0<Target[], void>("jam/targets");
