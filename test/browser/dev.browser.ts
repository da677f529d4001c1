import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startLocalServers } from '../../cli/local/servers.ts';
import { deployLocally } from '../../cli/local/stack.ts';
import { sendEvents } from '../../shared/client/send-events.ts';
import { loadPipeline } from '../../shared/files/load-pipeline.ts';
import { DEPLOYMENT_OUTPUT } from '../../shared/runtime/deployment.ts';
import { HOURLY, inEachMode, pipelineFile, sale } from '../unit/dev/support.ts';
import { launchChromium } from './chromium.ts';
import { runDev } from './support.ts';

let browser: Browser;

beforeAll(async () => {
  browser = await launchChromium();
}, 300_000);

afterAll(() => browser.close());

async function open(queries: string, args?: string[], env?: object) {
  const { folder, save } = pipelineFile(queries);
  const dev = await runDev(folder, args, env);
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  const troubles: string[] = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
  page.on('request', (request) => request.url().startsWith(dev.url) || troubles.push(`fetched ${request.url()}`));
  onTestFinished(async () => {
    await page.close();
    expect(await dev.stop()).toBe(0);
    expect(troubles).toEqual([]);
  });
  await page.goto(dev.url);
  const card = (query: string) => page.getByRole('region', { name: `Query ${query}` });
  return {
    ...dev,
    page,
    save,
    card,
    rows: async (query: string) =>
      (await card(query).locator('tbody tr[aria-rowindex]').allInnerTexts()).map((row) => row.trim().split('\t')),
    send: async (event: object) => {
      await page.getByLabel('Event, as JSON').fill(JSON.stringify(event));
      await page.keyboard.press('Control+Enter');
    },
  };
}

test('a window closes, a late event appears, and an edit replays both', async () => {
  const { page, card, rows, send, save } = await open(inEachMode());
  const story = () => page.locator('.story').innerText();
  const setAside = page.getByRole('region', { name: 'Late and rejected events' });
  await page.getByText('No events yet').waitFor();

  await send(sale('14:20', 3));
  await expect.poll(() => rows('update')).toEqual([['2024-01-01 14:00 – 15:00', 'a', '3', 'changed']]);
  await expect.poll(story).toMatch(/watermark is at 14:10.*15:10 or later closes 14:00–15:00/);
  expect(await card('append').innerText()).toContain('Nothing written yet');
  const firstRow = await card('update').locator('tbody tr[aria-rowindex]').boundingBox();
  expect(firstRow!.y + 5 * firstRow!.height).toBeLessThan(900);

  await page.getByRole('button', { name: 'Close a window' }).press('Enter');
  await expect.poll(() => rows('append')).toEqual([['2024-01-01 14:00 – 15:00', 'a', '3', 'new']]);
  await expect.poll(story).toMatch(/watermark is at 15:00/);
  await card('update').getByRole('img', { name: 'total by window, up to 2024-01-01 15:00' }).waitFor();

  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await expect.poll(() => setAside.innerText()).toMatch(/late[^]*2024-01-01T14:45:00Z/);

  save(inEachMode(HOURLY.replace('price', 'prise')));
  await expect.poll(() => page.getByRole('alert').innerText()).toMatch(/prise[^]*last good version/);

  save(inEachMode(HOURLY.replace('sum(price)', 'sum(price) * 10')));
  await expect.poll(async () => (await rows('append'))[0]?.[2]).toBe('30');
  await expect.poll(() => setAside.innerText()).toContain('2024-01-01T14:45:00Z');
  expect(await page.getByRole('alert').count()).toBe(0);
});

test('the keyboard reaches every control, with a visible focus', async () => {
  const { page, card, rows } = await open(inEachMode());
  await page.getByText('No events yet').waitFor();
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const controls = await page.locator('button, select, textarea, summary, input[type=file]').count();
  const reached = new Set();
  for (let presses = 0; presses <= controls; presses++) {
    await press('Tab');
    const { index, outline } = await page.locator(':focus').evaluate((focused) => ({
      index: [...document.querySelectorAll('*')].indexOf(focused),
      outline: getComputedStyle(focused.closest('label') ?? focused).outlineStyle,
    }));
    expect(outline).toBe('solid');
    reached.add(index);
  }
  // The group of radio buttons is one more stop.
  expect(reached.size).toBe(controls + 1);

  await press('Enter');
  expect(await card('complete').locator('details').innerText()).toContain('read source sales');
  await page.getByRole('button', { name: 'Send', exact: true }).press('Space');
  await expect.poll(() => rows('update')).toHaveLength(1);
  await page.getByRole('radio', { name: 'append' }).press('ArrowLeft');
  await expect.poll(() => page.locator('.story').innerText()).toContain('Complete mode closes no window');
});

test("an event's text stays text", async () => {
  const markup = '<img src="/icon.svg" id="injected"><b>bold</b>';
  const { page, rows, send } = await open(inEachMode());
  await send(sale('14:20', 1, markup));
  await send({ ts: markup });
  await expect.poll(async () => (await rows('update'))[0]?.[1]).toBe(markup);
  await expect
    .poll(() => page.getByRole('region', { name: 'Late and rejected events' }).innerText())
    .toContain('<b>bold</b>');
  expect(await page.locator('#injected').count()).toBe(0);
});

test('a replay makes 100,000 rows, of which the page holds only those near the view', async () => {
  const sql = 'SELECT explode(sequence(int(price), int(price) + 49999)) AS n FROM sales';
  const { page, card, rows } = await open(`{ many: { sql: '${sql}', sink: { foreachBatch() {} } } }`);
  const buffer = Buffer.from('ts,store,price\n2024-01-01 14:00,a,1\n2024-01-01 14:01,a,50001\n');
  await page.getByLabel('Choose a file').setInputFiles({ name: 'sales.csv', mimeType: 'text/csv', buffer });
  await page.getByRole('button', { name: 'Step' }).click();
  await expect.poll(async () => (await rows('many'))[0]?.[0]).toBe('50000');
  await page.getByRole('button', { name: 'Play' }).click();
  await expect.poll(async () => (await rows('many'))[0]?.[0]).toBe('100000');

  await card('many').getByRole('region', { name: 'Rows of many' }).press('End');
  await expect.poll(async () => (await rows('many')).at(-1)?.[0]).toBe('1');
  expect((await rows('many')).length).toBeLessThanOrEqual(60);
});

test('another site in the same browser can neither read nor send', async () => {
  const { url, printed, rows, send } = await open(inEachMode());
  const site = createServer((_, response) => response.end('Another site'));
  await once(site.listen(0, '127.0.0.1'), 'listening');
  const other = await browser.newPage();
  onTestFinished(async () => {
    await other.close();
    site.close();
  });
  await other.goto(`http://127.0.0.1:${site.address().port}/`);

  const [sqs, dynamodb, queue] = [/_SQS=(\S+)/, /_DYNAMODB=(\S+)/, /sales: (\S+)/].map(
    (pattern) => pattern.exec(printed)![1],
  );
  const event = JSON.stringify(sale('14:20', 1000));
  const answers = await other.evaluate(
    async ({ url, sqs, dynamodb, queue, event }) => {
      const form = new URLSearchParams({ Action: 'SendMessage', QueueUrl: queue, MessageBody: event });
      await fetch(`${url}api/send?source=sales`, { method: 'POST', mode: 'no-cors', body: event }).catch(() => {});
      await fetch(sqs, { method: 'POST', mode: 'no-cors', body: form }).catch(() => {});
      const reads = await Promise.allSettled([`${url}api/overview`, sqs, dynamodb].map((target) => fetch(target)));
      return reads.map(({ status }) => status);
    },
    { url, sqs, dynamodb, queue, event },
  );
  expect(answers).toEqual(['rejected', 'rejected', 'rejected']);

  await send(sale('14:30', 1));
  await expect.poll(async () => (await rows('update'))[0]?.[2]).toBe('1');
});

test('a deployed pipeline is shown without controls', async () => {
  const { folder, path } = pipelineFile(inEachMode());
  const servers = await startLocalServers();
  onTestFinished(() => servers.stop());
  const { deployment, services, handler } = await deployLocally(servers, await loadPipeline(path));
  for (const event of [sale('14:20', 3), sale('15:10'), sale('14:55')]) {
    await sendEvents(services, deployment.queues.sales, [event]);
    await handler();
  }
  const outputs = join(folder, 'outputs.json');
  writeFileSync(outputs, JSON.stringify({ shop: { [DEPLOYMENT_OUTPUT]: JSON.stringify(deployment) } }));

  const args = ['pipeline.ts', '--stack', 'shop', '--outputs-file', outputs];
  const { page, rows } = await open(inEachMode(), args, servers.environment);
  await expect.poll(() => rows('append')).toEqual([['2024-01-01 14:00 – 15:00', 'a', '3', 'new']]);
  await page.getByText('The watermark is at 15:00').waitFor();
  expect(await page.getByRole('status').innerText()).toBe('Deployed, read-only');
  expect(await page.getByRole('button').count()).toBe(0);
});
