import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, it, onTestFinished, vi } from 'vitest';
import { lambdaServices } from '../../functions/trigger.ts';
import { Queue } from '../../shared/source/queue.ts';

it('gives up on a reply that stops halfway, and knows that it may have hidden messages', async () => {
  let requests = 0;
  const server = createServer((_, response) => (requests++ === 0 ? response.write('{') : response.end('{}')));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('AWS_ENDPOINT_URL_SQS', `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close().closeAllConnections();
  });
  expect(await new Queue(lambdaServices().sqs, 'queue').receive(1, 40)).toEqual({ messages: [], wasRetried: true });
});
