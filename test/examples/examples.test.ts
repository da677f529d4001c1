import { readFileSync } from 'node:fs';
import { testPipeline, type TestBatch } from 'tidemark/testing';
import { describe, expect, test } from 'vitest';
import abandonedCarts from '../../examples/abandoned-carts/pipeline.ts';
import adAttribution from '../../examples/ad-attribution/pipeline.ts';
import salesPerHour from '../../examples/sales-per-hour/pipeline.ts';
import { loadPipeline } from '../../shared/files/load-pipeline.ts';
import { tidemark } from '../commands/support.ts';
import { run as runOnFiles } from '../unit/run/support.ts';

const at = (time: string) => new Date(`2024-03-01T${time}Z`);
const sample = (path: string) => [readFileSync(new URL(`../../examples/${path}`, import.meta.url), 'utf8')];
const rowsOf = (query: string, batches: TestBatch[]) => batches.flatMap((b) => (b.query === query ? b.rows : []));

function expectRows(actual: unknown[], expected: unknown[]) {
  expect(actual).toHaveLength(expected.length);
  expect(actual).toEqual(expect.arrayContaining(expected));
}

describe('sales per hour', () => {
  test('counts a repeated receipt once, and keeps the last hour open', async () => {
    const run = await testPipeline(salesPerHour);
    const batches = await run.step({ sales: sample('sales-per-hour/sales.jsonl') });

    expectRows(rowsOf('hourly', batches), [
      { hour: at('09:00'), region: 'east', receipts: 2n, revenue: '33.00' },
      { hour: at('09:00'), region: 'west', receipts: 2n, revenue: '129.75' },
      { hour: at('10:00'), region: 'east', receipts: 2n, revenue: '95.35' },
      { hour: at('10:00'), region: 'west', receipts: 1n, revenue: '5.99' },
    ]);
    expect(batches.findLast(({ query }) => query === 'best_stores')?.rows).toEqual([
      { store: 'bergen-1', revenue: '135.74' },
      { store: 'oslo-1', revenue: '120.25' },
    ]);
  });

  test("writes the day's last hour after closing time", async () => {
    const run = await testPipeline(salesPerHour, { now: at('11:15') });
    await run.step({ sales: sample('sales-per-hour/sales.jsonl') });

    expect(rowsOf('hourly', await run.advanceTime('1 hour'))).toEqual([
      { hour: at('11:00'), region: 'east', receipts: 1n, revenue: '49.90' },
    ]);
  });
});

describe('abandoned carts', () => {
  test('alerts for the shopper who left without paying', async () => {
    const run = await testPipeline(abandonedCarts);
    const batches = await run.step({ clicks: sample('abandoned-carts/clicks.jsonl') });

    expect(rowsOf('abandoned', batches)).toEqual([
      { shopper: 'bo', products: ['teapot', 'mug'], lastSeen: at('09:11') },
    ]);
    expectRows(rowsOf('visits', batches), [
      { shopper: 'ada', began: at('09:00'), clicks: 3n, bought: true },
      { shopper: 'bo', began: at('09:03'), clicks: 3n, bought: false },
      { shopper: 'cy', began: at('09:04'), clicks: 1n, bought: false },
    ]);
  });

  test('alerts in an empty shop too, across a restart', async () => {
    const run = await testPipeline(abandonedCarts, { now: at('09:00') });
    await run.step({ clicks: [{ shopper: 'di', ts: at('09:00'), action: 'add', product: 'mug' }] });
    expect(rowsOf('abandoned', await run.advanceTime('30 minutes'))).toEqual([]);

    await run.restart();
    expect(rowsOf('abandoned', await run.advanceTime('5 minutes'))).toEqual([
      { shopper: 'di', products: ['mug'], lastSeen: at('09:00') },
    ]);
  });
});

test('ad attribution credits an order to a click of the hour before, or else to nobody', async () => {
  const run = await testPipeline(adAttribution);
  const events = { clicks: sample('ad-attribution/clicks.jsonl'), orders: sample('ad-attribution/orders.jsonl') };
  const batches = [...(await run.step(events)), ...(await run.finish())];

  expectRows(
    rowsOf('attributions', batches).map((row) => [row.order_id, row.campaign]),
    [
      ['o-1', 'spring-sale'],
      ['o-2', 'organic'],
      ['o-3', 'newsletter'],
      ['o-4', 'spring-sale'],
      ['o-5', 'organic'],
    ],
  );
  expectRows(rowsOf('daily_revenue', batches), [
    { day: at('00:00'), campaign: 'spring-sale', orders: 2n, revenue: '120.25' },
    { day: at('00:00'), campaign: 'newsletter', orders: 1n, revenue: '12.00' },
    { day: at('00:00'), campaign: 'organic', orders: 2n, revenue: '85.50' },
  ]);
});

test('usage metering finds who is over their allowance, and its generated types are up to date', async () => {
  const folder = 'examples/usage-metering';
  const pipeline = await loadPipeline(`${folder}/pipeline.ts`);

  const { rows } = await runOnFiles(pipeline, { 'usage.csv': readFileSync(`${folder}/usage.csv`, 'utf8') });
  expect(rows().filter((row) => 'allowance' in row)).toMatchObject([{ customer: 'ada', allowance: 100 }]);
  expect(await tidemark('types', `${folder}/pipeline.ts`, '--check')).toMatchObject({ exitCode: 0 });
});
