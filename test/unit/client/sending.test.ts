import { expect, test } from 'vitest';
import { type SendError, sendEvents, type SendOptions } from '../../../shared/client/send-events.ts';
import { createCloud } from '../../simulation/aws/cloud.ts';
import { World } from '../../simulation/aws/world.ts';

function producer(fifo = false) {
  const { world, services, deployment, queues } = createCloud(new World(1), { sales: { schema: {}, fifo } }, 0);
  return {
    world,
    send: (events: unknown[], options?: SendOptions) =>
      world.scheduler.finish(sendEvents(services, deployment.queues.sales!, events, options)),
    queue: queues.sales!,
    lines: () => queues.sales!.receive(Infinity, 1000).flatMap(({ body }) => body.split('\n')),
  };
}

const numbered = (count: number) => Array.from({ length: count }, (_, id) => ({ id, note: 'x'.repeat(80) }));
const idsIn = (lines: string[]): number[] => lines.map((line) => JSON.parse(line).id);

test('events are packed into few messages, and each arrives once although entries fail', async () => {
  const { world, send, lines } = producer();
  world.faultRates = { partialBatch: 0.2 };
  expect(await send(numbered(10_000))).toEqual({ events: 10_000, messages: 16 });
  expect(idsIn(lines()).sort((a, b) => a - b)).toEqual(numbered(10_000).map(({ id }) => id));
});

test('a FIFO queue gets them in order, and once, although replies are lost', async () => {
  const { world, send, lines } = producer(true);
  world.faultRates = { partialBatch: 0.2, lostReply: 0.1 };
  await send(numbered(50), { pack: false });
  expect(idsIn(lines())).toEqual(numbered(50).map(({ id }) => id));
});

test('`groupBy` spreads keys over FIFO groups, still packs them, and keeps the order of each key', async () => {
  const { world, send, queue } = producer(true);
  world.faultRates = { partialBatch: 0.2 };
  const events = numbered(3000).map(({ id }) => ({ id, customer: id % 2 ? id % 999 : String(id % 999) }));
  expect(await send(events, { groupBy: 'customer' })).toEqual({ events: 3000, messages: 128 });
  const messages = queue.receive(Infinity, 1000).map(({ body }) => idsIn(body.split('\n')));
  const ofKey = (key: number) =>
    messages.map((ids) => ids.filter((id) => id % 999 === key)).filter((ids) => ids.length);
  expect([ofKey(7), ofKey(8)]).toEqual([[[7, 1006, 2005]], [[8, 1007, 2006]]]);
});

test('values keep their digits, and text passes as it is', async () => {
  const { send, lines } = producer();
  await send([{ id: 2n ** 63n - 1n, at: new Date(0) }, '{"a": "\uFFFF"}']);
  expect(lines()).toEqual(['{"id":9223372036854775807,"at":"1970-01-01T00:00:00.000Z"}', '{"a": "\\uffff"}']);
});

test('once retries run out, the error holds just the events that were not sent', async () => {
  const { world, send, lines } = producer();
  world.faultRates = { partialBatch: 0.8 };
  const { unsent, code } = (await send(numbered(300), { pack: false }).catch((error) => error)) as SendError<{
    id: number;
  }>;
  const arrived = idsIn(lines());
  expect([code, arrived.length > 0]).toEqual(['DELIVERY_FAILED', true]);
  expect(unsent).toEqual(numbered(300).filter(({ id }) => !arrived.includes(id)));
});

test('an event that SQS cannot take is named before any is sent', async () => {
  const { send, lines } = producer();
  await expect(send([{}, { text: 'x'.repeat(2 ** 20) }])).rejects.toThrow('Event 2 has 1048587 bytes');
  expect(lines()).toEqual([]);
});

test('text that is not one line of JSON gets a message of its own', async () => {
  const sent = await producer().send(['[', { id: 1 }, '{"id":2}', '{\n"id":3}', { id: 4 }]);
  expect(sent).toEqual({ events: 5, messages: 4 });
});
