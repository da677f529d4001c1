import { expect, it } from 'vitest';
import { at, event, openQuery, rowsOf, send, sortedValues, wait } from './support.ts';

const keys = (...names: string[]) => names.map((k) => ({ k }));

function openMapGroups(options, call, settings = {}, query = {}) {
  const stream = ({ events }) => events.groupByKey((row) => row.k).mapGroupsWithState(options, call);
  return openQuery({ outputMode: 'update', stream, ...query }, settings);
}

function countRows(k, rows, state) {
  state.update((state.getOption() ?? 0) + rows.length);
  return { k, n: state.get() };
}

it('keeps a running count across restarts, and removes it at 3', async () => {
  const count = (k, rows, state) => {
    const n = (state.getOption() ?? 0) + rows.length;
    if (n === 3) state.remove();
    else state.update(n);
    return [{ k, n: n === 3 ? -1 : n }];
  };
  const test = await openQuery({
    stream: ({ events }) =>
      events.groupByKey((row) => row.k).flatMapGroupsWithState({ outputMode: 'append', timeout: 'none' }, count),
  });
  const step = async (...names) => sortedValues(rowsOf(await test.step({ events: keys(...names) }))).join(' ');
  expect(await step('a')).toBe('a,1');
  expect(await step('a', 'b')).toBe('a,2 b,1');
  await test.restart();
  expect(await step('a', 'b')).toBe('a,-1 b,2');
  await test.restart();
  expect(await step('a', 'c')).toBe('a,1 c,1');
});

it('gives back a Date, Map, Set and bigint after a restart', async () => {
  const stored = { since: at(5), totals: new Map([['x', 2n ** 70n]]), seen: new Set([at(1)]), list: [{ a: null }] };
  const test = await openMapGroups({ timeout: 'none' }, (_k, _rows, state) => {
    const before = state.getOption();
    state.update(stored);
    return { before };
  });
  await send(test, ...keys('a'));
  expect(rowsOf(await test.step({ events: keys('a') }))).toStrictEqual([{ before: stored }]);
});

it('stalls on state that cannot be stored, and names it', async () => {
  const test = await openMapGroups({ timeout: 'none' }, (k, _rows, state) => {
    state.update({ matcher: /a/ });
    return { k };
  });
  await expect(test.step({ events: keys('a') })).rejects.toMatchObject({
    code: 'EVALUATION_FAILED',
    message: expect.stringContaining('state.matcher is an instance of RegExp'),
  });
});

it('stores nothing that the function changed without calling update', async () => {
  const test = await openMapGroups({ timeout: 'none' }, (_k, _rows, state) => {
    if (!state.exists) state.update([]);
    else state.get().push(1);
    return { length: state.get().length };
  });
  for (const length of [0, 1, 1]) expect(rowsOf(await test.step({ events: keys('a') }))).toEqual([{ length }]);
});

it('refuses a function that is not synchronous', async () => {
  const test = await openMapGroups({ timeout: 'none' }, async (k) => ({ k }));
  await expect(test.step({ events: keys('a') })).rejects.toThrow('must be synchronous');
});

it('fires a processing-time timeout on an idle pipeline, once its time has passed', async () => {
  const watch = (k, _rows, state) => {
    if (!state.hasTimedOut) state.setTimeoutDuration('1 minute');
    return { k, timedOut: state.hasTimedOut };
  };
  const test = await openMapGroups({ timeout: 'processingTime' }, watch, { now: at(100) });
  expect(await send(test, ...keys('a'))).toEqual([['a', false]]);
  expect(await wait(test, '1 minute')).toEqual([]);
  expect(await wait(test, 1)).toEqual([['a', true]]);
  expect(await wait(test, '1 hour')).toEqual([]);
});

it('calls the keys of the initial state in the first batch only', async () => {
  const test = await openMapGroups({ timeout: 'none', initialState: [['a', 10]] }, countRows);
  expect((await send(test, ...keys('b'))).join(' ')).toBe('a,10 b,1');
  expect((await send(test, ...keys('b'))).join(' ')).toBe('b,2');
  expect((await send(test, ...keys('a'))).join(' ')).toBe('a,11');
});

it('forgets a key that has had no event for its stateTtl', async () => {
  const test = await openMapGroups({ timeout: 'none' }, countRows, { delay: '0 seconds' }, { stateTtl: '10 seconds' });
  await send(test, event(1, 'a'), event(5, 'b'));
  await send(test, event(12, 'c'));
  expect((await send(test, event(13, 'a'), event(13, 'b'))).join(' ')).toBe('a,1 b,2');
});

it('counts the stateTtl of an initial state from the first watermark', async () => {
  const initialState = new Map([
    ['y', 100],
    ['z', 100],
  ]);
  const test = await openMapGroups({ initialState }, countRows, { delay: '0 seconds' }, { stateTtl: '1 minute' });
  await send(test, event(1000));
  expect(await send(test, event(1060, 'z'))).toEqual([['z', 101]]);
  expect(await send(test, event(1061, 'y'))).toEqual([['y', 1]]);
});

it('gives back an object without a prototype as one', async () => {
  const test = await openMapGroups({}, (k, _rows, state) => {
    const counts = state.getOption() ?? Object.create(null);
    for (const word of ['toString', '__proto__', k])
      if (state.exists || word === k) counts[word] = (counts[word] ?? 0) + 1;
    state.update(counts);
    return { counts: Object.entries(counts).join(' ') };
  });
  await send(test, event(1));
  expect(await send(test, event(2))).toEqual([['a,2 toString,1 __proto__,1']]);
});

it('names a row that an emit policy could not store', async () => {
  const test = await openMapGroups({}, () => ({ matcher: /a/ }), {}, { emit: { changes: 2 } });
  await expect(send(test, event(1))).rejects.toThrow('row.matcher is an instance of RegExp');
});
