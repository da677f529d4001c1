import { Instance } from '../../simulation/aws/instance.ts';
import type { Usage } from '../../simulation/aws/usage.ts';
import { cpuOf, realisticCloud } from './rig.ts';
import { yahooEvent, yahooPipeline } from './yahoo.ts';

export const CONSUMER_MEMORY_MB = 256;
const BATCH = 10;

/**
 * The usual consumer, which Lambda hands ten messages at a time: for each event, a conditional put to drop repeats, and
 * then an update of a counter. With `viewsOnly`, it first discards the events that the query does not count.
 */
export async function meterHandWritten(events: number, viewsOnly: boolean): Promise<Usage> {
  const { world, network, queues, deployment, services } = realisticCloud(yahooPipeline().sources);
  const instance = new Instance(world, 'consumer', { cpu: cpuOf(CONSUMER_MEMORY_MB) });
  const { dynamodb } = network.servicesOf(instance);
  const [QueueUrl, TableName] = [deployment.queues.events, deployment.resultsTable];

  async function count(messageId: string, body: string): Promise<void> {
    const event = JSON.parse(body) as { ad_id: string; event_type: string; event_time: string };
    if (viewsOnly && event.event_type !== 'view') return;
    const seen = { pk: { S: messageId }, sk: { S: 'seen' } };
    await dynamodb.putItem({ TableName, Item: seen, ConditionExpression: 'attribute_not_exists(pk)' });
    // Stands for `UpdateItem` with `ADD`, which is billed as a put of the same item.
    const counter = { pk: { S: event.ad_id }, sk: { S: event.event_time.slice(0, 18) }, views: { N: '1' } };
    await dynamodb.putItem({ TableName, Item: counter });
  }

  async function consumeBatch(): Promise<void> {
    const { Messages = [] } = await services.sqs.receiveMessage({ QueueUrl, MaxNumberOfMessages: BATCH });
    const startedAtMs = world.nowMs;
    await Promise.all(Messages.map(({ MessageId, Body }) => count(MessageId!, Body!)));
    world.usage.invocations += 1;
    world.usage.runningMs += Math.ceil(world.nowMs - startedAtMs);
    const Entries = Messages.map(({ ReceiptHandle }, index) => ({ Id: String(index), ReceiptHandle }));
    await services.sqs.deleteMessageBatch({ QueueUrl, Entries });
  }

  for (let sent = 0; sent < events; sent++) queues.events!.send(yahooEvent(world.nowMs));
  while (queues.events!.depth.visible > 0) await world.scheduler.finish(consumeBatch());
  return world.usage;
}
