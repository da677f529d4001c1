import { Duration, RemovalPolicy, Size, Validations } from 'aws-cdk-lib';
import { Policy, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import type { TidemarkPipelineProps } from './props.ts';

export const DEFAULT_TIMEOUT = Duration.minutes(2);
const DEFAULT_MEMORY_MB = 1024;
const DEFAULT_EPHEMERAL_STORAGE = Size.gibibytes(4);

/** What the pipeline's function and the listener's have in common. */
export const PLATFORM = {
  runtime: lambda.Runtime.NODEJS_24_X,
  architecture: lambda.Architecture.ARM_64,
  // The next firing of the schedule takes up whatever a failed or throttled invocation left, so retries would only pile up.
  retryAttempts: 0,
  maxEventAge: Duration.minutes(1),
};

export interface FunctionSettings extends TidemarkPipelineProps {
  readonly bundleDirectory: string;
  readonly timeout: Duration;
  readonly environment: Readonly<Record<string, string>>;
}

/** Concurrency is not reserved, since that fails on new accounts. A lease keeps invocations apart. */
export function createFunction(scope: Construct, settings: FunctionSettings): lambda.Function {
  const logGroup = new LogGroup(scope, 'Logs', {
    retention: settings.functionLogRetention ?? RetentionDays.ONE_MONTH,
    removalPolicy: RemovalPolicy.DESTROY,
  });
  // The managed policy of Lambda's default role would allow writing to every log group.
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  logGroup.grantWrite(role);

  const handler = new lambda.Function(scope, 'Function', {
    description: 'Tidemark: drains the queues, runs the queries and publishes their results',
    code: lambda.Code.fromAsset(settings.bundleDirectory),
    handler: 'index.handler',
    ...PLATFORM,
    memorySize: settings.memorySize ?? DEFAULT_MEMORY_MB,
    ephemeralStorageSize: settings.ephemeralStorageSize ?? DEFAULT_EPHEMERAL_STORAGE,
    timeout: settings.timeout,
    environment: settings.environment,
    role,
    logGroup,
  });
  acknowledgeRuntime(handler);
  return handler;
}

export function acknowledgeRuntime(handler: lambda.Function): void {
  Validations.of(handler).acknowledge({ id: 'AwsSolutions-L1', reason: 'Tidemark is tested on Node 24.' });
}

/**
 * Lets the coordinator start workers, and the listener start the coordinator. Every pipeline needs this, since a query
 * that kills its invocation is moved to a worker. Workers start nothing, and only a schedule starts a listener, so no
 * chain is longer than three. Lambda's guard against recursion, which ends a chain at 16, can stay on.
 */
export function grantStartWorkers(scope: Construct, handler: lambda.Function): Policy {
  // A policy of its own, because the function depends on its role's default policy.
  return new Policy(scope, 'StartWorkers', {
    roles: [handler.role!],
    statements: [invocationOf(handler)],
  });
}

/** Narrower than `grantInvoke`, which covers every version and alias too. */
export function invocationOf(handler: lambda.IFunction): PolicyStatement {
  return new PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [handler.functionArn] });
}
