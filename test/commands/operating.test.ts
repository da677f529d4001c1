import { SetQueueAttributesCommand } from '@aws-sdk/client-sqs';
import { describe, expect, test, vi } from 'vitest';
import { statusReport } from '../../cli/status/report.ts';
import { HOURLY, sale, SALES, shop, TOTALS, useLocalAws } from './support.ts';

const deploy = useLocalAws();
const countWhere = (condition: string) => ({
  ...TOTALS,
  sql: `SELECT store, count(*) AS sales FROM sales WHERE ${condition} GROUP BY store`,
});

describe('status', () => {
  test('gives the figures, and says why a window is open', async () => {
    const stack = await deploy(shop({ hourly: HOURLY }));
    expect((await stack.tidemark('status')).stdout).toContain('no trigger has finished yet');
    await stack.process(sale('14:05', 'oslo', 15), sale('14:30', 'oslo', 'dear'));

    const { stdout, exitCode } = await stack.tidemark('status');
    expect(exitCode).toBe(0);
    expect(stdout).toMatch(/^hourly +append +0 s +2024-01-01T13:55:00.000Z +1 +\d+ B +\d +0 +1$/m);
    expect(stdout).toContain('dated 2024-01-01T15:10:00.000Z or later');
    expect((await stack.tidemark('status', '--json')).records()).toMatchObject([
      {
        healthy: true,
        sources: [{ source: 'sales', waiting: 0, inFlight: 0 }],
        queries: [{ query: 'hourly', watermark: '2024-01-01T13:55:00.000Z', stateRows: 1, rejected: 1, error: null }],
      },
    ]);
  });

  test("warns of a queue's delay and redrive policy", async () => {
    const stack = await deploy(shop({ totals: TOTALS }));
    expect((await stack.tidemark('status', '--json')).records()).toMatchObject([{ sources: [{ warnings: [] }] }]);

    const deadLetterTargetArn = `arn:aws:sqs:us-east-1:000000000000:${stack.name}-sales`;
    const Attributes = {
      DelaySeconds: '30',
      RedrivePolicy: JSON.stringify({ deadLetterTargetArn, maxReceiveCount: 3 }),
    };
    await stack.servers.sqs.send(
      new SetQueueAttributesCommand({ QueueUrl: stack.deployment.queues.sales, Attributes }),
    );
    const { stdout } = await stack.tidemark('status');
    expect(stdout).toContain('sales: WARNING. Its queue has a delivery delay');
    expect(stdout).toContain('sales: WARNING. Its queue has a redrive policy');
  });

  test('warns of a deduplication that drops rows without a key', async () => {
    const stack = await deploy(
      shop({ once: { stream: ({ sales }) => sales.dropDuplicates('store').select('store') } }),
    );
    await stack.process(sale('14:05', null, 1), sale('14:06', null, 2));
    const { stdout, exitCode } = await stack.tidemark('status');
    expect([stdout, exitCode]).toEqual([
      expect.stringMatching(/^once: WARNING. A deduplication .* 'store' is null/),
      0,
    ]);
  });

  test('leads with the late events, and says each thing once', async () => {
    const daily = { sql: HOURLY.sql.replace('1 hour', '1 day') };
    const stack = await deploy(shop({ hourly: HOURLY, again: HOURLY, daily }));
    await stack.process(sale('16:00', 'oslo', 1));
    await stack.process(sale('16:01', 'oslo', 1));
    await stack.process(sale('14:00', 'oslo', 1), sale('14:01', 'oslo', 1), sale('14:02', 'oslo', 1));

    const { stdout, exitCode } = await stack.tidemark('status');
    expect(exitCode).toBe(0);
    expect(stdout).toMatch(/^hourly, again: 3 of 5 events were late\.\n.*set-aside --kind late\n/);
    expect(stdout.match(/idleTimeout/g)).toHaveLength(1);
    expect(stdout).toContain('\n  Likewise daily, until the watermark reaches 2024-01-02T00:00:00.000Z.\n');
    expect((await stack.tidemark('status', '--json')).records()).toMatchObject([
      { healthy: true, problems: ['hourly', 'again'].map((subject) => ({ kind: 'late', subject })) },
    ]);
  });

  test('shows the error of a trigger that cannot drain its queue', async () => {
    const stack = await deploy(shop({ totals: TOTALS }));
    const receive = vi.spyOn(stack.services.sqs, 'receiveMessage').mockRejectedValue(new Error('Access denied'));
    await expect(stack.trigger()).rejects.toThrow('Access denied');
    expect(await stack.tidemark('status')).toMatchObject({
      exitCode: 3,
      stdout: expect.stringMatching(/FAILED: .*Access denied/),
    });

    receive.mockRestore();
    await stack.trigger();
    expect(await stack.tidemark('status')).toMatchObject({ exitCode: 0 });
  });

  test('reports a listener that has stopped while the schedule goes on', () => {
    const deployment = { name: 'shop', queues: {}, stateTable: '', resultsTable: '', timeoutMs: 120_000 };
    const kindsAfter = (nowMs: number, lastTriggerMs: number) =>
      statusReport(deployment, { sources: [], queries: [], lastTriggerMs, lastListenerMs: 0 }, nowMs).problems.map(
        ({ kind }) => kind,
      );

    expect([kindsAfter(120_000, 0), kindsAfter(600_000, 590_000), kindsAfter(600_000, 0)]).toEqual([
      [],
      ['listener-stopped'],
      ['triggers-stopped'],
    ]);
  });

  test("takes a long silence for a stopped trigger, by the schedule's interval", () => {
    const deployment = { name: 'shop', queues: {}, stateTable: '', resultsTable: '', timeoutMs: 120_000 };
    const healthyAfter = (minutes: number, scheduleMs: number) =>
      statusReport({ ...deployment, scheduleMs }, { sources: [], queries: [], lastTriggerMs: 0 }, minutes * 60_000)
        .healthy;

    expect([healthyAfter(5, 60_000), healthyAfter(7, 60_000), healthyAfter(70, 3_600_000)]).toEqual([
      true,
      false,
      true,
    ]);
  });
});

describe('set-aside', () => {
  test('lists late and rejected events with their reasons', async () => {
    const stack = await deploy(shop({ hourly: HOURLY }));
    await stack.process(sale('16:00', 'oslo', 1), sale('16:00', '\u009b2J', 'dear'));
    await stack.process(sale('14:00', 'bergen', 2));
    const listed = async (...args: string[]) => (await stack.tidemark('set-aside', '--json', ...args)).records();

    expect(await listed()).toMatchObject([
      { kind: 'rejected', query: 'hourly', source: 'sales', reason: expect.stringMatching(/price.*dear/) },
      { kind: 'late', text: JSON.stringify(sale('14:00', 'bergen', 2)) },
    ]);
    expect(await listed('--kind', 'late')).toHaveLength(1);
    const limited = await stack.tidemark('set-aside', '--limit', '1');
    expect(limited.stdout).toContain('"store":"\\u009b2J"');
    expect(limited.stderr).toContain('There are more');
    expect(await stack.tidemark('set-aside', '--source', 'sale')).toMatchObject({ exitCode: 2 });
  });

  test('takes out the one event that stalls a query', async () => {
    const stack = await deploy(shop({ strict: { ...countWhere('1 / price > 0'), onError: 'stop' } }));
    await stack.process(sale('14:00', 'oslo', 1), sale('14:01', 'oslo', 0), sale('14:02', 'oslo', 2));
    expect(await stack.tidemark('status')).toMatchObject({
      exitCode: 3,
      stdout: expect.stringMatching(/STALLED[^]*DIVIDE_BY_ZERO[^]*set-aside --unblock --query strict/),
    });

    expect((await stack.tidemark('set-aside', '--unblock', '--query', 'strict', '--json')).records()).toEqual([
      { query: 'strict', events: [expect.stringMatching(/:1$/)] },
    ]);
    await stack.trigger();
    expect(await stack.tidemark('status')).toMatchObject({ exitCode: 0 });
    expect((await stack.tidemark('results', '--csv')).stdout).toBe('store,sales\noslo,2\n');
    expect((await stack.tidemark('set-aside')).stdout).toContain('14:01');
  });
});

test('redrive feeds a rejected event in once, and only to the query that rejected it', async () => {
  const stack = await deploy(shop({ totals: TOTALS, fussy: countWhere('1 / (price - 5) < 0') }));
  await stack.process(sale('14:00', 'oslo', 1), sale('14:01', 'oslo', 5));
  await stack.deploy(shop({ totals: TOTALS, fussy: countWhere('price <= 5') }));

  expect((await stack.tidemark('redrive', '--json')).records()).toEqual([{ redriven: 1, notRedrivable: 0 }]);
  expect((await stack.tidemark('redrive')).stdout).toBe('There is nothing to redrive.\n');
  await stack.trigger();

  expect((await stack.tidemark('results', '--json')).records().map(({ row }) => row)).toEqual([
    { store: 'oslo', revenue: 6 },
    { store: 'oslo', sales: 2 },
  ]);
  expect((await stack.tidemark('set-aside')).stdout).toBe('');
  expect((await stack.tidemark('set-aside', '--all')).stdout).toContain('redriven');
  expect(await stack.tidemark('redrive', 'no-such-id')).toMatchObject({ exitCode: 2 });
});

test('check tells what a deploy would do to each query', async () => {
  const stack = await deploy(shop({ same: TOTALS, wider: HOURLY, again: HOURLY, gone: TOTALS }));
  await stack.process(sale('14:00', 'oslo', 1));
  const wider = { sql: HOURLY.sql.replace('1 hour', '2 hours') };
  const same = { ...TOTALS, sql: TOTALS.sql.replace('GROUP', 'WHERE price > 0 GROUP') };
  const next = stack.folder.write('next.json', shop({ same, wider, again: { ...wider, version: 2 }, fresh: TOTALS }));

  const [{ safe, queries }] = (await stack.tidemark('check', next, '--json')).records();
  expect(safe).toBe(false);
  expect(queries.map(({ query, verdict }) => `${query} ${verdict}`)).toEqual([
    'same continues',
    'wider incompatible',
    'again replays',
    'fresh new',
    'gone removed',
  ]);
  expect(await stack.tidemark('check', next)).toMatchObject({
    exitCode: 4,
    stdout: expect.stringMatching(/wider: incompatible\n.*new `version`.*\n {2}was: .*1 hour.*\n {2}now: .*2 hours/),
  });
  expect(await stack.tidemark('check', stack.pipelineFile)).toMatchObject({ exitCode: 0 });
});

test('check refuses a deploy that would delete a queue with events in it', async () => {
  const stack = await deploy({ sources: { sales: SALES, returns: SALES }, queries: { totals: TOTALS } });
  const next = stack.folder.write('next.json', {
    sources: { sales: { ...SALES, fifo: true } },
    queries: { totals: TOTALS },
  });
  await stack.send(sale('14:00', 'oslo', 1));

  expect(await stack.tidemark('check', next)).toMatchObject({
    exitCode: 4,
    stdout: expect.stringContaining("Do not deploy: 'sales' would lose events."),
  });
  await stack.trigger();
  expect((await stack.tidemark('check', next, '--json')).records()).toMatchObject([
    {
      safe: true,
      sources: [
        { source: 'sales', verdict: 'replaced', messages: 0 },
        { source: 'returns', verdict: 'removed', messages: 0 },
      ],
    },
  ]);
});
