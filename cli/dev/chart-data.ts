import { isNumeric } from '../../shared/expressions/type-tests.ts';
import { toUser } from '../../shared/expressions/user-values.ts';
import { SEPARATOR } from '../../shared/sinks/keys.ts';
import type { ResultLayout } from '../../shared/sinks/layout.ts';
import { clip } from './clip.ts';
import type { ChartData } from './protocol.ts';
import { descending, type KeyedRow } from './result-rows.ts';

const MAX_TIMES = 60;
const MAX_SERIES = 5;
const MAX_NAME_LENGTH = 24;

/** One numeric column over the latest windows: `wanted`, or else the first. Undefined where there is none. */
export function chartDataOf(layout: ResultLayout, rows: readonly KeyedRow[], wanted: string): ChartData | undefined {
  const measures = [...layout.columns.entries()].filter(
    ([index, { type }]) => isNumeric(type) && !layout.key.some((column) => column.index === index),
  );
  const measure = measures.find(([, { name }]) => name === wanted) ?? measures[0];
  if (!measure || !layout.key[0]?.isTime) return undefined;
  const [index, { name: column, type }] = measure;
  const read = toUser(type);

  const times = new Set<string>();
  const groups = new Map<string, Group>();
  for (const { sortKey, row } of rows.toSorted(descending)) {
    const [span = '', ...others] = sortKey.split(SEPARATOR, layout.key.length);
    const time = span.slice(0, span.indexOf('Z') + 1);
    if (time === '' || row[index] === null) continue;
    if (!times.has(time) && times.size === MAX_TIMES) break;
    times.add(time);
    const name = others.join(', ') || column;
    const group = groups.get(name) ?? { name, weight: 0, values: new Map() };
    const value = Number(read(row[index]!));
    group.values.set(time, value);
    group.weight += Math.abs(value) || 0;
    groups.set(name, group);
  }

  const ascending = [...times].reverse();
  const largest = [...groups.values()].sort((a, b) => b.weight - a.weight).slice(0, MAX_SERIES);
  return {
    columns: measures.map(([, { name }]) => name),
    column,
    timesMs: ascending.map((time) => Date.parse(time)),
    // By name, so that a group keeps its colour while the ranks change.
    series: largest
      .sort((a, b) => a.name.localeCompare(b.name))
      .map(({ name, values }) => ({ name: labelOf(name), values: ascending.map((time) => values.get(time) ?? null) })),
    groups: groups.size,
  };
}

interface Group {
  readonly name: string;
  weight: number;
  readonly values: Map<string, number>;
}

/** Undoes the escapes of a sort key. */
function labelOf(keyText: string): string {
  const text = keyText.replace(/%(null|empty)/g, '($1)').replace(/%2[35]/g, decodeURIComponent);
  return clip(text, MAX_NAME_LENGTH);
}
