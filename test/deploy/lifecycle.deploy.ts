// A pipeline's life, from the packed package in a new folder to `cdk destroy`. Run it with `npm run test:deploy`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, onTestFailed, beforeEach, test, vi } from 'vitest';
import { freePort, startMinistack, type Ministack } from './support/ministack.ts';
import { succeed } from './support/processes.ts';
import { Project } from './support/project.ts';
import { installPythonTools, pythonTool } from './support/python.ts';
import { APP, appToLint, hourly, pipeline, TOTALS, UNGRANTED } from './support/sources.ts';

const STACK = 'tidemark-shop';
const ACCOUNT = 'aws://000000000000/us-east-1';
const PATIENCE = { timeout: 240_000, interval: 1000 };
const FIRST_HOUR = ['2024-01-01T14:00:00.000Z#bergen 7.5', '2024-01-01T14:00:00.000Z#oslo 25'];
const SECOND_HOUR = ['2024-01-01T15:00:00.000Z#oslo 35'];

const scratch = mkdtempSync(join(tmpdir(), 'tidemark-deploy-'));
let aws: Ministack;
let project: Project;
let outputs: Record<string, string>;

beforeAll(async () => {
  await installPythonTools();
  aws = await startMinistack(join(scratch, 'aws'));
  const tarball = await succeed('npm', ['pack', '--silent', '--pack-destination', scratch]);
  project = new Project(join(scratch, 'shop'), aws.environment);
  await project.init(join(scratch, tarball.trim()));
});

beforeEach(() => onTestFailed(() => console.error(aws.log().slice(-6000))));

afterAll(async () => {
  await aws?.stop();
  rmSync(scratch, { recursive: true, force: true });
});

test('the project of `tidemark init` deploys, and takes events', async () => {
  project.write('app.mts', APP);
  await succeed(project.bin('cdk'), ['--no-notices', 'bootstrap', ACCOUNT], { ...project.options, cwd: scratch });
  await deploy({ validate: true });

  expect(await tidemark('send', 'sales.csv')).toEqual([{ events: 4, messages: 1, skipped: 0 }]);
});

// These four fill the wait for the schedule.

test('cfn-lint passes the default stack, and one with every feature', async () => {
  project.write('lint.mts', appToLint(resolve('test/infra/pipelines/everything.json')));
  await cdk(['synth', '--app', 'node --import tsx lint.mts', '--output', 'lint.out']);

  // W3005 is about dependencies that the CDK itself declares twice.
  const args = [`lint.out/${STACK}.template.json`, 'lint.out/Everything.template.json', '--ignore-checks', 'W3005'];
  expect(await succeed(pythonTool('cfn-lint'), args, project.options)).toBe('');
});

test('its types check, its test passes, and it runs locally', async () => {
  await project.succeed('tsc');
  await project.succeed('vitest', 'run');

  const rows = await tidemark('run', 'pipeline.ts', '--input', 'sales=sales.csv');
  expect(rows.map(({ row }) => row.revenue)).toEqual([7.5, 25, 30]);
});

test('`tidemark dev` serves its page', async () => {
  const port = await freePort();
  const dev = spawn(project.bin('tidemark'), ['dev', '--port', String(port)], { ...project.options, stdio: 'ignore' });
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
    project.succeed('node', '-e', `import('${name}').then(() => console.log(Object.keys(require.cache)))`);

  expect(await packagesLoadedBy('tidemark')).not.toMatch(/aws-cdk-lib|constructs|dynalite|fastify|@aws-sdk/);
  for (const name of ['tidemark/client', 'tidemark/testing']) {
    expect(await packagesLoadedBy(name)).not.toMatch(/aws-cdk-lib|constructs|dynalite|fastify/);
  }
  expect(await packagesLoadedBy('tidemark/cdk')).toContain('aws-cdk-lib');
});

test('the schedule fires, and a plain Query reads the closed hour', async () => {
  await vi.waitFor(async () => expect(await revenues('hourly')).toEqual(FIRST_HOUR), PATIENCE);

  const [status] = await tidemark('status');
  expect(status).toMatchObject({ healthy: true, queries: [{ query: 'hourly', inputRows: 4, stateRows: 1 }] });
  expect(status.queries[0].whyOpen).toContain('2024-01-01T16:10:00.000Z');
});

test('a compatible change goes on from the state', async () => {
  project.write('pipeline.ts', pipeline([hourly({ where: 'price > 0' })]));
  expect(await tidemark('check')).toMatchObject([{ safe: true, queries: [{ verdict: 'continues' }] }]);
  await deploy();

  await sell(['15:40', 'oslo', 5], ['15:45', 'oslo', -100], ['16:20', 'bergen', 2]);
  await triggerUntil(async () => expect(await revenues('hourly')).toEqual([...FIRST_HOUR, ...SECOND_HOUR]));
});

test('an incompatible change is found before the deploy and never runs, and IAM refuses what is not granted', async () => {
  project.write('pipeline.ts', pipeline([hourly({ where: 'price > 0', window: '2 hours' }), UNGRANTED]));
  expect(await project.run('tidemark', 'check')).toMatchObject({
    status: 4,
    stdout: expect.stringContaining('`version`'),
  });
  await deploy();

  await sell(['18:30', 'oslo', 1]);
  await triggerUntil(async () => {
    const { status, stdout } = await project.run('tidemark', 'status', '--json');
    expect(JSON.parse(stdout).queries).toMatchObject([
      { query: 'hourly', error: { code: 'INCOMPATIBLE_STATE' } },
      { query: 'ungranted', error: { message: expect.stringMatching(/not authorized.*ListTables/) } },
    ]);
    expect(status).toBe(3);
  });
  expect(await revenues('hourly')).toEqual([...FIRST_HOUR, ...SECOND_HOUR]);
});

test('a new version and a new query replay the log, scaled out', async () => {
  const replaying = hourly({ where: 'price > 0', window: '2 hours', settings: 'version: 2' });
  project.write('pipeline.ts', pipeline([replaying, TOTALS], 'scale: { drainers: 2, invocationPerQuery: true }'));
  await deploy();

  await sell(['18:40', 'bergen', 3]);
  await triggerUntil(async () => {
    expect(await revenues('totals')).toEqual(['bergen 12.5', 'oslo -39']);
    expect(await revenues('hourly')).toEqual([
      '2024-01-01T14:00:00.000Z#bergen 7.5',
      '2024-01-01T14:00:00.000Z#oslo 60',
      '2024-01-01T16:00:00.000Z#bergen 2',
    ]);
  });
  expect(await tidemark('results', 'totals', '--key', 'store=oslo')).toEqual([
    { query: 'totals', row: { store: 'oslo', revenue: -39 } },
  ]);
});

test('destroying the stack keeps the results', async () => {
  await cdk(['destroy', '--force', '--app', 'cdk.out']);

  await expect(aws.lambda.getFunction({ FunctionName: outputs.FunctionName })).rejects.toThrow('not found');
  expect(await revenues('totals')).toHaveLength(2);
});

/** The CDK's own template linter takes longer than all the rest of a synthesis, so it runs only once. */
function cdk(args: string[], { validate = false } = {}) {
  const { cwd, env } = project.options;
  return succeed(project.bin('cdk'), ['--no-notices', ...args], {
    cwd,
    env: { ...env, CDK_VALIDATION: `${validate}` },
  });
}

async function deploy(options?: { validate: boolean }) {
  await cdk(['deploy', '--require-approval', 'never', '--outputs-file', 'outputs.json'], options);
  outputs = JSON.parse(project.read('outputs.json'))[STACK];
}

async function tidemark(...args: string[]) {
  const lines = (await project.succeed('tidemark', ...args, '--json')).trim().split('\n');
  return lines.map((line) => JSON.parse(line));
}

async function sell(...sales: [time: string, store: string, price: number][]) {
  const events = sales.map(([time, store, price]) => ({ ts: `2024-01-01T${time}:00Z`, store, price }));
  await aws.sqs.sendMessage({ QueueUrl: outputs.SalesQueueUrl, MessageBody: JSON.stringify(events) });
}

/** The schedule has proved itself, and would take a minute each time. */
function triggerUntil(check: () => Promise<void>) {
  return vi.waitFor(async () => {
    await aws.lambda.invoke({ FunctionName: outputs.FunctionName });
    await check();
  }, PATIENCE);
}

async function revenues(query: string) {
  const { Items = [] } = await aws.dynamodb.query({
    TableName: outputs.ResultsTableName,
    KeyConditionExpression: 'pk = :query',
    ExpressionAttributeValues: { ':query': { S: query } },
  });
  return Items.map(({ sk, revenue }) => `${sk!.S} ${revenue!.N}`);
}
