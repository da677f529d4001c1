// A handler in a process of its own, which prints a line after each write so that a test can choose when to kill it.
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { SQSClient } from '@aws-sdk/client-sqs';
import { connect, systemClock } from '../../../shared/aws/connect.ts';
import { createHandler } from '../../../shared/runtime/handler.ts';

const { pipeline, deployment, tuning, aheadMs } = JSON.parse(process.argv[2]!);
const services = connect({ dynamodb: new DynamoDBClient(), sqs: new SQSClient() });
const putItem: typeof services.dynamodb.putItem = (input) =>
  services.dynamodb.putItem(input).finally(() => process.stdout.write('wrote\n'));
const clock = { ...systemClock, now: () => Date.now() + aheadMs };

await createHandler(pipeline, {
  deployment,
  tuning,
  services: { ...services, clock, dynamodb: { ...services.dynamodb, putItem } },
})();
