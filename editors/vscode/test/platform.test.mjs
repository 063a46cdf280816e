// Paths, programs and processes, on Windows and elsewhere.

import assert from "node:assert/strict";
import { test } from "node:test";
import { importSource } from "./support.mjs";

const { isSamePath, isWithin, resolvePrinted, treeKiller } = await importSource("platform.ts");
const { programPlaces } = await importSource("programPlaces.ts");

test("only Windows has several spellings of a path", () => {
  for (const other of ["c:/W S/é", "C:\\w s\\É\\", "\\\\?\\C:\\w s\\é", "C:\\w s\\x\\..\\é"]) {
    assert.ok(isSamePath("C:\\w s\\é", other, "win32"), other);
  }
  assert.ok(isSamePath("\\\\host\\share\\a", "\\\\?\\UNC\\HOST\\share\\a", "win32"));
  assert.ok(!isSamePath("C:\\a", "D:\\a", "win32"));
  assert.ok(!isSamePath("/a/b", "/a/B", "linux"));
  assert.ok(!isSamePath("/a/b", "/a\\b", "linux"));
});

test("a folder holds what lies below it, and not what only starts like it", () => {
  assert.ok(isWithin("C:\\Src", "c:/src/app/Jamfile", "win32"));
  assert.ok(isWithin("C:\\", "c:\\Jamfile", "win32"));
  assert.ok(!isWithin("C:\\src", "C:\\src2\\Jamfile", "win32"));
  assert.ok(isWithin("/", "/Jamfile", "linux"));
  assert.ok(!isWithin("/Src", "/src/Jamfile", "linux"));
});

test("a printed path gets the case that it has on the disk, but follows no link", () => {
  const resolve = (file, real) => resolvePrinted("c:\\Src", file, () => real, "win32");
  assert.equal(resolve("c:\\src\\app\\main.c", "C:\\SRC\\App\\Main.c"), "c:\\Src\\App\\Main.c");
  assert.equal(resolve("../inc/a.h", "C:\\Inc\\A.h"), "C:\\Inc\\A.h");
  assert.equal(resolve("D:/sdk/a.h", "D:\\SDK\\a.h"), "D:\\SDK\\a.h");
  assert.equal(resolve("link/a.c", "E:\\real\\a.c"), "c:\\Src\\link\\a.c");
  assert.equal(resolve("gone.c", undefined), undefined);
  assert.equal(
    resolvePrinted("/src", "a.c", () => "/real/a.c", "linux"),
    "/src/a.c",
  );
});

test("on Windows, a program is an .exe file", () => {
  const places = (chosen) =>
    programPlaces("jam-lsp", chosen, {
      platform: "win32",
      searchPath: 'C:\\bin;.;;"D:\\a;b";tools',
      home: "C:\\Users\\me",
      bundledFolder: "C:\\ext\\bin",
      trustedFolders: ["C:\\src"],
    });
  assert.deepEqual(places(""), [
    "C:\\bin\\jam-lsp.exe",
    "D:\\a;b\\jam-lsp.exe",
    "C:\\ext\\bin\\jam-lsp.exe",
  ]);
  assert.deepEqual(places("mine"), ["C:\\bin\\mine.exe", "D:\\a;b\\mine.exe"]);
  assert.deepEqual(places("E:/jam/LSP.EXE"), ["E:/jam/LSP.EXE"]);
  assert.deepEqual(places("~\\bin\\lsp"), ["C:\\Users\\me\\bin\\lsp.exe"]);
  assert.deepEqual(places("${workspaceFolder}\\t\\lsp"), ["C:\\src\\t\\lsp.exe"]);
});

test("elsewhere, a program has no suffix, and an untrusted folder supplies none", () => {
  const places = (chosen) =>
    programPlaces("jam-lsp", chosen, {
      platform: "darwin",
      searchPath: "/bin:.::tools",
      home: "/me",
      bundledFolder: "/ext/bin",
      trustedFolders: [],
    });
  assert.deepEqual(places(""), ["/bin/jam-lsp", "/ext/bin/jam-lsp"]);
  assert.deepEqual(places("~/a\\b"), ["/me/a\\b"]);
  assert.deepEqual(places("tools/lsp"), []);
});

test("only Windows needs a program to end a build's commands", () => {
  assert.deepEqual(treeKiller(42, { SystemRoot: "D:\\Win" }, "win32"), [
    "D:\\Win\\System32\\taskkill.exe",
    ["/pid", "42", "/t", "/f"],
  ]);
  assert.equal(treeKiller(42, {}, "linux"), undefined);
});
