import { Duration, RemovalPolicy, Size, Stack } from 'aws-cdk-lib';
import { Match, Template } from 'aws-cdk-lib/assertions';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { AttributeType, Table, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Alias, Key } from 'aws-cdk-lib/aws-kms';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { TidemarkPipeline, type TidemarkPipelineProps } from 'tidemark/cdk';
import { describe, expect, test } from 'vitest';
import { addPipeline, newApp, newStack, permissionsOf, pipelineFile, templateOf, warningsOf } from './support.ts';

const newRole = (stack: Stack, id: string) => new Role(stack, id, { assumedBy: new AccountRootPrincipal() });

test('uses an existing queue and results table', () => {
  const stack = newStack();
  const sales = Queue.fromQueueArn(stack, 'Sales', 'arn:aws:sqs:eu-north-1:111122223333:sales');
  addPipeline(stack, 'shop', { queues: { sales }, resultsTable: Table.fromTableName(stack, 'Reports', 'reports') });

  const template = Template.fromStack(stack);
  template.resourceCountIs('AWS::SQS::Queue', 0);
  template.resourceCountIs('AWS::DynamoDB::Table', 1);
  template.hasOutput('*', { Value: 'reports' });
  expect(permissionsOf(template, 'PipelineRole')).toContainEqual(
    expect.stringMatching(/^arn:aws:sqs:eu-north-1:111122223333:sales: sqs:ReceiveMessage/),
  );
});

test('grants others just what they need, and takes grants for its sinks', () => {
  const stack = newStack();
  const pipeline = addPipeline(stack, 'everything');
  pipeline.grantSend(newRole(stack, 'Till'), 'orders');
  pipeline.grantReadResults(newRole(stack, 'Screen'));
  pipeline.grantOperate(newRole(stack, 'Operator'));
  new Topic(stack, 'Pager').grantPublish(pipeline);

  const template = Template.fromStack(stack);
  expect(permissionsOf(template, 'Till')).toEqual(['PipelineSourcesorders: sqs:SendMessage']);
  expect(permissionsOf(template, 'Screen')).toEqual([
    'PipelineResults: dynamodb:GetItem dynamodb:BatchGetItem dynamodb:Query',
  ]);
  expect(permissionsOf(template, 'Operator')).toContain('AWS::StackId: cloudformation:DescribeStacks');
  expect(permissionsOf(template, 'Operator')).toContain(
    'PipelineState: dynamodb:GetItem dynamodb:Query dynamodb:PutItem',
  );
  expect(permissionsOf(template, 'Operator').filter((line) => line.includes('s3:'))).toEqual([
    'PipelineBlobs/expiring/*: s3:GetObject s3:PutObject',
    'PipelineBlobs: s3:ListBucket',
  ]);
  expect(permissionsOf(template, 'PipelineRole')).toContain('Pager: sns:Publish');
});

test("follows the pipeline's trigger and sinks", () => {
  const template = templateOf('everything');

  template.hasResourceProperties('AWS::Scheduler::Schedule', { ScheduleExpression: 'rate(10 minutes)' });
  template.allResourcesProperties('AWS::CloudWatch::Alarm', { Period: 600 });
  template.hasResourceProperties('AWS::Lambda::Function', {
    Environment: { Variables: { ALERTS_QUEUE_URL: { Ref: Match.stringLikeRegexp('^PipelineSinksALERTS') } } },
  });
  expect(permissionsOf(template, 'PipelineRole')).toEqual(
    expect.arrayContaining([
      'PipelineSinksALERTSQUEUEURL: sqs:SendMessage',
      'arn:AWS::Partition:sqs:eu-north-1:111122223333:audit: sqs:SendMessage',
    ]),
  );
});

test('applies each setting', () => {
  const stack = newStack();
  addPipeline(stack, 'shop', {
    name: 'tills',
    encryptionKey: new Key(stack, 'Key'),
    removalPolicy: RemovalPolicy.DESTROY,
    memorySize: 4096,
    ephemeralStorageSize: Size.gibibytes(10),
    timeout: Duration.minutes(5),
    functionLogRetention: 7,
    enabled: false,
    alarms: { actions: [new SnsAction(new Topic(stack, 'Pager'))], maxLag: Duration.hours(1), maxRejectedEvents: 5 },
    dashboard: true,
  });

  const template = Template.fromStack(stack);
  template.hasResourceProperties('AWS::SQS::Queue', { KmsMasterKeyId: Match.anyValue() });
  template.allResources('AWS::DynamoDB::Table', {
    DeletionPolicy: 'Delete',
    Properties: Match.objectLike({ SSESpecification: Match.objectLike({ KMSMasterKeyId: Match.anyValue() }) }),
  });
  expect(permissionsOf(template, 'PipelineRole')).toContain('Key: kms:Decrypt');
  template.hasResource('AWS::S3::Bucket', {
    DeletionPolicy: 'Delete',
    Properties: { BucketEncryption: { ServerSideEncryptionConfiguration: [{ BucketKeyEnabled: true }] } },
  });
  template.resourceCountIs('Custom::S3AutoDeleteObjects', 1);
  expect(permissionsOf(template, 'PipelineRole')).toContain('Key: kms:Decrypt kms:GenerateDataKey');
  template.hasResourceProperties('AWS::Lambda::Function', {
    MemorySize: 4096,
    EphemeralStorage: { Size: 10_240 },
    Timeout: 300,
  });
  template.hasResourceProperties('AWS::Logs::LogGroup', { RetentionInDays: 7 });
  template.hasResourceProperties('AWS::Scheduler::Schedule', { State: 'DISABLED' });
  template.allResourcesProperties('AWS::CloudWatch::Alarm', { TreatMissingData: 'notBreaching' });
  template.allResourcesProperties('AWS::CloudWatch::Alarm', {
    AlarmActions: [{ Ref: Match.stringLikeRegexp('^Pager') }],
  });
  template.hasResourceProperties('AWS::CloudWatch::Alarm', { Dimensions: [{ Name: 'Pipeline', Value: 'tills' }] });
  template.hasResourceProperties('AWS::CloudWatch::Alarm', { MetricName: 'LagSeconds', Threshold: 3660 });
  template.hasResourceProperties('AWS::CloudWatch::Alarm', { MetricName: 'RejectedEvents', Threshold: 5 });
  template.resourceCountIs('AWS::CloudWatch::Dashboard', 1);
});

test("can keep the tables on AWS's managed key", () => {
  const template = templateOf('shop', { tableEncryption: TableEncryption.AWS_MANAGED });
  template.allResourcesProperties('AWS::DynamoDB::Table', { SSESpecification: { SSEEnabled: true } });
});

test('lets the function and producers use a key that is imported by its alias', () => {
  const stack = newStack();
  const pipeline = addPipeline(stack, 'shop', { encryptionKey: Alias.fromAliasName(stack, 'Key', 'alias/shop') });
  pipeline.grantSend(newRole(stack, 'Till'));

  const Condition = { 'ForAnyValue:StringEquals': { 'kms:ResourceAliases': 'alias/shop' } };
  for (const [role, Action] of [
    ['^PipelineRole', 'kms:Decrypt'],
    ['^Till', ['kms:Decrypt', 'kms:GenerateDataKey']],
  ] as const) {
    Template.fromStack(stack).hasResourceProperties('AWS::IAM::Policy', {
      Roles: [{ Ref: Match.stringLikeRegexp(role) }],
      PolicyDocument: { Statement: Match.arrayWith([Match.objectLike({ Action, Condition })]) },
    });
  }
});

test("synthesis gives the queries' warnings", () => {
  const stack = newStack();
  addPipeline(stack, 'debtors');

  expect(warningsOf(stack)).toEqual([expect.stringMatching(/^debtors: A row can stop matching.*'changelog'/)]);
});

test("warns of a source queue's delay and redrive policy", () => {
  const stack = newStack();
  const deadLetterQueue = { queue: new Queue(stack, 'Dead'), maxReceiveCount: 3 };
  const queues = {
    ad_clicks: new Queue(stack, 'Clicks', { deliveryDelay: Duration.seconds(5), deadLetterQueue }),
    orders: new Queue(stack, 'Orders', { fifo: true, deliveryDelay: Duration.seconds(0) }),
  };
  addPipeline(stack, 'everything', { queues });

  expect(warningsOf(stack)).toEqual([
    expect.stringContaining("Source 'ad_clicks': Its queue has a delivery delay"),
    expect.stringContaining("Source 'ad_clicks': Its queue has a redrive policy"),
  ]);
});

test('can do without alarms', () => {
  templateOf('shop', { alarms: false }).resourceCountIs('AWS::CloudWatch::Alarm', 0);
});

test('two pipelines share a stack, and name no resource that another stack could want', () => {
  const stack = newStack();
  const props = { entry: pipelineFile('shop'), dashboard: true };
  const names = ['North', 'South'].map((id) => new TidemarkPipeline(stack, id, props).name);

  expect(names).toEqual(['Shop/North', 'Shop/South']);
  const { Resources } = Template.fromStack(stack).toJSON();
  const named = Object.values<{ Properties: object }>(Resources)
    .flatMap(({ Properties }) => Object.entries(Properties))
    .filter(([key, value]) => /^(Queue|Table|Function|Role|Alarm|Dashboard|LogGroup|)Name$/.test(key) && !value.Ref);
  expect(named).toEqual([]);
});

describe('synthesis fails', () => {
  test('for a wrong query', () => {
    expect(() => templateOf('misspelt')).toThrow(
      expect.objectContaining({ code: 'INVALID_QUERY', message: expect.stringMatching(/prize[^]*price/) }),
    );
  });

  test('for a queue in another region', () => {
    const stackIn = (region: string) => new Stack(newApp(), 'Shop', { env: { region } });

    expect(() => addPipeline(stackIn('us-east-1'), 'everything')).toThrow('is in eu-north-1');
    expect(() => addPipeline(stackIn('eu-north-1'), 'everything')).not.toThrow();
  });

  test('for a construct whose id would give the pipeline a name that is not ASCII', () => {
    expect(() => new TidemarkPipeline(newStack(), '売上', { entry: pipelineFile('shop') })).toThrow('Set `name`');
  });

  const cases: [string, (stack: Stack) => Partial<TidemarkPipelineProps>][] = [
    ["queues.order names no source. Did you mean 'orders'?", (stack) => ({ queues: { order: new Queue(stack, 'Q') } })],
    ['queues.orders is no FIFO queue', (stack) => ({ queues: { orders: new Queue(stack, 'Q') } })],
    ['sinkQueues.ALERTS is the `env` of no SQS sink', (stack) => ({ sinkQueues: { ALERTS: new Queue(stack, 'Q') } })],
    ['timeout must be from 1 to 15 minutes, not 3 seconds', () => ({ timeout: Duration.seconds(3) })],
    ['CloudWatch cannot take "Büro" as', () => ({ name: 'Büro' })],
    ['CloudWatch cannot take " " as', () => ({ name: ' ' })],
    [
      'encryptionKey and tableEncryption each choose',
      (stack) => ({ encryptionKey: new Key(stack, 'Key'), tableEncryption: TableEncryption.AWS_MANAGED }),
    ],
    ["may exceed Lambda's 4 KB", () => ({ environment: { CERTIFICATE: 'x'.repeat(4000) } })],
    [
      "resultsTable must have the string keys 'pk' and 'sk'",
      (stack) => ({
        resultsTable: new Table(stack, 'T', { partitionKey: { name: 'id', type: AttributeType.STRING } }),
      }),
    ],
  ];
  test.each(cases)('with: %s', (message, propsIn) => {
    const stack = newStack();
    expect(() => addPipeline(stack, 'everything', propsIn(stack))).toThrow(message);
  });
});
