import { Duration } from 'aws-cdk-lib';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import type { ListenerEnvironment } from '../functions/listener.ts';
import { SCHEDULE_MS } from '../shared/query/trigger.ts';
import { LISTENER_TIMEOUT_MS, type ListenerSettings } from '../shared/runtime/listener/shift.ts';
import { acknowledgeRuntime, type FunctionSettings, PLATFORM } from './function.ts';
import { createSchedule } from './schedule.ts';

/** The least that Lambda offers. The listener runs all the time, so its memory is most of an idle pipeline's cost. */
const MEMORY_MB = 128;

/**
 * The function that wakes the pipeline's own when a message arrives. The two share a role, so the listener can read
 * any queue and use any key that the user has granted to the pipeline.
 */
export function createListener(
  pipeline: Construct & { readonly handler: lambda.Function },
  { queues, stateTable, triggerIntervalMs }: ListenerSettings,
  { bundleDirectory, enabled }: Pick<FunctionSettings, 'bundleDirectory' | 'enabled'>,
): lambda.Function {
  const scope = new Construct(pipeline, 'Listener');
  const { functionName, role, logGroup } = pipeline.handler;
  const settings: ListenerEnvironment = { queues, stateTable, triggerIntervalMs, functionName };
  const listener = new lambda.Function(scope, 'Function', {
    description: 'Tidemark: watches the queues, and starts a trigger when a message arrives',
    code: lambda.Code.fromAsset(bundleDirectory),
    handler: 'listener.handler',
    ...PLATFORM,
    memorySize: MEMORY_MB,
    timeout: Duration.millis(LISTENER_TIMEOUT_MS),
    environment: { TIDEMARK_LISTENER: JSON.stringify(settings) },
    role,
    logGroup,
  });
  acknowledgeRuntime(listener);
  createSchedule(scope, listener, Duration.millis(SCHEDULE_MS), enabled, 'Tidemark: the listener');
  return listener;
}
