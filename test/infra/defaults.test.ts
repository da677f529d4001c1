import { RemovalPolicy, Validations } from 'aws-cdk-lib';
import { Match, Template } from 'aws-cdk-lib/assertions';
import { Rule } from 'aws-cdk-lib/aws-events';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Stream } from 'aws-cdk-lib/aws-kinesis';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { AwsSolutionsChecks } from 'cdk-nag';
import { PipelineStack } from 'tidemark/cdk';
import { beforeAll, describe, expect, test } from 'vitest';
import { EXPIRY_RULES } from '../../shared/store/prefixes.ts';
import { newApp, permissionsOf, pipelineFile } from './support.ts';

const denialWithoutTls = Match.objectLike({
  Statement: [
    Match.objectLike({ Effect: 'Deny', Condition: { Bool: Match.objectLike({ 'aws:SecureTransport': 'false' }) } }),
  ],
});

describe('the stack of `cdk deploy`', () => {
  let stack: PipelineStack;
  let template: Template;

  beforeAll(() => {
    stack = new PipelineStack(newApp({ pipeline: pipelineFile('shop') }));
    template = Template.fromStack(stack);
  });

  test('is named after the pipeline file, and outputs the queue and the results table', () => {
    expect(stack.stackName).toBe('tidemark-shop');
    expect(Object.keys(template.findOutputs('*'))).toEqual([
      'SalesQueueUrl',
      'ResultsTableName',
      'FunctionName',
      'TidemarkDeployment',
    ]);
  });

  test('keeps events for 14 days, encrypted, and never dead-letters them', () => {
    template.resourceCountIs('AWS::SQS::Queue', 1);
    template.hasResourceProperties('AWS::SQS::Queue', {
      MessageRetentionPeriod: 14 * 86_400,
      SqsManagedSseEnabled: true,
      RedrivePolicy: Match.absent(),
    });
    template.hasResourceProperties('AWS::SQS::QueuePolicy', { PolicyDocument: denialWithoutTls });
  });

  test('has two tables, which use the free key, and are recoverable and retained', () => {
    template.resourceCountIs('AWS::DynamoDB::Table', 2);
    template.allResources('AWS::DynamoDB::Table', {
      DeletionPolicy: 'Retain',
      UpdateReplacePolicy: 'Retain',
      Properties: Match.objectLike({
        BillingMode: 'PAY_PER_REQUEST',
        SSESpecification: { SSEEnabled: false },
        PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
        TimeToLiveSpecification: Match.objectLike({ Enabled: true }),
        ResourcePolicy: { PolicyDocument: denialWithoutTls },
      }),
    });
  });

  test('has a bucket, which is private, encrypted and retained, and expires all but what is collected', () => {
    template.resourceCountIs('AWS::S3::Bucket', 1);
    template.hasResource('AWS::S3::Bucket', {
      DeletionPolicy: 'Retain',
      UpdateReplacePolicy: 'Retain',
      Properties: {
        BucketEncryption: Match.anyValue(),
        PublicAccessBlockConfiguration: { BlockPublicPolicy: true, RestrictPublicBuckets: true },
        LifecycleConfiguration: {
          Rules: EXPIRY_RULES.map(({ prefix, days }) => ({
            Prefix: `${prefix}/`,
            ExpirationInDays: days,
            Status: 'Enabled',
          })),
        },
      },
    });
    template.hasResourceProperties('AWS::S3::BucketPolicy', { PolicyDocument: denialWithoutTls });
  });

  test('runs the function each minute, with no reserved concurrency and no retries', () => {
    template.resourceCountIs('AWS::Lambda::Function', 1);
    template.hasResourceProperties('AWS::Lambda::Function', {
      Runtime: 'nodejs24.x',
      Architectures: ['arm64'],
      EphemeralStorage: { Size: 4096 },
      ReservedConcurrentExecutions: Match.absent(),
    });
    template.hasResourceProperties('AWS::Lambda::EventInvokeConfig', { MaximumRetryAttempts: 0 });
    template.hasResourceProperties('AWS::Scheduler::Schedule', {
      ScheduleExpression: 'rate(1 minute)',
      State: 'ENABLED',
      Target: { RetryPolicy: { MaximumRetryAttempts: 0 } },
    });
    template.hasResourceProperties('AWS::Logs::LogGroup', { RetentionInDays: 30 });
  });

  test('starts the schedule once the function may start workers, and gives it time to report', () => {
    template.hasResource('AWS::Scheduler::Schedule', { DependsOn: [Match.stringLikeRegexp('^StartWorkers')] });
    template.hasResourceProperties('AWS::CloudWatch::Alarm', {
      TreatMissingData: 'breaching',
      WarmUpConfiguration: { WarmUpPeriodDurationInMinutes: 15 },
    });
  });

  test('allows the function only the calls that it makes', () => {
    template.allResourcesProperties('AWS::IAM::Role', { ManagedPolicyArns: Match.absent() });
    expect(permissionsOf(template, 'Role')).toEqual([
      'Blobs/collected/*: s3:GetObject s3:PutObject s3:DeleteObject',
      'Blobs/expiring/*: s3:GetObject s3:PutObject',
      'Blobs: s3:ListBucket',
      'Function: lambda:InvokeFunction',
      'Logs: logs:CreateLogStream logs:PutLogEvents',
      'Results: dynamodb:Query dynamodb:PutItem dynamodb:DeleteItem dynamodb:BatchWriteItem',
      'Sourcessales: sqs:ReceiveMessage sqs:DeleteMessage sqs:ChangeMessageVisibility sqs:GetQueueAttributes',
      'State: dynamodb:GetItem dynamodb:Query dynamodb:PutItem dynamodb:DeleteItem',
    ]);
  });

  test('has the alarms, of which only one takes silence for trouble, and no dashboard', () => {
    const alarms = Object.values(template.findResources('AWS::CloudWatch::Alarm')).map(({ Properties: alarm }) => {
      const isOurs = alarm.Namespace === 'Tidemark';
      expect(alarm.Dimensions).toEqual([
        isOurs ? { Name: 'Pipeline', Value: 'tidemark-shop' } : expect.objectContaining({ Name: 'FunctionName' }),
      ]);
      return [alarm.Statistic, alarm.MetricName, alarm.ComparisonOperator, alarm.Threshold, alarm.TreatMissingData];
    });
    expect(alarms).toEqual([
      ['Maximum', 'StalledQueries', 'GreaterThanThreshold', 0, 'notBreaching'],
      ['Maximum', 'LagSeconds', 'GreaterThanThreshold', 660, 'notBreaching'],
      ['Sum', 'RejectedEvents', 'GreaterThanThreshold', 0, 'notBreaching'],
      ['SampleCount', 'InputMessages', 'LessThanThreshold', 1, 'breaching'],
      ['Sum', 'Errors', 'GreaterThanThreshold', 0, 'notBreaching'],
      ['Maximum', 'MemoryUsedPercent', 'GreaterThanThreshold', 70, 'notBreaching'],
    ]);
    template.resourceCountIs('AWS::CloudWatch::Dashboard', 0);
  });
});

test('cdk-nag finds nothing in a stack with every feature, though it would in a careless one', () => {
  const synthesize = (change: (stack: PipelineStack) => unknown) => {
    const app = newApp({ pipeline: pipelineFile('everything'), dashboard: 'true' });
    const stack = new PipelineStack(app, { removalPolicy: RemovalPolicy.DESTROY });
    stack.pipeline.addRuleFeed('orders', new Rule(stack, 'Orders', { eventPattern: { source: ['shop'] } }));
    stack.pipeline.addKinesisFeed(
      'orders',
      Stream.fromStreamArn(stack, 'Taps', 'arn:aws:kinesis:eu-north-1:111122223333:stream/taps'),
    );
    change(stack);
    Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
    return app.synth();
  };

  const addOperator = (stack: PipelineStack) =>
    stack.pipeline.grantOperate(new Role(stack, 'Operator', { assumedBy: new AccountRootPrincipal() }));

  expect(() => synthesize(addOperator)).not.toThrow();
  expect(() => synthesize((stack) => new Queue(stack, 'Careless'))).toThrow('AwsSolutions-SQS4');
});

test('the context can name the stack, and must name the pipeline', () => {
  expect(new PipelineStack(newApp({ pipeline: pipelineFile('shop'), stack: 'staging' })).stackName).toBe('staging');
  expect(() => new PipelineStack(newApp())).toThrow('npx cdk deploy -c pipeline=FILE');
});
