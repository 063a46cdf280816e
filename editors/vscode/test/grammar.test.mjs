// The grammar, with the tokenizer and the shell grammar that VS Code itself uses.

import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { extensionFolder, findProgram, repository } from "./support.mjs";

function shellGrammar() {
  const prefix = path.resolve(fs.realpathSync(findProgram("code-server")), "../..");
  const file = "lib/vscode/extensions/shellscript/syntaxes/shell-unix-bash.tmLanguage.json";
  return [prefix, path.join(prefix, "share/code-server")]
    .map((folder) => path.join(folder, file))
    .find(fs.existsSync);
}

const grammarFiles = {
  "source.jam": path.join(extensionFolder, "syntaxes/jam.tmLanguage.json"),
  "source.shell": shellGrammar(),
};
const wasm = createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm");
const grammar = await new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(wasm)).then(() => oniguruma),
  loadGrammar: async (scope) => JSON.parse(fs.readFileSync(grammarFiles[scope], "utf8")),
}).loadGrammar("source.jam");

function tokenize(text) {
  let state = textmate.INITIAL;
  return text.split(/\r?\n/).flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.map(({ startIndex, endIndex, scopes }) => ({
      text: line.slice(startIndex, endIndex),
      scopes,
    }));
  });
}

/** The texts whose innermost scope starts with `scope`. */
function scoped(text, scope) {
  const tokens = tokenize(text).filter(({ scopes }) => scopes.at(-1).startsWith(scope));
  return tokens.map((token) => token.text);
}

test("a keyword is one only where a statement starts", () => {
  const text = "if $(A) in b { Echo if rule actions ; } else { on t return for ; }";
  assert.deepEqual(scoped(text, "keyword.control"), ["if", "in", "else", "on", "return"]);
  assert.deepEqual(scoped(text, "storage"), []);
});

test("punctuation that touches a word is part of it", () => {
  const text = "Main app: a#b c; d : e ; # note";
  assert.deepEqual(scoped(text, "punctuation.terminator"), [";"]);
  assert.deepEqual(scoped(text, "keyword.operator"), [":"]);
  assert.deepEqual(scoped(text, "comment"), [" note"]);
});

test("rules, calls and variables are told apart", () => {
  const text = "local rule r ( a : b * ) { local c = d ; E on t += [ F g ] ; H [ on t I ] ; }";
  assert.deepEqual(scoped(text, "entity.name.function"), ["r", "F", "H", "I"]);
  assert.deepEqual(scoped(text, "variable"), ["a", "b", "c", "E"]);
});

test("a reference has parts, also in quotes", () => {
  const text = 'Echo $(A[1-2]:S=.o) "b ; $($(C):J= )" $(D:J=" ; ") ;';
  assert.deepEqual(scoped(text, "storage.modifier"), [":S=", ":J=", ":J="]);
  assert.deepEqual(scoped(text, "constant.numeric"), ["[1-2]"]);
  assert.deepEqual(scoped(text, "punctuation.terminator"), [";"]);
});

test("a block comment ends, and a ruler is none", () => {
  assert.deepEqual(scoped("#| a\nB ;\n|# C ;\n#|---\nD ;", "entity.name.function"), ["C", "D"]);
});

test("actions are shell text with Jam's references in it", () => {
  const text = 'actions quietly Cc bind X {\n\tif test -f "$(<)" ; then\n\t\t$(CC) $HOME\n\tfi\n}';
  assert.deepEqual(scoped(text, "variable.other.jam"), ["X", "<", "CC"]);
  assert.deepEqual(scoped(text, "keyword.control"), ["if", "then", "fi"]);
  assert.ok(scoped(text, "variable.other.normal.shell").includes("HOME"));
});

test("only a matching brace ends actions", () => {
  const text = "actions A {\n echo don't ${x}\n f() {\n }\n cat <<END\n}\nX = y ;";
  assert.deepEqual(tokenize(text).find((token) => token.text === "X").scopes, [
    "source.jam",
    "variable.other.jam",
  ]);
});

for (const folder of [path.join(repository, "jam-analysis/src/jambase"), "/usr/share/b2"]) {
  test(`no file of ${path.basename(folder)} leads the grammar astray`, () => {
    const names = fs.readdirSync(folder, { recursive: true }).filter((n) => n.endsWith(".jam"));
    assert.ok(names.length > 10);
    for (const name of names) {
      const tokens = tokenize(fs.readFileSync(path.join(folder, name), "latin1") + "\nLast ;");
      const count = (scope) => tokens.filter(({ scopes }) => scopes.at(-1) === scope).length;
      const braces = ["begin", "end"].map((side) => count(`punctuation.section.block.${side}.jam`));
      assert.equal(braces[0], braces[1], name);
      const last = tokens.findLast((token) => token.text.includes("Last"));
      assert.deepEqual(last.scopes, ["source.jam", "entity.name.function.call.jam"], name);
    }
  });
}
