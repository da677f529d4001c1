/** Values that are easily taken for one another, or that spoil more than they should. */
import { expect, it } from 'vitest';
import { event } from '../engine/support.ts';
import { open, send, tableOf } from './support.ts';

const LATEST = '(SELECT k, max_by(v, ts) AS v FROM events GROUP BY k)';

it.each([
  "SELECT named_struct('start', ts, 'end', ts + make_dt_interval(v)) AS span FROM events",
  'SELECT session_window AS span FROM events GROUP BY k, session_window(ts, make_dt_interval(v))',
])('spans with one start are separate rows: %s', async (spans) => {
  const test = await open(`SELECT count(*) AS n FROM (${spans}) GROUP BY span`);
  await send(test, event(1, 'a', 1), event(1, 'b', 2));
  expect(await tableOf(test)).toEqual([[1], [1]]);
});

it('a stored answer for -0 is not that for 0', async () => {
  const numbers = '(SELECT max_by(v, ts) * 0D AS zero FROM events GROUP BY k)';
  const test = await open(`SELECT string(zero) AS zero, rand() < 2 AS sure FROM ${numbers}`);
  await send(test, event(1, 'a', 1), event(1, 'b', -1));
  await send(test, event(2, 'b', null));
  expect(await tableOf(test)).toEqual([
    ['0.0', true],
    [null, true],
  ]);
});

it('a NaN in one variable of a regression spares the sums of the other, and leaves no trace', async () => {
  const pairs = `(SELECT v AS x, if(v = 3, double('NaN'), v) AS y FROM ${LATEST})`;
  const test = await open(`SELECT regr_sxx(y, x) AS xx, regr_syy(y, x) AS yy, covar_pop(y, x) AS xy FROM ${pairs}`);
  await send(test, event(1, 'a', 1), event(1, 'b', 3), event(1, 'c', null));
  expect(await tableOf(test)).toEqual([[2, NaN, NaN]]);
  await send(test, event(2, 'b', 5));
  expect(await tableOf(test)).toEqual([[8, 8, 4]]);
});
