import { DeleteTableCommand, ListTablesCommand } from '@aws-sdk/client-dynamodb';
import { PurgeQueueCommand } from '@aws-sdk/client-sqs';
import type { Deployment } from '../../shared/runtime/deployment.ts';
import type { LocalServers } from '../local/servers.ts';

/** Removes a local pipeline's tables and messages. Its queues stay, since a producer may hold their URLs. */
export async function emptyOut({ sqs, dynamodb }: LocalServers, deployment: Deployment): Promise<void> {
  const tables = [deployment.stateTable, deployment.resultsTable];
  for (const QueueUrl of Object.values(deployment.queues)) await sqs.send(new PurgeQueueCommand({ QueueUrl }));
  for (const TableName of tables) await dynamodb.send(new DeleteTableCommand({ TableName }));
  while ((await dynamodb.send(new ListTablesCommand())).TableNames?.some((name) => tables.includes(name)));
}
