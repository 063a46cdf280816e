import fs from "node:fs";
import path from "node:path";
import process from "node:process";
import { buildSync } from "esbuild";

export const extensionFolder = path.dirname(import.meta.dirname);
export const repository = path.resolve(extensionFolder, "../..");

/** Imports a TypeScript file of the extension that does not need VS Code. */
export function importSource(name) {
  const entryPoints = [path.join(extensionFolder, "src", name)];
  const options = { entryPoints, bundle: true, format: "esm", platform: "node", write: false };
  const [{ text }] = buildSync(options).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(text)}`);
}

export function findProgram(name) {
  const places = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, name));
  return places.find(fs.existsSync) ?? fail(`${name} is not on PATH`);
}

export function requiredVariable(name) {
  return process.env[name] ?? fail(`${name} is not set; scripts/test-editors sets it`);
}

function fail(message) {
  throw new Error(message);
}
