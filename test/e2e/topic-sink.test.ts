import { CreateTopicCommand, SNSClient, SubscribeCommand } from '@aws-sdk/client-sns';
import { CreateQueueCommand, GetQueueUrlCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { expect, test } from 'vitest';
import { localClientConfig } from '../../cli/local/servers.ts';
import { deployLocally } from '../../cli/local/stack.ts';
import { connect } from '../../shared/aws/connect.ts';
import { snsPort } from '../../shared/aws/sns-adapter.ts';
import { sendEvents } from '../../shared/client/send-events.ts';
import { useLocalServers } from './support/setup.ts';

const { deploy, servers } = useLocalServers();
const pipelineTo = (sns: string) => ({
  sources: { sales: { schema: { id: 'int' } } },
  queries: { all: { sql: 'SELECT id FROM sales', sink: { sns } } },
});

async function rowsIn(QueueName: string) {
  const { QueueUrl } = await servers().sqs.send(new GetQueueUrlCommand({ QueueName }));
  const { Messages = [] } = await servers().sqs.send(new ReceiveMessageCommand({ QueueUrl }));
  return Messages.map(({ Body }) => JSON.parse(Body!).row);
}

test("rows reach a topic's subscriber through the SDK", async () => {
  const sns = new SNSClient(localClientConfig(servers().endpoints.sqs));
  const { TopicArn } = await sns.send(new CreateTopicCommand({ Name: 'alerts' }));
  await servers().sqs.send(new CreateQueueCommand({ QueueName: 'pager' }));
  const Endpoint = TopicArn!.replace(':sns:', ':sqs:').replace(/alerts$/, 'pager');
  await sns.send(
    new SubscribeCommand({ TopicArn, Protocol: 'sqs', Endpoint, Attributes: { RawMessageDelivery: 'true' } }),
  );
  const rig = await deploy(pipelineTo(TopicArn!), { services: { ...connect(servers()), sns: snsPort(sns) } });
  await rig.step({ sales: [{ id: 1 }] });
  sns.destroy();
  expect(await rowsIn('pager')).toEqual([{ id: 1 }]);
});

test('in a local run, a queue stands in for the topic', async () => {
  const pipeline = pipelineTo('arn:aws:sns:eu-north-1:111122223333:audit');
  const { deployment, services, handler } = await deployLocally(servers(), pipeline);
  await sendEvents(services, deployment.queues.sales!, [{ id: 2 }]);
  await handler();
  expect(await rowsIn('audit')).toEqual([{ id: 2 }]);
});
