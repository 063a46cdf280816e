// Reads from the schema of jam.toml what may be typed at a place in that file.

import root from "../schemas/jam.schema.json";

interface Schema {
  /** Another part of the schema, as in `#/properties/entry`. */
  $ref?: string;
  description?: string;
  type?: string;
  enum?: unknown[];
  anyOf?: Schema[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
}

export interface Suggestion {
  text: string;
  description: string | undefined;
}

const HEADER = /^\s*\[([\w.\- "]*)\]/;
const OPEN_HEADER = /^\s*\[([\w.-]*)$/;
const KEY = /^\s*([\w.-]*)$/;
const VALUE = /^\s*([\w.-]+)\s*=\s*("?)[\w-]*$/;

/** The tables, keys or values that can follow `before`, the file's text up to the cursor. */
export function suggestions(before: string): Suggestion[] {
  const lines = before.split("\n");
  const line = lines.pop() ?? "";
  const headers = lines.map((earlier) => HEADER.exec(earlier)?.[1]);
  const table = headers.filter(Boolean).at(-1)?.split(".") ?? [];
  const parentsOf = (typed: string): string[] => typed.split(".").slice(0, -1);

  const header = OPEN_HEADER.exec(line)?.[1];
  if (header !== undefined) {
    return keysOf(lookUp(parentsOf(header)), true);
  }
  const key = KEY.exec(line)?.[1];
  if (key !== undefined) {
    return keysOf(lookUp([...table, ...parentsOf(key)]), false);
  }
  const [, name, quote] = VALUE.exec(line) ?? [];
  const schema = name === undefined ? undefined : lookUp([...table, ...name.split(".")]);
  return (schema ? valuesOf(schema) : []).map((value) => ({
    text: quote ? String(value) : JSON.stringify(value),
    description: schema?.description,
  }));
}

function lookUp(keys: string[]): Schema | undefined {
  let schema: Schema | undefined = root;
  for (const key of keys) {
    const other: Schema | boolean | undefined = schema?.additionalProperties;
    schema = schema?.properties?.[key.trim()] ?? (typeof other === "object" ? other : undefined);
    if (schema?.$ref !== undefined) {
      schema = lookUp(schema.$ref.split("/properties/").slice(1));
    }
  }
  return schema;
}

function keysOf(schema: Schema | undefined, onlyTables: boolean): Suggestion[] {
  return Object.entries(schema?.properties ?? {})
    .filter(([, value]) => !onlyTables || value.type === "object")
    .map(([text, { description }]) => ({ text, description }));
}

function valuesOf(schema: Schema): unknown[] {
  const listed = schema.anyOf?.flatMap(valuesOf) ?? schema.enum;
  return listed ?? (schema.type === "boolean" ? [true, false] : []);
}
