import { isNumeric } from '../../shared/expressions/type-tests.ts';
import { toUser } from '../../shared/expressions/user-values.ts';
import type { Row } from '../../shared/query/values.ts';
import { compareKeys, groupPartsIn } from '../../shared/results/keys.ts';
import type { ResultLayout } from '../../shared/results/layout.ts';
import { clip } from './clip.ts';
import type { ChartData } from './protocol.ts';
import type { KeyedRow } from './result-rows.ts';

const MAX_TIMES = 60;
/** Keeps a large result's chart quick. */
const ENOUGH_POINTS = 20_000;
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

  const points = latestPoints(rows, layout, (row) => (row[index] === null ? undefined : Number(read(row[index]!))));
  const weights = new Map<string, number>();
  for (const { group, value } of points) weights.set(group, (weights.get(group) ?? 0) + (Math.abs(value) || 0));
  const times = [...new Set(points.map(({ time }) => time))].reverse();
  const seriesOf = (group: string): ChartData['series'][number] => {
    const values = new Map(points.filter((point) => point.group === group).map(({ time, value }) => [time, value]));
    return { name: labelOf(group) || column, values: times.map((time) => values.get(time) ?? null) };
  };
  return {
    columns: measures.map(([, { name }]) => name),
    column,
    timesMs: times.map((time) => Date.parse(time)),
    // By name, so that a group keeps its colour while the ranks change.
    series: heaviest(weights).sort().map(seriesOf),
    groups: weights.size,
  };
}

interface Point {
  readonly time: string;
  readonly group: string;
  readonly value: number;
}

/** Those of the latest windows, each of which is taken whole. */
function latestPoints(
  rows: readonly KeyedRow[],
  layout: ResultLayout,
  valueOf: (row: Row) => number | undefined,
): Point[] {
  const points: Point[] = [];
  let times = 0;
  const keyed = rows.map(({ sortKey, row }) => ({ parts: groupPartsIn(sortKey, layout), row }));
  for (const { parts, row } of keyed.sort((a, b) => compareKeys(b.parts[0]!, a.parts[0]!))) {
    const [span = '', ...others] = parts;
    const time = span.slice(0, span.indexOf('Z') + 1);
    const value = valueOf(row);
    if (time === '' || value === undefined) continue;
    if (time !== points.at(-1)?.time && (++times > MAX_TIMES || points.length >= ENOUGH_POINTS)) break;
    points.push({ time, group: others.join(', '), value });
  }
  return points;
}

function heaviest(weights: ReadonlyMap<string, number>): string[] {
  const least = Float64Array.from(weights.values()).sort().at(-MAX_SERIES) ?? 0;
  const groups = [...weights.keys()].filter((group) => weights.get(group)! >= least);
  return groups.sort((a, b) => weights.get(b)! - weights.get(a)!).slice(0, MAX_SERIES);
}

/** Undoes the escapes of a sort key. */
function labelOf(keyText: string): string {
  const text = keyText.replace(/%(null|empty)/g, '($1)').replace(/%2[35]/g, decodeURIComponent);
  return clip(text, MAX_NAME_LENGTH);
}
