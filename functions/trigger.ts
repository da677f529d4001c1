import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { LambdaClient } from '@aws-sdk/client-lambda';
import { SNSClient } from '@aws-sdk/client-sns';
import { SQSClient } from '@aws-sdk/client-sqs';
import { type Clients, connect } from '../shared/aws/connect.ts';
import { s3Client } from '../shared/aws/s3-adapter.ts';
import { snsPort } from '../shared/aws/sns-adapter.ts';
import type { Pipeline } from '../shared/query/pipeline.ts';
import { deploymentFrom } from '../shared/runtime/deployment.ts';
import type { Handler } from '../shared/runtime/handler-types.ts';
import { createHandler } from '../shared/runtime/handler.ts';
import { CLIENT_CONFIG, invoker } from './clients.ts';
import { functionMemory } from './memory.ts';

/** The Lambda function of a pipeline whose tables are loaded. It finds its resources in the environment. */
export function lambdaHandler(pipeline: Pipeline): Handler {
  const { AWS_LAMBDA_FUNCTION_NAME: functionName, AWS_LAMBDA_FUNCTION_MEMORY_SIZE: megabytes } = process.env;
  const clients = lambdaClients();
  const handler = createHandler(pipeline, {
    deployment: deploymentFrom(process.env),
    services: { ...connect(clients), sns: snsPort(clients.sns) },
    // Lambda wraps what `console.log` prints, and CloudWatch then finds no metrics in it.
    log: (line) => process.stdout.write(`${line}\n`),
    invoke: functionName ? invoker(clients.lambda, functionName) : undefined,
    environment: process.env,
    memory: megabytes ? functionMemory(Number(megabytes) * 2 ** 20) : undefined,
  });
  let running = 0;
  return async (task, context) => {
    running += 1;
    try {
      return await handler(task, context);
    } finally {
      // A connection can die unnoticed while the instance is frozen, and a repeated receive holds the frontier back.
      if (--running === 0) for (const client of Object.values(clients)) client.destroy();
    }
  };
}

export function lambdaClients(): Clients & { readonly lambda: LambdaClient; readonly sns: SNSClient } {
  return {
    dynamodb: new DynamoDBClient(CLIENT_CONFIG),
    s3: s3Client(CLIENT_CONFIG),
    // Otherwise the host in a queue's URL overrides an endpoint that the environment sets.
    sqs: new SQSClient({ ...CLIENT_CONFIG, useQueueUrlAsEndpoint: false }),
    sns: new SNSClient(CLIENT_CONFIG),
    lambda: new LambdaClient(CLIENT_CONFIG),
  };
}
