// Runs a generated query as a stream, and compares its rows with DuckDB's batch answer over the events that were on time.
import { isDeepStrictEqual } from 'node:util';
import { UNLIMITED } from '../../../shared/engine/step-budget.ts';
import { rowToUser } from '../../../shared/expressions/user-values.ts';
import { definePipeline } from '../../../shared/index.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import type { QueryPlan } from '../../../shared/query/pipeline-plan.ts';
import { CheckpointedQuery } from '../../../shared/testing/checkpointed-query.ts';
import { Random } from '../../conformance/generator/random.ts';
import { comparable, Oracle, type Row } from '../duckdb.ts';
import { AS_OF_SHAPES } from './as-of-queries.ts';
import { type Arrival, arrivalsOf, DELAY_SECONDS, SCHEMA } from './data.ts';
import { OVER_SHAPES, type Query } from './over-queries.ts';

const SHAPES = Object.entries({ ...OVER_SHAPES, ...AS_OF_SHAPES });
const NOW_MS = Date.UTC(2030, 0, 1);

export const SHAPE_COUNT = SHAPES.length;

function planOf({ sql, stateTtl, outputMode }: Query, fixed: readonly Row[]): QueryPlan {
  const source = { schema: SCHEMA, watermark: { column: 'ts', delay: `${DELAY_SECONDS} seconds` } };
  const pipeline = definePipeline({
    sources: { events: source, versions: source },
    tables: { fixed: { schema: SCHEMA, rows: fixed } },
    queries: { q: { sql, outputMode, onError: 'stop', ...(stateTtl && { stateTtl }) } },
  } as never);
  return planPipeline(pipeline).queries.get('q')!;
}

/** The seed also chooses the partitions, whether state spills, whether steps are cut, and when to restart. */
function stream(plan: QueryPlan, arrivals: Arrival[], random: Random): { rows: Row[]; lateIds: Set<number> } {
  const count = plan.partitioning.possible ? random.pick([1, 1, 3]) : 1;
  const shareBytes = random.pick([Infinity, Infinity, 2000]);
  const budget = { ...UNLIMITED, work: random.pick([Infinity, Infinity, 7]) };
  const partitions = random.times(count, (index) => new CheckpointedQuery(plan, shareBytes, { index, count }));
  const toUser = rowToUser(plan.result.columns);
  const rows: Row[] = [];
  const lateIds = new Set<number>();
  const largestBatch = random.pick([4, 20, 80]);
  while (arrivals.length > 0) {
    const batch = arrivals.splice(0, 1 + random.below(largestBatch));
    const messagesOf = (name: string) =>
      batch
        .filter(({ source }) => source === name)
        .map(({ event }) => ({ id: String(event.id), body: JSON.stringify(event), sentAtMs: NOW_MS }));
    const sources = new Map(
      plan.sources.map(({ name }) => [name, { messages: messagesOf(name), frontierMs: Infinity, idle: false }]),
    );
    for (const query of partitions) {
      for (let isCut = true; isCut;) {
        const result = query.compute({ processingTimeMs: NOW_MS, sources, endOfInput: arrivals.length === 0 }, budget);
        query.commit(result);
        if (random.below(3) === 0) query.restart();
        rows.push(...result.batches.flatMap((each) => each.rows.map((row) => toUser(row) as Row)));
        for (const { changed = [], removed = [] } of result.batches.flatMap(({ difference }) => difference ?? [])) {
          const gone = [
            ...removed.map(({ row }) => row),
            ...changed.flatMap(({ previous }) => (previous ? [previous] : [])),
          ];
          for (const row of gone)
            rows.splice(
              rows.findIndex((kept) => isDeepStrictEqual(kept, toUser(row))),
              1,
            );
        }
        for (const { event, text } of result.setAside) lateIds.add(Number(event?.messageId ?? text));
        isCut = result.progress.cursor !== undefined;
      }
    }
  }
  return { rows, lateIds };
}

/** Throws if the two differ. Returns how many rows they agree on. */
export async function compareSeed(seed: number, mostEvents = Infinity): Promise<number> {
  const random = new Random(seed);
  const [shape, make] = SHAPES[seed % SHAPES.length]!;
  const query = make(random);
  const size = Math.min(mostEvents, random.pick([30, 100, 250]));
  const events = arrivalsOf(random, 'events', size, false);
  const versions = arrivalsOf(random, 'versions', Math.ceil(size / random.pick([1, 5])), true);
  const fixed = arrivalsOf(random, 'fixed', 60, shape !== 'table').map(({ event }) => event);
  const arrivals = [...events, ...versions].sort((a, b) => a.atMs - b.atMs);
  const oracle = await Oracle.open();
  try {
    const { rows, lateIds } = stream(planOf(query, fixed), [...arrivals], random);
    const stragglers = new Set(arrivals.filter(({ isStraggler }) => isStraggler).map(({ event }) => event.id));
    if ([...lateIds].some((id) => !stragglers.has(id))) throw new Error('A row that was on time was set aside.');
    const onTime = (all: Arrival[]): Row[] => all.map(({ event }) => event).filter(({ id }) => !lateIds.has(id));
    for (const [table, contents] of Object.entries({ events: onTime(events), versions: onTime(versions), fixed })) {
      await oracle.create(table, SCHEMA);
      await oracle.insert(table, contents);
    }
    const [got, wanted] = [comparable(rows), comparable(await oracle.query(query.oracleSql))];
    const first = [...got, undefined].findIndex((row, index) => row !== wanted[index]);
    if (first >= 0) throw new Error(`Tidemark gives ${got[first]}\nDuckDB gives   ${wanted[first]}`);
    return got.length;
  } catch (error) {
    throw new Error(`Seed ${seed} (${shape}): ${query.sql}\n${(error as Error).message}`, { cause: error });
  } finally {
    oracle.close();
  }
}
