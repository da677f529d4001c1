import { expect, test } from 'vitest';
import { HOURLY, newFolder, SALES, shop, tidemark, TOTALS } from './support.ts';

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

test('explain says how the triggers of a short interval start', async () => {
  const explainWith = async (settings: object) =>
    (await tidemark('explain', newFolder().write('shop.json', { ...shop({ hourly: HOURLY }), ...settings }))).stdout;

  expect(await explainWith({ trigger: '1 second' })).toMatch(/\nTriggers\n {2}A listener[^]*listen: false/);
  expect(await explainWith({ trigger: '1 second', listen: false })).toContain('waits up to a minute');
});

test('explain names the nearest query', async () => {
  expect(await explain('--query', 'total')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("Did you mean 'totals'?"),
  });
});

test('check gives a warning once for all the queries that have it, and leaves the minor ones to explain', async () => {
  const sales = { ...SALES, watermark: { column: 'ts', delay: '0 seconds' } };
  const file = newFolder().write('shop.json', { sources: { sales }, queries: { a: HOURLY, b: HOURLY, c: TOTALS } });

  expect(await tidemark('check', file, '--offline')).toMatchObject({
    exitCode: 0,
    stderr: expect.stringMatching(/^warning: a, b: The watermark on ts has a delay of zero\..*\n$/),
  });
});

test("an error's quoted text cannot command the terminal, or pass for another message", async () => {
  const { stderr } = await explain('--query', '\x1b[2J\nerror: forged');

  expect(stderr).toContain('\\u001b[2J\n  error: forged');
});
