import { Readable } from 'node:stream';
import { DeleteQueueCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sale, SALES, shop, TOTALS, useLocalAws } from './support.ts';

const deploy = useLocalAws();
const UNSORTED = 'ts;store;price\n2024-01-01 15:00;oslo;1,5\n2024-01-01 14:00;bergen;2\n';

async function newStack(pipeline = shop({ totals: TOTALS })) {
  const stack = await deploy(pipeline);
  return {
    stack,
    write: stack.folder.write,
    send: (...args: string[]) => stack.tidemark('send', ...args, '--pipeline', stack.pipelineFile),
    /** Each message, as its events' stores. */
    received: async (source = 'sales') => {
      const receive = new ReceiveMessageCommand({ QueueUrl: stack.deployment.queues[source], MaxNumberOfMessages: 10 });
      const { Messages = [] } = await stack.servers.sqs.send(receive);
      return Messages.map(({ Body }) => Body!.split('\n').map((line) => JSON.parse(line).store));
    },
  };
}

test("reads a spreadsheet's file by the source's schema", async () => {
  const { stack, send, write } = await newStack();

  expect(await send(write('sales.csv', UNSORTED))).toMatchObject({
    stdout: 'Sent 2 events in 1 message.\n',
    stderr: '',
  });
  await stack.trigger();
  expect((await stack.tidemark('results', '--csv')).stdout).toBe('store,revenue\nbergen,2\noslo,1.5\n');
});

test.each([
  [[], [['bergen', 'oslo']]],
  [['--as-is'], [['oslo', 'bergen']]],
  [
    ['--as-is', '--no-pack'],
    [['oslo'], ['bergen']],
  ],
])('with %j, sends the messages %j', async (flags, messages) => {
  const { send, write, received } = await newStack();
  await send(write('sales.csv', UNSORTED), ...flags);

  expect(await received()).toEqual(messages);
});

test('packs a large file into few messages, and loses none of it', async () => {
  const { stack, send, write } = await newStack();
  const file = write('sales.json', Array(12_000).fill(sale('14:00', 'oslo', 1)));

  expect((await send(file, '--json')).records()).toEqual([{ events: 12_000, messages: 11, skipped: 0 }]);
  await stack.trigger();
  expect((await stack.tidemark('results', '--csv')).stdout).toBe('store,revenue\noslo,12000\n');
});

test('reads standard input, and sends each file to its source', async () => {
  const { send, write, received } = await newStack({
    sources: { sales: SALES, returns: { ...SALES, fifo: true } },
    queries: { totals: TOTALS },
  });
  const stdin = vi.spyOn(process, 'stdin', 'get');
  onTestFinished(() => stdin.mockRestore());
  stdin.mockReturnValue(Readable.from([Buffer.from(JSON.stringify(sale('14:00', 'molde', 1)))]) as never);

  expect(await send()).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('The sources are sales, returns'),
  });
  expect(await send(`sales=${write('sales.csv', UNSORTED)}`, 'returns=-')).toMatchObject({ exitCode: 0 });
  expect([await received(), await received('returns')]).toEqual([[['bergen', 'oslo']], [['molde']]]);
});

test.each([
  ['broken', ''],
  ['huge', `"${'x'.repeat(2_300_000)}"}`],
])('sends nothing of a file with a %s line, unless told to skip it', async (_, rest) => {
  const { send, write, received } = await newStack();
  const file = write('sales.jsonl', `{"store":"oslo"}\n{"store":${rest}\n{"store":"bergen"}\n`);

  expect(await send(file)).toMatchObject({ exitCode: 2, stderr: expect.stringMatching(/line 2[^]*Nothing was sent/) });
  expect(await received()).toEqual([]);
  expect((await send(file, '--skip-unreadable')).stdout).toBe('Sent 2 events in 1 message, and skipped 1 line.\n');
  expect(await received()).toEqual([['oslo', 'bergen']]);
});

test('warns where no pipeline file has the deployed sources', async () => {
  const { stack, write, received } = await newStack();
  const other = write('other.json', { sources: { taps: SALES }, queries: { all: { sql: 'SELECT * FROM taps' } } });

  const { stderr } = await stack.tidemark('send', write('sales.csv', UNSORTED), '--pipeline', other);
  expect(stderr).toContain('the events go unsorted');
  expect(await received()).toEqual([['oslo', 'bergen']]);
});

test('says how far it came where SQS refuses', async () => {
  const { stack, send, write } = await newStack();
  await stack.servers.sqs.send(new DeleteQueueCommand({ QueueUrl: stack.deployment.queues.sales }));

  expect(await send(write('sales.csv', UNSORTED))).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/stopped after 0 of 2 events.*queue/i),
  });
});

test('--group-by gives each key of a FIFO source a group, and must name a column', async () => {
  const { send, write, received } = await newStack({
    ...shop({ totals: TOTALS }),
    sources: { sales: { ...SALES, fifo: true } },
  });
  const file = write('sales.csv', UNSORTED);
  expect((await send(file, '--group-by', 'stor')).stderr).toContain(
    "no column 'stor' to group by. Did you mean 'store'?",
  );
  await send(file, '--group-by', 'store');
  expect(await received()).toEqual(expect.arrayContaining([['bergen'], ['oslo']]));
});
