import { ListTablesCommand } from '@aws-sdk/client-dynamodb';
import { CreateQueueCommand, ReceiveMessageCommand, SendMessageCommand } from '@aws-sdk/client-sqs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startLocalServers, type LocalServers } from '../../../cli/local/servers.ts';

let servers: LocalServers;
beforeAll(async () => {
  servers = await startLocalServers();
});
afterAll(() => servers.stop());

test('both servers answer on loopback', async () => {
  expect(Object.values(servers.endpoints).map((url) => new URL(url).hostname)).toEqual(['127.0.0.1', '127.0.0.1']);
  expect((await servers.dynamodb.send(new ListTablesCommand())).TableNames).toEqual([]);
});

test('the queue takes and refuses the characters that SQS does', async () => {
  const { QueueUrl } = await servers.sqs.send(new CreateQueueCommand({ QueueName: 'events' }));
  await servers.sqs.send(new SendMessageCommand({ QueueUrl, MessageBody: '🌊' }));
  const { Messages } = await servers.sqs.send(new ReceiveMessageCommand({ QueueUrl }));
  expect(Messages?.[0]?.Body).toBe('🌊');
  await expect(servers.sqs.send(new SendMessageCommand({ QueueUrl, MessageBody: '\u0001' }))).rejects.toThrow();
});
