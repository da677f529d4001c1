import { expect, test } from 'vitest';
import { HOURLY, newFolder, shop, tidemark, TOTALS } from './support.ts';

const alerts = { sql: 'SELECT store FROM sales WHERE price > 100', sink: { sqs: { env: 'ALERTS' } } };
const explain = (...args: string[]) =>
  tidemark('explain', newFolder().write('shop.json', shop({ hourly: HOURLY, totals: TOTALS, alerts })), ...args);

test('explain shows the plan, the state and the keys', async () => {
  const { stdout } = await explain('--query', 'hourly');

  expect(stdout).toMatch(/^hourly, in append mode\n {2}Plan\n[^]*read source sales[^]*State\n.*watermark/);
  expect(stdout).toContain('pk: hourly\n    sk: <window.start>#<store>\n');
  expect(stdout).not.toMatch(/Warnings|totals/);
});

test('explain warns of state that never goes, and gives keys only for the results table', async () => {
  expect((await explain('--json')).records()).toMatchObject([
    { query: 'hourly', warnings: [] },
    { query: 'totals', warnings: [expect.stringContaining('stateTtl')], keys: { pk: 'totals', sk: '<store>' } },
    { query: 'alerts', state: [], keys: null },
  ]);
});

test('explain names the nearest query', async () => {
  expect(await explain('--query', 'total')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("Did you mean 'totals'?"),
  });
});
