// Follows the lines in which the user has typed, while the text around them changes.

/** The lines `first` to `last`, which count from 0, become `count` lines. */
export interface LineChange {
  first: number;
  last: number;
  count: number;
  isTyped: boolean;
}

/** Where the typed `lines` are after a change, together with those that it has typed. */
export function afterChange(lines: number[], change: LineChange): number[] {
  const { first, last, count, isTyped } = change;
  const shift = count - (last - first + 1);
  const own = Array.from({ length: isTyped ? count : 0 }, (_, index) => first + index);
  // Another's edit within a typed line, such as a completion's, leaves that line typed.
  const kept = lines.filter((line) => line < first || line > last || (!isTyped && shift === 0));
  return [...kept.map((line) => (line > last ? line + shift : line)), ...own];
}
