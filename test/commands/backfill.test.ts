import { expect, test } from 'vitest';
import { HOURLY, sale, shop, TOTALS, useLocalAws } from './support.ts';

const deploy = useLocalAws();
const HISTORY = 'ts,store,price\n2024-01-01 10:30,oslo,4\n2024-01-01 09:00,oslo,2\n2024-01-01 14:10,oslo,8\n';

/** The hour from 14:00 has closed, and the one from 16:00 is open. */
async function liveShop() {
  const stack = await deploy(shop({ hourly: HOURLY, totals: TOTALS }));
  await stack.process(sale('14:00', 'oslo', 1), sale('16:00', 'oslo', 16));
  await stack.trigger();
  const command = (name: string, ...args: string[]) => stack.tidemark(name, ...args, '--pipeline', stack.pipelineFile);
  return {
    stack,
    command,
    file: stack.folder.write('history.csv', HISTORY),
    /** Triggers for as long as the command waits. */
    backfill: async (...args: string[]) => {
      const running = command('backfill', ...args);
      const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
      while (!(await Promise.race([running, pause()]))) await stack.trigger();
      return running;
    },
    revenues: async (query: string) =>
      (await stack.tidemark('results', query, '--csv')).stdout.match(/\d+$/gm)?.map(Number),
  };
}

test('counts history, and counts it once however often the command runs', async () => {
  const { backfill, command, file, revenues, stack } = await liveShop();

  expect(await backfill(file)).toMatchObject({
    exitCode: 0,
    stdout: 'Sent 3 events.\nRecomputed hourly.\nRecomputed totals.\n',
  });
  expect((await backfill(stack.folder.write('renamed.csv', HISTORY), '--json')).records()).toEqual([
    { events: 3, skipped: 0, sentBefore: 0, isRepeat: true, recomputed: ['hourly', 'totals'] },
  ]);
  expect(await command('backfill', file, stack.folder.write('more.json', [sale('08:00', 'oslo', 1)]))).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/history.csv, which would count twice/),
  });
  expect([await revenues('hourly'), await revenues('totals')]).toEqual([[2, 4, 9], [31]]);
});

test('`send` warns of events behind the watermark, and a backfill of the same file counts them once', async () => {
  const { backfill, command, file, revenues, stack } = await liveShop();

  expect((await command('send', file)).stderr).toMatch(
    /at 2024-01-01T15:50:00.000Z, past 3 events of 'sales', which may be late for 'hourly'\. .*tidemark backfill/,
  );

  // No trigger has run since, so the events are still in the queue.
  const longer = stack.folder.write('longer.csv', `${HISTORY}2024-01-01 10:40,oslo,32\n`);
  const running = command('backfill', longer, '--no-wait');
  await new Promise((resolve) => setTimeout(resolve, 300));
  await stack.trigger();
  expect((await running).stdout).toContain('Sent 1 event. The pipeline had another 3 already');
  await backfill(longer);
  expect([await revenues('hourly'), await revenues('totals')]).toEqual([[2, 36, 9], [63]]);
  expect((await stack.tidemark('set-aside', '--json')).records()).toEqual([]);
});

test('refuses before the first trigger, without events or their schema, with a file twice, and with events that do not fit', async () => {
  const stack = await deploy(shop({ totals: TOTALS }));
  const backfill = (text: string) =>
    stack.tidemark('backfill', stack.folder.write('a.csv', text), '--pipeline', stack.pipelineFile);

  expect(await backfill(HISTORY)).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('has not run a trigger'),
  });
  expect(await backfill(`${HISTORY}2024-01-01 10:40,oslo,$4\n`)).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/not a number.*line 5[^]*Nothing was sent/),
  });
  const file = stack.folder.write('b.csv', HISTORY);
  expect((await stack.tidemark('backfill', file, file, '--pipeline', stack.pipelineFile)).stderr).toContain(
    'have the same events',
  );
  const other = { sources: { taps: { schema: { n: 'int' } } }, queries: { all: { sql: 'SELECT * FROM taps' } } };
  const otherFile = stack.folder.write('other.json', other);
  expect((await stack.tidemark('backfill', file, '--pipeline', otherFile)).stderr).toContain(
    'cannot be checked or put in order',
  );
  expect(await backfill('')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('no events to backfill') });
});
