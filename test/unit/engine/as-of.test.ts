import { definePipeline } from 'tidemark';
import { testPipeline } from 'tidemark/testing';
import { expect, it } from 'vitest';
import { majorWarningsOf } from '../../../shared/planner/warnings.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import { event, rowsOf, sortedValues } from './support.ts';

const source = { schema: { ts: 'timestamp', k: 'string', v: 'int' }, watermark: { column: 'ts', delay: '10 seconds' } };
const join = (match = 'l.ts >= r.ts', on = 'l.k = r.k') =>
  `SELECT l.v, r.v AS rate FROM orders l LEFT ASOF JOIN rates r MATCH_CONDITION (${match}) ON ${on}`;

const pipelineOf = (query, rates = {}) =>
  definePipeline({ sources: { orders: source, rates: { ...source, ...rates } }, queries: { q: query } });
const planOf = (query, rates?) => planPipeline(pipelineOf(query, rates)).queries.get('q')!;

it("keeps only each key's latest version behind the watermark", async () => {
  const test = await testPipeline(pipelineOf({ sql: join() }));
  const rates = Array.from({ length: 50 }, (_, index) => event(100 + index, 'a', index));
  const batches = await test.step({
    rates: [...rates, event(200, 'b')],
    orders: [event(120, 'a', 1), event(200, 'a', 2)],
  });
  expect(sortedValues(rowsOf(batches))).toEqual([[1, 20]]);
  expect(batches.at(-1)!.stateRows).toBe(3);
  await test.restart();
  await test.step({ rates: [event(150, 'a', 99)] });
  expect(await test.setAside()).toMatchObject([{ kind: 'late', source: 'rates' }]);
  expect(sortedValues(rowsOf(await test.finish()))).toEqual([[2, 49]]);
});

it('gives a row without a time or a key at once, without a match', async () => {
  const test = await testPipeline(pipelineOf({ sql: join() }));
  const batches = await test.step({ rates: [event(100)], orders: [{ k: 'a', v: 1 }, event(100, null, 2)] });
  expect(sortedValues(rowsOf(batches))).toEqual([
    [1, null],
    [2, null],
  ]);
});

it('forgets a version once its key has had no event for stateTtl', async () => {
  const test = await testPipeline(pipelineOf({ sql: join(), stateTtl: '1 minute' }));
  await test.step({
    rates: [event(100, 'a', 7)],
    orders: [event(160, 'a', 1), event(220, 'a', 2), event(281, 'a', 3)],
  });
  const batches = await test.finish();
  expect(rowsOf(batches).map(({ rate }) => rate)).toEqual([7, 7, null]);
  expect(batches.at(-1)!.stateRows).toBe(0);
});

it('warns that rare reference data holds the results back, unless it has an idleTimeout', () => {
  expect(majorWarningsOf(planOf({ sql: join() }))).toEqual([expect.stringMatching(/'rates'.*'idleTimeout'/)]);
  expect(majorWarningsOf(planOf({ sql: join() }, { idleTimeout: '1 minute' }))).toEqual([]);
});

it('warns where stateTtl forgets a version that ON would still match', () => {
  const sql = join(undefined, 'l.k = r.k AND r.ts >= l.ts - INTERVAL 1 HOUR');
  const warningsOf = (stateTtl) => majorWarningsOf(planOf({ sql, stateTtl }, { idleTimeout: '1 minute' }));
  expect(warningsOf('59 minutes')).toEqual([expect.stringContaining('misses a match')]);
  expect(warningsOf('1 hour')).toEqual([]);
});

it.each([
  [join('l.ts = r.ts'), 'compares a value from each side'],
  [join('l.v >= r.v'), 'must compare their event times'],
  [join(undefined, 'l.k = r.k AND l.v > r.v'), "keeps only each key's closest row"],
  [join(undefined, 'r.ts <= l.ts - INTERVAL 1 HOUR'), "keeps only each key's closest row"],
  [join().replace('LEFT', 'FULL'), 'either inner or left'],
  ['SELECT l.v FROM orders l ASOF JOIN rates r ON l.ts >= r.ts', 'MATCH_CONDITION'],
])('refuses %s', (sql, reason) => {
  expect(() => planOf({ sql })).toThrow(reason);
});
