import { Stack } from 'aws-cdk-lib';
import { Match, Template } from 'aws-cdk-lib/assertions';
import { AttributeType, StreamViewType, Table, TableV2 } from 'aws-cdk-lib/aws-dynamodb';
import { Stream } from 'aws-cdk-lib/aws-kinesis';
import { Key } from 'aws-cdk-lib/aws-kms';
import { expect, test } from 'vitest';
import { addPipeline, newStack, permissionsOf, warningsOf } from './support.ts';

const partitionKey = { name: 'id', type: AttributeType.STRING };
const arnOf = (id: string, name = 'Arn') => ({ 'Fn::GetAtt': [Match.stringLikeRegexp(id), name] });
const reading = {
  MaximumRetryAttempts: -1,
  MaximumRecordAgeInSeconds: -1,
  DeadLetterConfig: { Arn: arnOf('PipeDeadLetters') },
};

test('a table and a Kinesis stream feed their sources through pipes that drop nothing, with only the rights they need', () => {
  const stack = newStack();
  const pipeline = addPipeline(stack, 'everything');
  const table = new Table(stack, 'Orders', { partitionKey, stream: StreamViewType.NEW_AND_OLD_IMAGES });
  const stream = new Stream(stack, 'Taps', { encryptionKey: new Key(stack, 'Key') });
  pipeline.addTableFeed('orders', table, {
    messageGroupId: '$.dynamodb.Keys.id.S',
    filters: [{ eventName: ['INSERT'] }],
  });
  pipeline.addKinesisFeed('ad_clicks', stream, { startFrom: 'latest' });

  const template = Template.fromStack(stack);
  template.hasResource('AWS::Pipes::Pipe', {
    DependsOn: Match.arrayWith([Match.stringLikeRegexp('DefaultPolicy')]),
    Properties: {
      Source: arnOf('Orders', 'StreamArn'),
      SourceParameters: {
        DynamoDBStreamParameters: { ...reading, StartingPosition: 'TRIM_HORIZON' },
        FilterCriteria: { Filters: [{ Pattern: '{"eventName":["INSERT"]}' }] },
      },
      TargetParameters: {
        SqsQueueParameters: { MessageGroupId: '$.dynamodb.Keys.id.S', MessageDeduplicationId: '$.eventID' },
      },
    },
  });
  template.hasResourceProperties('AWS::Pipes::Pipe', {
    Source: arnOf('Taps'),
    SourceParameters: { KinesisStreamParameters: { ...reading, StartingPosition: 'LATEST' } },
    TargetParameters: Match.absent(),
  });
  const rights = Object.values(template.findResources('AWS::Pipes::Pipe')).map(({ Properties }) =>
    permissionsOf(template, Properties.RoleArn['Fn::GetAtt'][0].slice(0, -8)),
  );
  expect(rights).toEqual([
    [
      'Orders: dynamodb:DescribeStream dynamodb:GetRecords dynamodb:GetShardIterator dynamodb:ListStreams',
      'PipelineSourcesorders: sqs:SendMessage',
      'PipelineSourcesordersPipeDeadLetters: sqs:SendMessage',
    ],
    [
      'Key: kms:Decrypt',
      'PipelineSourcesadclicks: sqs:SendMessage',
      'PipelineSourcesadclicksPipeDeadLetters: sqs:SendMessage',
      expect.stringMatching(/^Taps: (kinesis:(Describe|Get|List)\w+ ?)+$/),
    ],
  ]);
  expect([pipeline.feedAlarms.length, warningsOf(stack)]).toEqual([4, []]);
});

test('a feed that would lose or repeat changes is refused, or warned of', () => {
  const stack = newStack();
  const pipeline = addPipeline(stack, 'everything');
  const keysOnly = new TableV2(new Stack(stack.node.root, 'Data'), 'Keys', {
    partitionKey,
    dynamoStream: StreamViewType.KEYS_ONLY,
  });
  for (const table of [new Table(stack, 'Plain', { partitionKey }), new TableV2(stack, 'PlainV2', { partitionKey })]) {
    expect(() => pipeline.addTableFeed('orders', table)).toThrow('has no stream');
  }
  expect(() => pipeline.addTableFeed('ad_clicks', keysOnly, { messageGroupId: 'all' })).toThrow('fifo: true');
  pipeline.addTableFeed('orders', keysOnly);
  expect(() => pipeline.addTableFeed('orders', keysOnly)).toThrow("feeds 'orders' already");
  expect(warningsOf(stack)).toContainEqual(expect.stringContaining("'orders' never sees the values"));
});
