/** What a changelog query writes and removes in each batch. */
import { describe, expect, it } from 'vitest';
import { event, openQuery, sortedValues } from '../engine/support.ts';

const open = (sql: string, settings = {}, options = {}) =>
  openQuery({ outputMode: 'changelog', sql, ...settings }, options);

/** Awaits a trigger, restarts, and gives the values of the rows that it put and removed. */
async function changes(test, trigger) {
  const batches = await trigger;
  await test.restart();
  return ['rows', 'removed'].map((list) => sortedValues(batches.flatMap((batch) => batch[list])));
}

const send = (test, ...events) => changes(test, test.step({ events }));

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
