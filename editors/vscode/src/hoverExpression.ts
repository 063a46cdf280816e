// The part of a line that the debugger evaluates for a hover.

export interface Span {
  start: number;
  end: number;
}

/**
 * The innermost `$( )` around `column`, or else the name there. VS Code's own guess would cut
 * `$(source-files:S=.o)` at the hyphen and at the colon.
 */
export function expressionAt(line: string, column: number): Span | undefined {
  const opened: number[] = [];
  for (const { 0: token, index } of line.matchAll(/\$?\(|\)/g)) {
    if (token !== ")") {
      opened.push(index);
      continue;
    }
    const start = opened.pop();
    if (start !== undefined && line[start] === "$" && start <= column && column <= index) {
      return { start, end: index + 1 };
    }
  }
  for (const { 0: word, index } of line.matchAll(/\S+/g)) {
    const end = index + word.length;
    if (index <= column && column < end && /^[\p{L}\p{N}_.+-]+$/u.test(word)) {
      return { start: index, end };
    }
  }
  return undefined;
}
