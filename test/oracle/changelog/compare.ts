import { definePipeline, type GroupState } from '../../../shared/index.ts';
import { messageOf } from '../../../shared/query/errors.ts';
import { openHarness } from '../../../shared/testing/test-pipeline.ts';
import { Random } from '../../conformance/generator/random.ts';
import { comparable, literal, Oracle } from '../duckdb.ts';
import { batchesOf, EVENT_SCHEMA, MINUTE_MS, START_MS, TABLE_ROWS, TABLE_SCHEMA, WATERMARK_DELAY } from './data.ts';
import { queryOf } from './shapes.ts';

/** Returns what went wrong, or undefined if the table equals DuckDB's answer after every batch. */
export async function disagreementAt(seed: number): Promise<string | undefined> {
  const oracle = await Oracle.open();
  try {
    await compare(seed, oracle);
    return undefined;
  } catch (error) {
    return `seed ${seed}: ${messageOf(error)}\n  ${queryOf(seed, 'spark')}`;
  } finally {
    oracle.close();
  }
}

async function compare(seed: number, oracle: Oracle): Promise<void> {
  const random = new Random(~seed - 1);
  const pipeline = pipelineOf(queryOf(seed, 'spark'), random.below(2) === 0);
  const test = await openHarness(pipeline, { now: START_MS }, random.pick([Infinity, Infinity, 2000]));
  const batchSql = queryOf(seed, 'duckdb');
  let nowMs = START_MS;

  const check = async (moment: string) => {
    const wanted = comparable(await oracle.query(batchSql.replaceAll('$now', literal(new Date(nowMs)))));
    const got = comparable(await test.results('q'));
    if (wanted.join() === got.join()) return;
    const [missing, extra] = [without(wanted, got), without(got, wanted)].map((rows) => rows.slice(0, 3).join(' '));
    const setAside = (await test.setAside()).map(({ reason }) => `\n  set aside: ${reason}`).slice(0, 1);
    throw new Error(`wrong table ${moment}\n  missing: ${missing}\n  extra: ${extra}${setAside.join('')}`);
  };

  await oracle.create('t', TABLE_SCHEMA);
  await oracle.insert('t', TABLE_ROWS);
  for (const source of ['a', 'b']) await oracle.create(source, EVENT_SCHEMA);
  for (const [index, { minutesLater, restartsFirst, events }] of batchesOf(random).entries()) {
    if (restartsFirst) await test.restart();
    nowMs += minutesLater * MINUTE_MS;
    await test.advanceTime(minutesLater * MINUTE_MS);
    if (index > 0 && batchSql.includes('$now')) await check(`before batch ${index}`);
    await test.step(events);
    for (const [source, rows] of Object.entries(events)) await oracle.insert(source, rows);
    await check(`after batch ${index}`);
  }
  await test.finish();
  await check('at the end of the input');
}

function pipelineOf(sql: string, hasWatermark: boolean) {
  const source = {
    schema: EVENT_SCHEMA,
    ...(hasWatermark && { watermark: { column: 'ts', delay: WATERMARK_DELAY } }),
  };
  const tally = (k, rows, state: GroupState<number>) => {
    state.update([...rows].reduce((total, { v }) => total + (v ?? 0), state.getOption() ?? 0));
    return { k, v: state.get() };
  };
  const schema = { k: 'string', v: 'int' };
  const stream = ({ a }) =>
    a
      .dropna('k')
      .groupByKey(({ k }) => k)
      .mapGroupsWithState({ schema }, tally);
  return definePipeline({
    sources: { a: source, b: source },
    tables: { t: { schema: TABLE_SCHEMA, rows: TABLE_ROWS } },
    views: { tallies: { stream } },
    queries: { q: { outputMode: 'changelog', sql } },
  });
}

function without(rows: readonly string[], others: readonly string[]): string[] {
  const left = [...others];
  return rows.filter((row) => !left.includes(row) || !left.splice(left.indexOf(row), 1));
}
