import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { at, event, openQuery, rowsOf, send, sortedValues, wait } from './support.ts';

const BY_KEY = 'SELECT k, count(*) FROM events GROUP BY k';
const BY_WINDOW = `SELECT k, count(*) FROM events GROUP BY k, window(ts, '10 seconds')`;
const open = (sql: string, settings, delay = '0 seconds') =>
  openQuery({ outputMode: 'update', sql, ...settings }, { delay, now: at(1000) });

describe('an emit policy', () => {
  it('writes the latest value when its time is up, on an idle pipeline too', async () => {
    const test = await open(BY_KEY, { emit: { every: '1 minute' } });
    expect(await send(test, event(1))).toEqual([]);
    expect(await wait(test, '59 seconds')).toEqual([]);
    expect(await send(test, event(2))).toEqual([]);
    expect(await wait(test, '1 second')).toEqual([['a', 2]]);
    expect(await wait(test, '1 hour')).toEqual([]);
  });

  it('writes after so many changes, and the last value when the window closes', async () => {
    const test = await open(BY_WINDOW, { emit: { changes: 2 } });
    expect(await send(test, event(1))).toEqual([]);
    expect(await send(test, event(2))).toEqual([['a', 2]]);
    expect(await send(test, event(3))).toEqual([]);
    expect(await send(test, event(10, 'b'))).toEqual([['a', 3]]);
  });

  it('writes at whichever limit comes first', async () => {
    const test = await open(BY_KEY, { emit: { changes: 2, every: '10 seconds' } });
    await send(test, event(1, 'a'), event(1, 'b'));
    expect(await send(test, event(2, 'a'))).toEqual([['a', 2]]);
    expect(await wait(test, '10 seconds')).toEqual([['b', 1]]);
  });

  it('writes a last value that no window would release', async () => {
    const test = await open(BY_KEY, { emit: { changes: 10 } });
    await send(test, event(1));
    expect(await wait(test, '1 minute')).toEqual([['a', 1]]);
  });

  it('writes a last value whose time is null', async () => {
    const test = await open('SELECT ts, count(*) FROM events GROUP BY ts', { emit: { changes: 10 } });
    await send(test, { k: 'a' });
    expect(await wait(test, '1 minute')).toEqual([[null, 1]]);
  });

  it('writes what it holds when the input ends', async () => {
    const test = await open(BY_KEY, { emit: { every: '1 hour' } }, '');
    await send(test, event(1));
    expect(sortedValues(rowsOf(await test.finish()))).toEqual([['a', 1]]);
  });
});

describe('stateTtl', () => {
  it('follows processing time where there is no watermark', async () => {
    const test = await open(BY_KEY, { stateTtl: '1 hour' }, '');
    await send(test, event(1, 'a'), event(1, 'b'));
    await wait(test, '30 minutes');
    await send(test, event(1, 'b'));
    expect(await test.advanceTime('30 minutes')).toMatchObject([{ stateRows: 1 }]);
    expect((await send(test, event(1, 'a'), event(1, 'b'))).join(' ')).toBe('a,1 b,3');
  });

  it.each([
    ['an aggregate', { sql: BY_KEY }, [['a', 2]]],
    ['a deduplication', { stream: ({ events }) => events.select('k').dropDuplicates() }, [['a']]],
  ])('expires a key of %s although no trigger ran in between', async (_name, query, afresh) => {
    vi.useFakeTimers({ toFake: ['Date'], now: at(1000) });
    onTestFinished(() => void vi.useRealTimers());
    const test = await openQuery({ outputMode: 'update', stateTtl: '1 hour', ...query }, { delay: '' });
    await send(test, event(1));
    vi.setSystemTime(at(1000 + 3600));
    expect(await send(test, event(1), event(1))).toEqual(afresh);
  });

  it('keeps a key whose only event had no time and came before the first watermark', async () => {
    const test = await open(BY_KEY, { stateTtl: '1 minute' });
    await send(test, { k: 'a' }, event(900, 'b'));
    expect(await send(test, event(901, 'a'))).toEqual([['a', 2]]);
  });

  it('writes what a policy holds before the key goes', async () => {
    const test = await open(BY_KEY, { stateTtl: '10 seconds', emit: { every: '1 hour' } });
    await send(test, event(1, 'a'));
    expect(await send(test, event(11, 'b'))).toEqual([['a', 1]]);
  });

  it('takes an expired key out of a complete result', async () => {
    const test = await open(BY_KEY, { outputMode: 'complete', stateTtl: '10 seconds' });
    await send(test, event(1, 'a'));
    expect(sortedValues((await test.step({ events: [event(11, 'b')] })).at(-1)!.rows)).toEqual([['b', 1]]);
  });
});
