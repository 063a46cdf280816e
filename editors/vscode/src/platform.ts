// What differs between Windows and the other systems. Each function takes the system as a
// parameter, so that all of them can be tested on one.

import * as path from "node:path";

type Platform = NodeJS.Platform;

export function pathsOf(platform: Platform): path.PlatformPath {
  return platform === "win32" ? path.win32 : path.posix;
}

/** A text that all spellings of an absolute path share. Windows ignores the case of letters. */
export function pathKey(file: string, platform: Platform): string {
  const paths = pathsOf(platform);
  const withEnd = paths.join(file, paths.sep);
  return platform === "win32" ? withoutLongPrefix(withEnd).toLowerCase() : withEnd;
}

export function isSamePath(a: string, b: string, platform: Platform): boolean {
  return pathKey(a, platform) === pathKey(b, platform);
}

/** Whether `file` is `folder`, or lies below it. */
export function isWithin(folder: string, file: string, platform: Platform): boolean {
  return pathKey(file, platform).startsWith(pathKey(folder, platform));
}

/**
 * The absolute path of a file that a tool has named in `directory`. MSVC may print a path in lower
 * case, and VS Code shows a problem in an editor only if the two spell the path alike. So the case is
 * taken from `realPath`, unless that has also followed a link.
 */
export function resolvePrinted(
  directory: string,
  file: string,
  realPath: (file: string) => string | undefined,
  platform: Platform,
): string | undefined {
  const resolved = pathsOf(platform).resolve(directory, file);
  const real = realPath(resolved);
  if (real === undefined) {
    return undefined;
  }
  if (platform !== "win32") {
    return resolved;
  }
  const spelled = withoutLongPrefix(isSamePath(real, resolved, platform) ? real : resolved);
  // The folder keeps the spelling under which the user opened it.
  return isWithin(directory, spelled, platform)
    ? path.win32.join(directory, path.win32.relative(directory, spelled))
    : spelled;
}

/** The program and the arguments that end a process and all that it has started, on Windows. */
export function treeKiller(
  pid: number,
  environment: NodeJS.ProcessEnv,
  platform: Platform,
): [string, string[]] | undefined {
  if (platform !== "win32") {
    return undefined;
  }
  // With a bare name, Windows would look in the current folder first.
  const system = path.win32.join(environment.SystemRoot ?? "C:\\Windows", "System32");
  return [path.win32.join(system, "taskkill.exe"), ["/pid", String(pid), "/t", "/f"]];
}

/** `\\?\C:\a` is `C:\a`, and `\\?\UNC\host\share` is `\\host\share`. */
function withoutLongPrefix(file: string): string {
  return file.replace(/^\\\\\?\\UNC\\/i, "\\\\").replace(/^\\\\\?\\(?=[a-z]:)/i, "");
}
