// The files in which a program is looked for: by a setting, else on PATH, else in the extension.

import { pathsOf } from "./platform";

export interface Surroundings {
  platform: NodeJS.Platform;
  /** The value of `PATH`. */
  searchPath: string;
  home: string;
  /** The folder of the programs that the extension carries. */
  bundledFolder: string;
  /** The workspace's folders, if the user trusts them. */
  trustedFolders: string[];
}

/** The absolute paths to try, in order. `chosen` is the program's setting, which may be empty. */
export function programPlaces(program: string, chosen: string, around: Surroundings): string[] {
  const paths = pathsOf(around.platform);
  const places = chosen
    ? placesOfSetting(chosen, around)
    : [...searchFolders(around), around.bundledFolder].map((it) => paths.join(it, program));
  if (around.platform !== "win32") {
    return places;
  }
  // A batch file is left out, since it runs only through a shell that would read its arguments.
  return places.map((place) => (/\.exe$/i.test(place) ? place : `${place}.exe`));
}

function placesOfSetting(chosen: string, around: Surroundings): string[] {
  const paths = pathsOf(around.platform);
  if (paths.isAbsolute(chosen)) {
    return [chosen];
  }
  const withSlashes = chosen.replaceAll(paths.sep, "/");
  if (withSlashes.startsWith("~/")) {
    return [paths.join(around.home, withSlashes.slice("~/".length))];
  }
  if (paths.basename(chosen) === chosen) {
    return searchFolders(around).map((folder) => paths.join(folder, chosen));
  }
  const relative = withSlashes.replace("${workspaceFolder}/", "");
  return around.trustedFolders.map((folder) => paths.join(folder, relative));
}

/** A relative entry, such as `.`, would let a folder supply the program. */
function searchFolders({ platform, searchPath }: Surroundings): string[] {
  // On Windows an entry may be in quotes, and may then hold the separator.
  const entries =
    platform === "win32"
      ? (searchPath.match(/(?:"[^"]*"|[^;])+/g) ?? []).map((entry) => entry.replaceAll('"', ""))
      : searchPath.split(":");
  return entries.filter((entry) => pathsOf(platform).isAbsolute(entry));
}
