import { Duration, Stack } from 'aws-cdk-lib';
import { PolicyDocument, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Schedule, ScheduleExpression } from 'aws-cdk-lib/aws-scheduler';
import type { Construct } from 'constructs';
import { invocationOf } from './function.ts';

export function createSchedule(
  scope: Construct,
  handler: IFunction,
  every: Duration,
  enabled = true,
  description = 'Tidemark: the trigger',
): Schedule {
  const role = new Role(scope, 'ScheduleRole', {
    assumedBy: new ServicePrincipal('scheduler.amazonaws.com', {
      conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(scope).account } },
    }),
    inlinePolicies: { Trigger: new PolicyDocument({ statements: [invocationOf(handler)] }) },
  });
  // A trigger that was missed is of no use once the next one is due.
  const retryPolicy = { maximumRetryAttempts: 0, maximumEventAgeInSeconds: 60 };
  return new Schedule(scope, 'Schedule', {
    description,
    schedule: ScheduleExpression.rate(every),
    target: { bind: () => ({ arn: handler.functionArn, role, retryPolicy }) },
    enabled,
  });
}
