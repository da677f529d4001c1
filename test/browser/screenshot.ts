// Takes docs/dev.png: the page after an hour of sales, some out of order and two of them late.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launchChromium } from './chromium.ts';
import { runDev } from './support.ts';

const SALES = 42;
const STORES = ['Oslo', 'Bergen', 'Tromsø'];
/** How many minutes some of the sales took to arrive. */
const STRAGGLERS = new Map([
  [8, 7],
  [15, 8],
  [24, 14],
  [28, 9],
  [36, 19],
  [38, 8],
]);

const sql = `SELECT window, store, sum(price) AS total FROM sales GROUP BY window(ts, '15 minutes'), store`;
const pipeline = {
  sources: {
    sales: {
      schema: { ts: 'timestamp', store: 'string', price: 'double' },
      watermark: { column: 'ts', delay: '5 minutes' },
    },
  },
  queries: {
    final: { outputMode: 'append', sql },
    live: { outputMode: 'update', sql },
    all_time: { outputMode: 'complete', sql },
  },
};

function sale(index: number) {
  const minute = Math.floor(7 + index * 1.5) - (STRAGGLERS.get(index) ?? (index * 7) % 3);
  const ts = new Date(Date.UTC(2024, 0, 1, 9, minute)).toISOString().replace('.000', '');
  return { ts, store: STORES[(index * index + (index >> 2)) % 3], price: 5 + ((index * 37) % 41) };
}

const folder = mkdtempSync(join(tmpdir(), 'tidemark-screenshot-'));
writeFileSync(join(folder, 'pipeline.ts'), `export default ${JSON.stringify(pipeline)};`);
const [dev, browser] = await Promise.all([runDev(folder), launchChromium()]);
try {
  const page = await browser.newPage({ viewport: { width: 1360, height: 1000 }, deviceScaleFactor: 1.5 });
  await page.goto(dev.url);
  const buffer = Buffer.from(JSON.stringify(Array.from({ length: SALES + 20 }, (_, index) => sale(index))));
  await page.getByLabel('Choose a file').setInputFiles({ name: 'sales.json', mimeType: 'application/json', buffer });
  for (let sent = 1; sent <= SALES; sent++) {
    await page.getByRole('button', { name: 'Step' }).click();
    await page.locator('header dd').first().getByText(String(sent), { exact: true }).waitFor();
  }
  await page.mouse.move(0, 0);
  await page.waitForTimeout(1000);
  await page.screenshot({ path: fileURLToPath(new URL('../../docs/dev.png', import.meta.url)), fullPage: true });
} finally {
  await browser.close();
  await dev.stop();
  rmSync(folder, { recursive: true });
}
