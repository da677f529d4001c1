import { InvokeCommand, type LambdaClient } from '@aws-sdk/client-lambda';
import type { Task } from '../shared/runtime/handler-types.ts';

/** Without these the SDK waits for ever on a call that hangs. A drainer's longest poll takes a second. */
export const CLIENT_CONFIG = {
  requestHandler: {
    connectionTimeout: 3000,
    requestTimeout: 6000,
    throwOnRequestTimeout: true,
    // This covers a reply that stops halfway, but only if it is under six seconds.
    socketTimeout: 5000,
    httpsAgent: { maxSockets: 256 },
  },
};

/** Starts the function without waiting for it. */
export function invoker(client: LambdaClient, functionName: string): (task: Task) => Promise<void> {
  return async (task) => {
    const Payload = JSON.stringify(task);
    await client.send(new InvokeCommand({ FunctionName: functionName, InvocationType: 'Event', Payload }));
  };
}
