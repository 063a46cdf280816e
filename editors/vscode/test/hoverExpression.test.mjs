// What the debugger evaluates for a hover. `|` marks the pointer.

import assert from "node:assert/strict";
import { test } from "node:test";
import { importSource } from "./support.mjs";

const { expressionAt } = await importSource("hoverExpression.ts");

function expression(marked) {
  const line = marked.replace("|", "");
  const span = expressionAt(line, marked.indexOf("|"));
  return span && line.slice(span.start, span.end);
}

test("a hover evaluates the innermost reference, or else a whole name", () => {
  assert.equal(expression("Echo lib$(sou|rce-files:S=.o) ;"), "$(source-files:S=.o)");
  assert.equal(expression("Echo $($(|x)_FLAGS) ;"), "$(x)");
  assert.equal(expression("Echo $($(x)_FL|AGS) ;"), "$($(x)_FLAGS)");
  assert.equal(expression("if ( |$(a:M=(b)) ) {"), "$(a:M=(b))");
  assert.equal(expression("C++FL|AGS += -g ;"), "C++FLAGS");
  assert.equal(expression("exe a : <li|nk>static ;"), undefined);
  assert.equal(expression("Echo $(uncl|osed ;"), undefined);
});
