// This is apart from the other adapters so that only the function loads SNS's SDK.
import { PublishBatchCommand, type SNSClient } from '@aws-sdk/client-sns';
import type { SnsPort } from './ports.ts';

export function snsPort(client: SNSClient): SnsPort {
  return { publishBatch: (input) => client.send(new PublishBatchCommand(input)) };
}
