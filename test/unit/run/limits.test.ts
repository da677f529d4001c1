import { describe, expect, test } from 'vitest';
import { testPipeline } from 'tidemark/testing';
import type { Pipeline } from '../../../shared/query/pipeline.ts';
import { run } from './support.ts';

const of = (sql: string, query = {}): Pipeline => ({
  sources: { a: { schema: { k: 'string', l: 'string', x: 'double', ts: 'timestamp' } } },
  queries: { q: { sql, ...query } },
});
const lines = (...events: object[]) => ({ 'a.jsonl': events.map((event) => JSON.stringify(event)).join('\n') });

describe('what DynamoDB cannot hold as it is still comes back', () => {
  test.each(['update', 'complete'])('odd keys, in %s mode', async (outputMode) => {
    const long = 'é'.repeat(5000);
    const keys = ['', null, '%null', '__proto__', 'constructor', 'a#b', 'a', `${long}1`, `${long}2`, '\0', '👨‍🔧'];
    const events = [...keys.map((k) => ({ k, l: 'c' })), { k: 'a', l: 'b#c' }];
    const pipeline = of('SELECT k, l, count(*) AS n FROM a GROUP BY k, l', { outputMode });
    const { rows } = await run(pipeline, lines(...events, ...events), { batchSize: events.length });
    expect(new Set(rows())).toEqual(new Set(events.map((event) => ({ ...event, n: 2 }))));
  });

  test('a row over 400 KB, and numbers beyond its range', async () => {
    const events = ['NaN', '-Infinity', 1e300, 5e-324].map((x, index) => ({
      k: 'é'.repeat(index === 0 ? 300_000 : 1),
      x,
    }));
    expect((await run(of('SELECT k, x FROM a'), lines(...events))).rows()).toEqual(events);
  });

  test('columns named like the bookkeeping', async () => {
    const { output } = await run(
      of('SELECT k AS pk, l AS `__proto__`, x AS _batch FROM a'),
      lines({ k: 'a', l: 'b', x: 1 }),
    );
    expect(output).toBe('{"query":"q","row":{"pk":"a","__proto__":"b","_batch":1}}\n');
  });
});

describe('past a limit', () => {
  test.each([
    ['windows for each event', "SELECT count(*) FROM a GROUP BY window(ts, '365 days', '1 second')", /windows/],
    ['nesting', `SELECT ${'('.repeat(5000)}1${')'.repeat(5000)} FROM a`, /nested/],
  ])('a query is refused: %s', async (_, sql, message) => {
    const refusal = { code: 'INVALID_QUERY', message: expect.stringMatching(message) };
    await expect(testPipeline(of(sql, { outputMode: 'update' }))).rejects.toMatchObject(refusal);
  });

  test('an event that makes too many rows is rejected alone', async () => {
    const sql = 'SELECT count(*) AS n FROM a LATERAL VIEW explode(sequence(1, int(x))) AS i';
    const harness = await testPipeline(of(sql, { outputMode: 'complete' }));
    const [batch] = await harness.step({ a: [{ x: 2e9 }, { x: 3 }] });
    expect(batch?.rows).toEqual([{ n: 3n }]);
    expect(await harness.setAside()).toMatchObject([{ kind: 'rejected', text: '{"x":2000000000}' }]);
  });
});
