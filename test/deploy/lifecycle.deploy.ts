// A pipeline's life, from the packed package in a new folder to `cdk destroy`. Run it with `npm run test:deploy`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, inject, test, vi } from 'vitest';
import { freePort } from './support/ministack.ts';
import { succeed } from './support/processes.ts';
import { pythonTool } from './support/python.ts';
import { PATIENCE, Shop, showLogOnFailure } from './support/shop.ts';
import { APP, appToLint, hourly, pipeline, TOTALS, UNGRANTED } from './support/sources.ts';

const STACK = 'tidemark-shop';
const FIRST_HOUR = ['2024-01-01T14:00:00.000Z#bergen 7.5', '2024-01-01T14:00:00.000Z#oslo 25'];
const SECOND_HOUR = ['2024-01-01T15:00:00.000Z#oslo 35'];

const shop = new Shop(inject('installedProject'));
showLogOnFailure();

test('the project of `tidemark init` deploys, and takes events', async () => {
  shop.write('app.mts', APP);
  await shop.deploy({ validate: true });

  expect(await shop.tidemark('send', 'sales.csv')).toEqual([{ events: 4, messages: 1, skipped: 0 }]);
});

// These four fill the wait for the schedule.

test('cfn-lint passes the default stack, and one with every feature', async () => {
  shop.write('lint.mts', appToLint(resolve('test/infra/pipelines/everything.json')));
  await shop.cdk(['synth', '--app', 'node --import tsx lint.mts', '--output', 'lint.out']);

  // W3005 is about dependencies that the CDK itself declares twice.
  const args = [`lint.out/${STACK}.template.json`, 'lint.out/Everything.template.json', '--ignore-checks', 'W3005'];
  expect(await succeed(pythonTool('cfn-lint'), args, shop.options)).toBe('');
});

test('its types check, its test passes, and it runs locally', async () => {
  await shop.succeed('tsc');
  await shop.succeed('vitest', 'run');

  const rows = await shop.tidemark('run', 'pipeline.ts', '--input', 'sales=sales.csv');
  expect(rows.map(({ row }) => row.revenue)).toEqual([7.5, 25, 30]);
});

test('`tidemark dev` serves its page', async () => {
  const port = await freePort();
  const dev = spawn(shop.bin('tidemark'), ['dev', '--port', String(port)], { ...shop.options, stdio: 'ignore' });
  const exited = once(dev, 'exit');
  try {
    const page = await vi.waitFor(() => fetch(`http://127.0.0.1:${port}/`), PATIENCE);
    expect(await page.text()).toContain('<title>');
  } finally {
    dev.kill();
    await exited;
  }
});

test('importing tidemark loads neither the CDK nor the local servers', async () => {
  const packagesLoadedBy = (name: string) =>
    shop.succeed('node', '-e', `import('${name}').then(() => console.log(Object.keys(require.cache)))`);

  expect(await packagesLoadedBy('tidemark')).not.toMatch(/aws-cdk-lib|constructs|dynalite|fastify|@aws-sdk/);
  for (const name of ['tidemark/client', 'tidemark/testing']) {
    expect(await packagesLoadedBy(name)).not.toMatch(/aws-cdk-lib|constructs|dynalite|fastify/);
  }
  expect(await packagesLoadedBy('tidemark/cdk')).toContain('aws-cdk-lib');
});

test('the schedule fires, and a plain Query reads the closed hour', async () => {
  await vi.waitFor(async () => expect(await shop.revenues('hourly')).toEqual(FIRST_HOUR), PATIENCE);

  const [status] = await shop.tidemark('status');
  expect(status).toMatchObject({ healthy: true, queries: [{ query: 'hourly', inputRows: 4, stateRows: 1 }] });
  expect(status.queries[0].whyOpen).toContain('2024-01-01T16:10:00.000Z');
});

test("the client's documented script runs in that project", async () => {
  const [, script] = /```ts no-run\n(.*?)```/s.exec(readFileSync('docs/client.md', 'utf8'))!;
  // Its sale is left out, since the tests below count sales.
  shop.write('script.ts', script!.replace(/\[\{ ts.*\}\]/, '[]'));
  const { SalesQueueUrl: SALES_QUEUE_URL, ResultsTableName: RESULTS_TABLE } = shop.outputs;
  const env = { ...shop.options.env, SALES_QUEUE_URL, RESULTS_TABLE };

  expect(await succeed(shop.bin('tsx'), ['script.ts'], { ...shop.options, env })).toMatch(
    /store: 'oslo'[^]*revenue: 25/,
  );
  await shop.succeed('tsc');
});

test('a compatible change goes on from the state', async () => {
  shop.write('pipeline.ts', pipeline([hourly({ where: 'price > 0' })]));
  expect(await shop.tidemark('check')).toMatchObject([{ safe: true, queries: [{ verdict: 'continues' }] }]);
  await shop.deploy();

  await shop.sell(['15:40', 'oslo', 5], ['15:45', 'oslo', -100], ['16:20', 'bergen', 2]);
  await shop.triggerUntil(async () => expect(await shop.revenues('hourly')).toEqual([...FIRST_HOUR, ...SECOND_HOUR]));
});

test('an incompatible change is found before the deploy and never runs, and IAM refuses what is not granted', async () => {
  shop.write('pipeline.ts', pipeline([hourly({ where: 'price > 0', window: '2 hours' }), UNGRANTED]));
  expect(await shop.run('tidemark', 'check')).toMatchObject({
    status: 4,
    stdout: expect.stringContaining('`version`'),
  });
  await shop.deploy();

  await shop.sell(['18:30', 'oslo', 1]);
  await shop.triggerUntil(async () => {
    const { status, stdout } = await shop.run('tidemark', 'status', '--json');
    expect(JSON.parse(stdout).queries).toMatchObject([
      { query: 'hourly', error: { code: 'INCOMPATIBLE_STATE' } },
      { query: 'ungranted', error: { message: expect.stringMatching(/not authorized.*ListTables/) } },
    ]);
    expect(status).toBe(3);
  });
  expect(await shop.revenues('hourly')).toEqual([...FIRST_HOUR, ...SECOND_HOUR]);
});

test('a new version and a new query replay the log, scaled out', async () => {
  const replaying = hourly({ where: 'price > 0', window: '2 hours', settings: 'version: 2' });
  shop.write('pipeline.ts', pipeline([replaying, TOTALS], 'scale: { drainers: 2, invocationPerQuery: true }'));
  await shop.deploy();

  await shop.sell(['18:40', 'bergen', 3]);
  await shop.triggerUntil(async () => {
    expect(await shop.revenues('totals')).toEqual(['bergen 12.5', 'oslo -39']);
    expect(await shop.revenues('hourly')).toEqual([
      '2024-01-01T14:00:00.000Z#bergen 7.5',
      '2024-01-01T14:00:00.000Z#oslo 60',
      '2024-01-01T16:00:00.000Z#bergen 2',
    ]);
  });
  expect(await shop.tidemark('results', 'totals', '--key', 'store=oslo')).toEqual([
    { query: 'totals', row: { store: 'oslo', revenue: -39 } },
  ]);
});

test('destroying the stack keeps the results', async () => {
  await shop.cdk(['destroy', '--force', '--app', 'cdk.out']);

  await expect(shop.aws.lambda.getFunction({ FunctionName: shop.outputs.FunctionName })).rejects.toThrow('not found');
  expect(await shop.revenues('totals')).toHaveLength(2);
});
