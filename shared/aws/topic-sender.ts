import type { Destination } from './batch-sender.ts';
import type { SnsPort } from './ports.ts';

/** A topic's owner can raise this, but a publisher cannot count on it. */
const MAX_NOTIFICATION_BYTES = 256 * 1024;

export function topicAt(sns: SnsPort, arn: string): Destination {
  return {
    service: 'SNS',
    isFifo: arn.endsWith('.fifo'),
    maxBytes: MAX_NOTIFICATION_BYTES,
    send: (entries) =>
      sns.publishBatch({
        TopicArn: arn,
        PublishBatchRequestEntries: entries.map(({ MessageBody, ...entry }) => ({ ...entry, Message: MessageBody })),
      }),
  };
}
