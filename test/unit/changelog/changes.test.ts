/** What a changelog query writes and removes in each batch. */
import { testPipeline } from 'tidemark/testing';
import { describe, expect, it } from 'vitest';
import { EXAMPLE_ROWS } from '../../../shared/expressions/aggregates/define.ts';
import { AGGREGATES } from '../../../shared/expressions/aggregates/index.ts';
import { PartitionedRun, planOf } from '../engine/partitioned-run.ts';
import { event, openQuery } from '../engine/support.ts';
import { open, send, tableOf } from './support.ts';

describe('a batch', () => {
  it('removes a row that stops matching, and writes none that did not change', async () => {
    const test = await open('SELECT k, sum(v) AS owes FROM events GROUP BY k HAVING sum(v) > 0');
    expect(await send(test, event(1, 'a', 5), event(1, 'b', 2))).toEqual([
      [
        ['a', 5],
        ['b', 2],
      ],
      [],
    ]);
    expect(await send(test, event(1, 'a', -5), event(1, 'b', 0))).toEqual([[], [['a', 5]]]);
    expect(await send(test, event(1, 'b', 1))).toEqual([[['b', 3]], []]);
  });

  it('gives the row of an aggregate over no events', async () => {
    const test = await open('SELECT count(*) AS n, max(v) AS most FROM events');
    expect(await send(test)).toEqual([[[0, null]], []]);
    expect(await send(test)).toEqual([[], []]);
    expect(await send(test, event(1))).toEqual([[[1, 1]], []]);
  });

  it('retracts the value that a random expression had', async () => {
    const test = await open('SELECT k, uuid() AS id FROM events GROUP BY k HAVING count(*) = 1');
    const [put] = await send(test, event(1));
    expect(await send(test, event(1))).toEqual([[], put]);
  });
});

describe('an aggregate of changing rows', () => {
  const LATEST = '(SELECT k, max_by(x, ts) AS x FROM events GROUP BY k)';

  it('gives for every function what it gives for the final rows alone', async () => {
    const calls = [
      ...AGGREGATES.map(({ example }) => example[0]),
      ...['DECIMAL(9, 2)', 'INTERVAL SECOND'].flatMap((type) => [
        `sum(CAST(x AS ${type}))`,
        `avg(DISTINCT CAST(x AS ${type}))`,
      ]),
    ];
    const select = `SELECT ${calls.map((call, index) => `CAST(${call} AS STRING) AS c${index}`).join(', ')}`;
    const schema = { id: 'int', x: 'int', y: 'int', s: 'string' };
    const test = await testPipeline({
      sources: { rows: { schema }, finals: { schema } },
      queries: {
        q: {
          outputMode: 'changelog',
          sql: `${select} FROM (SELECT last(x) AS x, last(y) AS y, last(s) AS s FROM rows GROUP BY id)`,
        },
        wanted: { outputMode: 'complete', sql: `${select} FROM finals` },
      },
    });
    // Changing rows are taken in the order of their values, in which nulls come first.
    const finals = [EXAMPLE_ROWS[4], ...EXAMPLE_ROWS.slice(0, 4)].map((row, id) => ({ id, ...row }));
    await test.step({ rows: finals.map(({ id }) => ({ id, x: 3 - id, y: id, s: `z${id}` })), finals });
    await test.restart();
    await test.step({ rows: finals });
    expect(await test.results('q')).toEqual(await test.results('wanted'));
  });

  it('keeps no trace of a double that has left', () => {
    const sql = `SELECT sum(x) AS s, avg(x) AS m, var_pop(x) AS v, corr(x, x) AS c FROM ${LATEST}`;
    const run = new PartitionedRun(planOf({ outputMode: 'changelog', sql }));
    const set = (ts: number, x: unknown) => run.step([{ ts, k: 'b', x }])[0].batches[0].rows[0];
    run.step([{ ts: 1e12, k: 'a', x: 0.25 }]);
    expect(set(1e12 + 1, 1e300)).toEqual([1e300, 5e299, Infinity, NaN]);
    expect(set(1e12 + 2, '-Infinity')).toEqual([-Infinity, -Infinity, NaN, NaN]);
    expect(set(1e12 + 3, 'NaN')).toEqual([NaN, NaN, NaN, NaN]);
    expect(set(1e12 + 4, 5e-324)).toEqual([0.25, 0.125, 0.015625, 1]);
    expect(set(1e12 + 5, 0.75)).toEqual([1, 0.5, 0.0625, 1]);
  });

  it('takes the first values of several columns from one row', async () => {
    const test = await open(
      'SELECT first(k) AS k, first(n) AS n FROM (SELECT k, count(*) AS n FROM events GROUP BY k)',
    );
    await send(test, event(1, 'a'), event(1, 'a'), event(1, 'b'));
    expect([[['a', 2]], [['b', 1]]]).toContainEqual(await tableOf(test));
  });

  it('retracts a random argument as it was added', async () => {
    const test = await open('SELECT count(DISTINCT uuid()) AS n FROM (SELECT count(*) AS n FROM events GROUP BY k)');
    await send(test, event(1, 'a'), event(1, 'b'));
    expect(await send(test, event(1, 'a'))).toEqual([[], []]);
  });

  it('sets a failing row aside once, and gives it again when it is sound', async () => {
    const test = await open('SELECT sum(6 div t) AS n FROM (SELECT sum(v) AS t FROM events GROUP BY k)');
    await send(test, event(1, 'a', 2), event(1, 'b', 3));
    expect(await send(test, event(1, 'a', -2))).toEqual([[[2]], []]);
    expect(await send(test, event(1, 'a', 1))).toEqual([[[8]], []]);
    expect(await test.setAside()).toMatchObject([{ kind: 'rejected' }]);
  });
});

it("the builder's set operations and dropDuplicates follow changing rows", async () => {
  const stream = ({ events }) => {
    const counts = events.groupBy('k').count().select('count');
    return counts.exceptAll(counts.dropDuplicates());
  };
  const test = await openQuery({ outputMode: 'changelog', stream });
  expect(await send(test, event(1, 'a'), event(1, 'b'), event(1, 'c'))).toEqual([[[1], [1]], []]);
  expect(await send(test, event(1, 'a'))).toEqual([[], [[1]]]);
});

it('a deploy that changes a table retracts the rows that the old one gave', () => {
  const planWith = (label: string) =>
    planOf({
      outputMode: 'changelog',
      sql: `SELECT label FROM (SELECT k FROM events GROUP BY k HAVING count(*) = 1) JOIN VALUES ('a', '${label}') t (k, label) USING (k)
        UNION ALL SELECT * FROM VALUES ('${label} too')`,
    });
  const run = new PartitionedRun(planWith('old'));
  run.step([event(1)]);
  run.restart(planWith('new'));
  const [{ rows, removed }] = run.step([event(1)])[0].batches;
  expect([rows, removed!].map((list) => list.map(([label]) => label))).toEqual([['new too'], ['old', 'old too']]);
});
