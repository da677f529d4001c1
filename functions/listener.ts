// The listener's Lambda function. It holds nothing of the pipeline or the engine, so it fits in 128 MB.
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { LambdaClient } from '@aws-sdk/client-lambda';
import { SQSClient } from '@aws-sdk/client-sqs';
import { dynamoDbPort, sqsPort, systemClock } from '../shared/aws/adapters.ts';
import type { InvocationContext } from '../shared/runtime/handler-types.ts';
import { LONG_POLL_SECONDS } from '../shared/runtime/listener/queue-watch.ts';
import { type ListenerSettings, runShift } from '../shared/runtime/listener/shift.ts';
import { CLIENT_CONFIG, invoker } from './clients.ts';

/** What the function finds in `TIDEMARK_LISTENER`, as JSON. */
export interface ListenerEnvironment extends ListenerSettings {
  /** The function that it wakes. */
  readonly functionName: string;
}

const SQS_CONFIG = {
  requestHandler: { ...CLIENT_CONFIG.requestHandler, requestTimeout: (LONG_POLL_SECONDS + 3) * 1000, socketTimeout: 0 },
  useQueueUrlAsEndpoint: false,
  // The listener repeats its own polls. The SDK would also repeat those that the end of an invocation cuts off.
  maxAttempts: 1,
};

export async function handler(_: unknown, context: InvocationContext): Promise<void> {
  const { functionName, ...settings } = JSON.parse(process.env.TIDEMARK_LISTENER!) as ListenerEnvironment;
  const dynamodb = new DynamoDBClient(CLIENT_CONFIG);
  const lambda = new LambdaClient(CLIENT_CONFIG);
  const sqs = new SQSClient(SQS_CONFIG);
  const services = { dynamodb: dynamoDbPort(dynamodb), sqs: sqsPort(sqs), clock: systemClock, random: Math.random };
  try {
    await runShift({ ...settings, services, invoke: invoker(lambda, functionName) }, context);
  } finally {
    for (const client of [dynamodb, lambda, sqs]) client.destroy();
  }
}
