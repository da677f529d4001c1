import { CreateTableCommand, DescribeTableCommand, ResourceInUseException } from '@aws-sdk/client-dynamodb';
import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { CreateQueueCommand } from '@aws-sdk/client-sqs';
import { isFifoQueue } from '../../shared/aws/queue-sender.ts';
import type { Pipeline } from '../../shared/query/pipeline.ts';
import { sinksOf } from '../../shared/query/sink.ts';
import type { Deployment } from '../../shared/runtime/deployment.ts';
import { tableDefinition } from '../../shared/store/schema.ts';
import type { LocalServers } from './servers.ts';

const TIMEOUT_MS = 15 * 60_000;

export interface Provisioned {
  readonly deployment: Deployment;
  /** The URL of a local queue for each variable that an SQS or SNS sink names. */
  readonly environment: Readonly<Record<string, string>>;
  /** The same for each URL or ARN that a sink names. A local queue stands in for a topic too. */
  readonly standIns: ReadonlyMap<string, string>;
}

/** Makes the queues, tables and bucket that the pipeline lacks, as a deploy would. */
export async function provision(servers: LocalServers, pipeline: Pipeline, name: string): Promise<Provisioned> {
  const [stateTable, resultsTable] = [`${name}-state`, resultsTableOf(name)];
  await Promise.all([createTable(servers, stateTable), createTable(servers, resultsTable)]);
  // The local bucket is in memory, so a log that needs the disk stays in the state table.
  const bucket = servers.hasTablesOnDisk ? undefined : await createBucket(servers, name);

  const queues: [string, string][] = [];
  const sourceQueueNames = new Set<string>();
  for (const [source, { fifo }] of Object.entries(pipeline.sources)) {
    const queueName = `${name}-${source}${fifo ? '.fifo' : ''}`;
    sourceQueueNames.add(queueName);
    queues.push([source, await createQueue(servers, queueName)]);
  }
  // A sink that got the name of a source's queue would feed its rows back in.
  const createSinkQueue = (queueName: string): Promise<string> =>
    createQueue(servers, sourceQueueNames.has(queueName) ? `sink-${queueName}` : queueName);
  const environment: [string, string][] = [];
  const standIns = new Map<string, string>();
  for (const sink of Object.values(pipeline.queries).flatMap((query) => sinksOf(query.sink))) {
    const address = sink !== 'dynamodb' && (('sqs' in sink && sink.sqs) || ('sns' in sink && sink.sns));
    if (!address) continue;
    if (typeof address === 'string')
      standIns.set(address, await createSinkQueue(address.split(/[/:]/).at(-1)!.slice(-80)));
    else environment.push([address.env, await createSinkQueue(`${name}-sink-${address.env}`)]);
  }
  return {
    deployment: { name, queues: Object.fromEntries(queues), stateTable, resultsTable, bucket, timeoutMs: TIMEOUT_MS },
    environment: Object.fromEntries(environment),
    standIns,
  };
}

export function resultsTableOf(name: string): string {
  return `${name}-results`;
}

async function createQueue({ sqs }: LocalServers, name: string): Promise<string> {
  const attributes = isFifoQueue(name) ? { FifoQueue: 'true' } : undefined;
  const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName: name, Attributes: attributes }));
  return QueueUrl!;
}

async function createBucket({ s3 }: LocalServers, name: string): Promise<string> {
  const Bucket = `${name}-blobs`;
  await s3.send(new CreateBucketCommand({ Bucket }));
  return Bucket;
}

async function createTable({ dynamodb }: LocalServers, name: string): Promise<void> {
  await dynamodb.send(new CreateTableCommand(tableDefinition(name))).catch((error: unknown) => {
    if (!(error instanceof ResourceInUseException)) throw error;
  });
  // It takes a tick of the server's event loop. The SDK's waiter would sleep for a second.
  while ((await dynamodb.send(new DescribeTableCommand({ TableName: name }))).Table?.TableStatus !== 'ACTIVE');
}
