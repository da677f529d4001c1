import { expect, test } from 'vitest';
import { queueUrl } from '../../simulation/aws/cloud.ts';
import { queryOver, sale } from './support.ts';

function topicQuery(name: string, definition) {
  const arn = `arn:aws:sns:eu-north-1:111122223333:${name}`;
  const query = queryOver({ ...definition, sink: { sns: { env: 'TOPIC' } } }, undefined, { TOPIC: arn });
  const queue = query.network.sqs.createQueue(queueUrl(name));
  query.network.sns.createTopic(arn, queueUrl(name));
  return { ...query, messages: () => queue.receive(Infinity, 1000).map(({ body }) => JSON.parse(body)) };
}

test("a row becomes a notification, or several if it is over SNS's limit, and each arrives although entries fail", async () => {
  const query = topicQuery('alerts', { sql: 'SELECT repeat(store, int(price)) AS text FROM sales' });
  query.world.faultRates = { partialBatch: 0.2 };
  await query.step(
    ...Array.from({ length: 12 }, () => sale('14:00:00', 'a', 100_000)),
    sale('14:00:00', '\uFFFF', 50_000),
  );
  const messages = query.messages();
  expect(messages.filter(({ row }) => row?.text.length === 100_000)).toHaveLength(12);
  const parts = messages.filter(({ parts }) => parts).sort((a, b) => a.part - b.part);
  expect(JSON.parse(parts.map(({ text }) => text).join(''))).toEqual({ text: '\uFFFF'.repeat(50_000) });
});

test('a FIFO topic gets the rows in order, and drops a commit that is published again', async () => {
  const query = topicQuery('alerts.fifo', { sql: 'SELECT store FROM sales' });
  const batches = query.compute(['a', 'b', 'c'].map((store) => sale('14:00:00', store)));
  for (let round = 0; round < 2; round++) await query.finish(query.publisher.publish(query.target, batches));
  expect(query.messages().map(({ row }) => row.store)).toEqual(['a', 'b', 'c']);
});

test('a topic that is missing fails the delivery', async () => {
  const query = queryOver({
    sql: 'SELECT store FROM sales',
    sink: { sns: 'arn:aws:sns:eu-north-1:111122223333:gone' },
  });
  await expect(query.step(sale('14:00:00', 'a'))).rejects.toThrow(
    'could not write to its SNS sink: Topic does not exist',
  );
});
