import { readFileSync } from 'node:fs';

const read = (name: string): string => readFileSync(new URL(name, import.meta.url), 'utf8');

/** The rows over which every expression case was recorded. Changing one means recording them all again. */
export const AWKWARD = {
  source: JSON.parse(read('source.json')) as { schema: Record<string, string> },
  /** As text, because JavaScript would round their numbers. */
  rows: read('rows.ndjson').trim().split('\n'),
};
