import type { Item } from '../aws/item-rules.ts';
import type { PlainRow } from '../scenario/case.ts';

/** Reads an item as any user could, from docs/results.md. */
export function plainRowOf(item: Item): PlainRow {
  const columns = Object.entries(item).filter(([name]) => !/^(pk$|sk$|_)/.test(name));
  return Object.fromEntries(columns.map(([name, { S, N }]) => [name, N === undefined ? (S ?? null) : Number(N)]));
}

export function queryOf(item: Item): string {
  return item.pk!.S!.split(/[#/]/)[0]!;
}

export function kindOf({ pk }: Item): 'row' | 'part' | 'directory entry' {
  if (pk!.S!.endsWith('#overflow')) return 'part';
  return pk!.S!.includes('#partitions#') ? 'directory entry' : 'row';
}

/** The same for equal rows, whatever the order of their columns, and whether a number is a bigint. */
export function textOf(row: object): string {
  const columns = Object.entries(row)
    .filter(([name]) => !name.startsWith('_'))
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify(Object.fromEntries(columns), (_, value) => (typeof value === 'bigint' ? Number(value) : value));
}

/** Undefined where both hold the same rows, equally often. */
export function differenceOf(expected: readonly PlainRow[], actual: readonly PlainRow[]): string | undefined {
  const surplus = actual.map(textOf);
  const missing = expected.map(textOf).filter((row) => {
    const index = surplus.indexOf(row);
    return index < 0 || surplus.splice(index, 1).length === 0;
  });
  const lines = [...missing.map((row) => `\n  missing ${row}`), ...surplus.map((row) => `\n  surplus ${row}`)];
  return lines.length > 0 ? lines.slice(0, 20).join('') : undefined;
}
