import { Duration } from 'aws-cdk-lib';
import { Alarm, ComparisonOperator, MathExpression, Metric, Stats, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import type { AlarmProps, CfnAlarm, MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { METRIC_DIMENSION, METRIC_NAMESPACE, METRICS } from '../shared/runtime/telemetry/metrics.ts';
import type { AlarmOptions } from './props.ts';

export type MetricName = keyof typeof METRICS;
export type AlarmName =
  'queryStalled' | 'backlogGrowing' | 'eventsRejected' | 'triggerStopped' | 'functionFailing' | 'memoryNearlyFull';
/** Only a pipeline with a listener has `listenerFailing`. */
export type Alarms = Readonly<Record<AlarmName, Alarm> & { listenerFailing?: Alarm }>;

const MAX_WARM_UP_MINUTES = 2880;

const STATISTICS: Record<MetricName, string> = {
  InputMessages: Stats.SUM,
  RejectedEvents: Stats.SUM,
  StalledQueries: Stats.MAXIMUM,
  LagSeconds: Stats.MAXIMUM,
  MemoryUsedPercent: Stats.MAXIMUM,
};

export function pipelineMetric(pipeline: string, metricName: MetricName, options?: MetricOptions): Metric {
  return new Metric({
    namespace: METRIC_NAMESPACE,
    metricName,
    dimensionsMap: { [METRIC_DIMENSION]: pipeline },
    statistic: STATISTICS[metricName],
    ...options,
  });
}

type Watched = Construct & { readonly name: string; readonly handler: IFunction; readonly listener?: IFunction };

export function createAlarms(pipeline: Watched, interval: Duration, options: AlarmOptions, enabled = true): Alarms {
  const { maxLag = Duration.minutes(10), maxRejectedEvents = 0 } = options;
  const scope = new Construct(pipeline, 'Alarms');
  // Each period holds at least one trigger.
  const period = Duration.minutes(Math.max(5, interval.toMinutes()));
  const metric = (name: MetricName): Metric => pipelineMetric(pipeline.name, name, { period });
  const alarm = (id: string, props: AlarmProps): Alarm => createAlarm(scope, id, options, props);

  return {
    queryStalled: alarm('QueryStalled', {
      alarmDescription: 'A query keeps failing, and its results are out of date. `tidemark status` shows the error.',
      metric: metric('StalledQueries'),
      threshold: 0,
      evaluationPeriods: 2,
    }),
    backlogGrowing: alarm('BacklogGrowing', {
      alarmDescription: 'Events wait too long, or a watermark stands still. `tidemark status` shows where, and why.',
      metric: metric('LagSeconds'),
      threshold: maxLag.plus(interval).toSeconds(),
      evaluationPeriods: 2,
    }),
    eventsRejected: alarm('EventsRejected', {
      alarmDescription: 'Events were rejected. `tidemark set-aside --kind rejected` lists them with the reasons.',
      metric: metric('RejectedEvents'),
      threshold: maxRejectedEvents,
      evaluationPeriods: 1,
    }),
    triggerStopped: createSilenceAlarm(scope, metric('InputMessages'), options, enabled),
    // A trigger that cannot reach its queue still reports, and so does one whose worker crashes.
    functionFailing: alarm('FunctionFailing', {
      alarmDescription: 'Invocations keep ending in an error, so events may be piling up. Their logs have the error.',
      metric: pipeline.handler.metricErrors({ period }),
      threshold: 0,
      evaluationPeriods: 3,
    }),
    memoryNearlyFull: alarm('MemoryNearlyFull', {
      alarmDescription:
        'What cannot move to disk, such as a table or a complete result, nearly fills the function. Raise memorySize.',
      metric: metric('MemoryUsedPercent'),
      threshold: 70,
      evaluationPeriods: 2,
    }),
    ...(pipeline.listener && {
      listenerFailing: alarm('ListenerFailing', {
        alarmDescription: 'The listener keeps failing, so results may wait for the schedule. Its logs have the error.',
        metric: pipeline.listener.metricErrors({ period }),
        threshold: 0,
        evaluationPeriods: 3,
      }),
    }),
  };
}

export function createFeedAlarm(pipeline: Construct, id: string, deadLetters: IQueue, options: AlarmOptions): Alarm {
  return createAlarm(pipeline.node.findChild('Alarms'), id, options, {
    alarmDescription:
      'A feed could not deliver events, and they wait in this queue. The runbook says how to get them back.',
    metric: deadLetters.metricApproximateNumberOfMessagesVisible(),
    threshold: 0,
    evaluationPeriods: 1,
  });
}

/** A pipe tries again for as long as its stream keeps the records, so its dead letters would come too late. */
export function createPipeAlarm(scope: Construct, pipeName: string, options: AlarmOptions): Alarm {
  const sumOf = (metricName: string): Metric =>
    new Metric({
      namespace: 'AWS/EventBridge/Pipes',
      metricName,
      dimensionsMap: { PipeName: pipeName },
      statistic: Stats.SUM,
    });
  return createAlarm(scope, 'FeedStuck', options, {
    alarmDescription: 'A feed cannot deliver the records of its stream. Mend it before they expire there.',
    metric: new MathExpression({
      expression: 'FILL(whole, 0) + FILL(part, 0)',
      usingMetrics: { whole: sumOf('ExecutionFailed'), part: sumOf('ExecutionPartiallyFailed') },
    }),
    threshold: 0,
    evaluationPeriods: 2,
  });
}

/**
 * A new alarm would take the time before the deploy for silence, so it warms up first. Only a new alarm does, which is
 * why a paused pipeline has one under another id.
 */
function createSilenceAlarm(scope: Construct, reports: Metric, options: AlarmOptions, enabled: boolean): Alarm {
  const evaluationPeriods = 3;
  const alarm = createAlarm(scope, enabled ? 'TriggerStopped' : 'TriggerStoppedOnPurpose', options, {
    alarmDescription: "No trigger has finished lately. Look at the schedule and at the function's logs.",
    metric: reports.with({ statistic: Stats.SAMPLE_COUNT }),
    comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
    threshold: 1,
    evaluationPeriods,
    treatMissingData: enabled ? TreatMissingData.BREACHING : TreatMissingData.NOT_BREACHING,
  });
  (alarm.node.defaultChild as CfnAlarm).warmUpConfiguration = {
    warmUpPeriodDurationInMinutes: Math.min(evaluationPeriods * reports.period.toMinutes(), MAX_WARM_UP_MINUTES),
  };
  return alarm;
}

function createAlarm(scope: Construct, id: string, { actions = [] }: AlarmOptions, props: AlarmProps): Alarm {
  const alarm = new Alarm(scope, id, {
    comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
    // Only TriggerStopped reports silence, so that one fault does not set off every alarm.
    treatMissingData: TreatMissingData.NOT_BREACHING,
    ...props,
  });
  if (actions.length > 0) alarm.addAlarmAction(...actions);
  return alarm;
}
