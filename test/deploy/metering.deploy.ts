// examples/usage-metering, deployed from the packed package with IAM enforced.
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test, vi } from 'vitest';
import { succeed } from './support/processes.ts';
import { PATIENCE, Shop, showLogOnFailure } from './support/shop.ts';
import { batchGrants } from './support/sources.ts';

const STACK = ['--stack', 'usage-metering'];
const CUSTOMERS = 20;
const DAY_MS = 86_400_000;
const THIS_MONTH = `${new Date().toISOString().slice(0, 7)}-01T00:00:00.000Z`;

const shop = new Shop(join(inject('scratch'), 'metering'));
showLogOnFailure();

function use(...usage: [customer: string, units: number][]) {
  const events = usage.map(([customer, units]) => ({ ts: new Date(), customer, units }));
  return shop.aws.sqs.sendMessage({ QueueUrl: shop.outputs.UsageQueueUrl, MessageBody: JSON.stringify(events) });
}

function allow(customer: string, allowance: number) {
  const Item = { id: { S: customer }, allowance: { N: String(allowance) } };
  return shop.aws.dynamodb.putItem({ TableName: shop.outputs.PlansTableName, Item });
}

function query(pk: string) {
  return shop.aws.dynamodb.query({
    TableName: shop.outputs.ResultsTableName,
    KeyConditionExpression: 'pk = :pk',
    ExpressionAttributeValues: { ':pk': { S: pk } },
  });
}

const column = async (pk: string, name: string) =>
  (await query(pk)).Items!.map((item) => item[name]!.S ?? item[name]!.N);

async function takeAlerts() {
  const QueueUrl = shop.outputs.AlertsSinkUrl;
  const { Messages = [] } = await shop.aws.sqs.receiveMessage({
    QueueUrl,
    MaxNumberOfMessages: 10,
    WaitTimeSeconds: 1,
  });
  for (const { ReceiptHandle } of Messages) await shop.aws.sqs.deleteMessage({ QueueUrl, ReceiptHandle });
  return Messages.map(({ Body }) => JSON.parse(Body!));
}

test('the example deploys, and a plain Query gives the leaders in order', async () => {
  cpSync('examples/usage-metering', shop.directory, { recursive: true });
  symlinkSync(join(inject('installedProject'), 'node_modules'), join(shop.directory, 'node_modules'));
  shop.write('package.json', '{ "type": "module" }');
  const grants = `${batchGrants('usage')} pipeline.sinkQueues.forEach((queue) => queue.grant(pipeline, 'sqs:SendMessageBatch'));`;
  shop.write('app.ts', shop.read('app.ts').replace('new Metering', 'const { pipeline } = $&') + grants);
  await shop.deploy();
  await allow('ada', 100);

  await use(['ada', 90], ['bob', 400], ['cy', 7]);

  await shop.triggerUntil(async () => {
    expect(await column(`leaders/${THIS_MONTH}`, 'customer')).toEqual(['bob', 'ada', 'cy']);
  });
});

test('a customer who passes the allowance causes one alert, and nobody invokes the function for it', async () => {
  for (const [units, total] of [
    [20, '110'],
    [500, '610'],
  ] as const) {
    await use(['ada', units]);
    await vi.waitFor(async () => expect(await column(`leaders/${THIS_MONTH}`, 'units')).toContain(total), PATIENCE);
  }

  expect(await column(`leaders/${THIS_MONTH}`, 'customer')).toEqual(['ada', 'bob', 'cy']);
  await vi.waitFor(async () => expect(await column('over_allowance/ada', 'allowance')).toEqual(['100']), PATIENCE);
  expect(await takeAlerts()).toMatchObject([{ change: 'put', row: { customer: 'ada', allowance: 100 } }]);
});

test('a changed plan takes effect', async () => {
  await allow('ada', 100_000);

  await vi.waitFor(async () => {
    await use(['ada', 1]);
    expect(await column('over_allowance/ada', 'allowance')).toEqual([]);
  }, PATIENCE);
  await vi.waitFor(async () => expect(await takeAlerts()).toMatchObject([{ change: 'remove' }]), PATIENCE);
});

test("a month of history is counted without its alerts, and one customer's days are read alone", async () => {
  const days = Array.from({ length: 30 }, (_, day) => new Date(Date.UTC(2024, 3, 1, 12) + day * DAY_MS).toISOString());
  const lines = days.flatMap((ts) => Array.from({ length: CUSTOMERS }, (_, index) => `${ts},c${index},${index + 1}`));
  shop.write('history.csv', ['ts,customer,units', ...lines].join('\n'));
  await allow('c7', 100);

  await shop.tidemark('backfill', 'usage=history.csv', ...STACK);

  expect(await query('daily/c7')).toMatchObject({ Count: 30, ScannedCount: 30 });
  expect(new Set(await column('daily/c7', 'units'))).toEqual(new Set(['8']));
  expect(await column('leaders/2024-04-01T00:00:00.000Z', 'units')).toEqual(
    Array.from({ length: 10 }, (_, place) => String(30 * (CUSTOMERS - place))),
  );
  expect(await column('over_allowance/c7', 'allowance')).toEqual(['100']);
  expect(await takeAlerts()).toEqual([]);
  expect(await shop.tidemark('status', ...STACK)).toMatchObject([{ healthy: true, lastListener: expect.anything() }]);
});

test("the example's API reads through the client", async () => {
  const script = `import('./api.ts').then(async (api) => console.log((await api.latestDaysOf('c7')).length))`;
  const env = { ...shop.options.env, RESULTS_TABLE: shop.outputs.ResultsTableName };

  expect(await succeed(shop.bin('node'), ['--import', 'tsx', '-e', script], { ...shop.options, env })).toBe('30\n');
  await shop.cdk(['destroy', '--force', '--app', 'cdk.out']);
});
