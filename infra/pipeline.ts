import { Annotations, Duration, Stack } from 'aws-cdk-lib';
import type { Alarm, Dashboard, Metric, MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Rule } from 'aws-cdk-lib/aws-events';
import type { SqsQueueProps } from 'aws-cdk-lib/aws-events-targets';
import type { Grant, IGrantable, IPrincipal } from 'aws-cdk-lib/aws-iam';
import type { IStream } from 'aws-cdk-lib/aws-kinesis';
import type * as lambda from 'aws-cdk-lib/aws-lambda';
import type { CfnPipe } from 'aws-cdk-lib/aws-pipes';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { SqsSubscriptionProps } from 'aws-cdk-lib/aws-sns-subscriptions';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { didYouMean } from '../shared/query/nearest.ts';
import { RESULTS_TABLE_KEYS } from '../shared/results/names.ts';
import { DEPLOYMENT_VARIABLE, type Deployment } from '../shared/runtime/deployment.ts';
import { STATE_TABLE } from '../shared/store/schema.ts';
import { grantDescribeStack, grantOnBucket, grantOnQueue, grantOnTable } from './access.ts';
import {
  createAlarms,
  createFeedAlarm,
  createPipeAlarm,
  pipelineMetric,
  type Alarms,
  type MetricName,
} from './alarms.ts';
import { createBucket } from './bucket.ts';
import { bundleSync } from './bundle-sync.ts';
import { checkName, checkProps, checkRegions, invalidProps } from './check-props.ts';
import { createDashboard } from './dashboard.ts';
import { Feeds } from './feeds.ts';
import { createFunction, DEFAULT_TIMEOUT, grantStartWorkers } from './function.ts';
import { createListener } from './listener.ts';
import { lookupTables } from './lookup-tables.ts';
import { addDeadLettersOutput, createOutputs } from './outputs.ts';
import { kinesisStream } from './pipes.ts';
import type { AlarmOptions, StreamFeedOptions, TidemarkPipelineProps } from './props.ts';
import { queuesAt, sinkQueues, sourceQueues } from './queues.ts';
import { createSchedule } from './schedule.ts';
import { createTable } from './tables.ts';
import { sinkTopics, topicsAt } from './topics.ts';

/** A running pipeline: its queues, tables, function, schedule and alarms. A wrong pipeline fails at synthesis. */
export class TidemarkPipeline extends Construct implements IGrantable {
  /** The value of the metrics' dimension, and of the commands' `--name`. */
  readonly name: string;
  /** By source. */
  readonly queues: ReadonlyMap<string, IQueue>;
  /** By the `env` of an SQS sink. */
  readonly sinkQueues: ReadonlyMap<string, IQueue>;
  /** By the `env` of an SNS sink. */
  readonly sinkTopics: ReadonlyMap<string, ITopic>;
  readonly resultsTable: ITable;
  /** Holds the batch log, the checkpoints and the events set aside. Its layout is not public. */
  readonly stateTable: ITable;
  /** Holds those of them that are large. Its layout is not public either. */
  readonly bucket: IBucket;
  /** Runs the queries and their sinks. */
  readonly handler: lambda.Function;
  /** Starts a trigger when a message arrives. Only a pipeline with a trigger interval under a minute has one. */
  readonly listener?: lambda.Function;
  /** The function's role, so that `topic.grantPublish(pipeline)` lets a sink publish. */
  readonly grantPrincipal: IPrincipal;
  readonly alarms?: Alarms;
  /** One for each dead-letter queue and each pipe of the feeds that have been added so far. */
  readonly feedAlarms: Alarm[] = [];
  readonly dashboard?: Dashboard;
  readonly #deployment: Deployment;
  readonly #alarmOptions: AlarmOptions | false;
  readonly #feeds = new Map<string, Feeds>();

  constructor(scope: Construct, id: string, props: TidemarkPipelineProps) {
    super(scope, id);
    const { directory: bundleDirectory, manifest } = bundleSync(this, props);
    checkProps(props, manifest);
    for (const warning of manifest.warnings ?? []) Annotations.of(this).addWarningV2('tidemark:query', warning);

    this.name = props.name ?? defaultName(this);
    checkName(this.name);
    this.queues = sourceQueues(this, manifest, props);
    this.sinkQueues = sinkQueues(this, manifest, props);
    this.sinkTopics = sinkTopics(this, manifest, props);
    this.stateTable = createTable(this, 'State', STATE_TABLE, props);
    this.bucket = createBucket(this, props);
    this.resultsTable = props.resultsTable ?? createTable(this, 'Results', RESULTS_TABLE_KEYS, props);
    const targets = [...this.sinkQueues.values(), ...queuesAt(this, manifest.sinkUrls)];
    const topics = [...this.sinkTopics.values(), ...topicsAt(this, manifest.topicArns)];
    const lookups = lookupTables(this, manifest, props);
    checkRegions(Stack.of(this).region, [
      ...this.queues.values(),
      ...targets,
      this.resultsTable,
      ...topics,
      ...lookups.tables,
    ]);

    const { timeout = DEFAULT_TIMEOUT } = props;
    const interval = Duration.minutes(manifest.scheduleMinutes);
    const { hasListener, triggerIntervalMs } = manifest;
    this.#deployment = { ...this.#describe(timeout, interval), ...(hasListener && { hasListener }) };
    const deployment = JSON.stringify(this.#deployment);
    const environment = {
      ...lookups.variables,
      ...props.environment,
      ...urlsOf(this.sinkQueues),
      ...Object.fromEntries([...this.sinkTopics].map(([name, { topicArn }]) => [name, topicArn])),
      [DEPLOYMENT_VARIABLE]: deployment,
    };
    this.handler = createFunction(this, { ...props, bundleDirectory, timeout, environment });
    this.grantPrincipal = this.handler.grantPrincipal;
    this.#grantRun(targets);
    for (const topic of topics) topic.grantPublish(this);
    for (const table of lookups.tables) grantOnTable(this, table, 'lookUp');
    const startWorkers = grantStartWorkers(this, this.handler);

    createSchedule(this, this.handler, interval, props.enabled).node.addDependency(startWorkers);
    if (hasListener) {
      this.listener = createListener(this, { ...this.#deployment, triggerIntervalMs }, { ...props, bundleDirectory });
      this.listener.node.addDependency(startWorkers);
    }
    this.#alarmOptions = props.alarms ?? {};
    if (this.#alarmOptions) this.alarms = createAlarms(this, interval, this.#alarmOptions, props.enabled);
    if (props.dashboard === true) this.dashboard = createDashboard(this);
    createOutputs(this, deployment);
  }

  queue(source: string): IQueue {
    const queue = this.queues.get(source);
    if (queue !== undefined) return queue;
    throw invalidProps(`The pipeline has no source '${source}'.${didYouMean(source, this.queues.keys())}`);
  }

  /** Subscribes a source to a topic. The source reads each message as it was published, with its attributes. */
  addTopicFeed(source: string, topic: ITopic, options: SqsSubscriptionProps = {}): void {
    this.#feedsOf(source).addTopic(topic, options);
    const topicSources = [...this.#feeds].flatMap(([name, feeds]) => (feeds.opensNotifications ? [name] : []));
    const deployment: Deployment = { ...this.#deployment, ...(topicSources.length > 0 && { topicSources }) };
    this.handler.addEnvironment(DEPLOYMENT_VARIABLE, JSON.stringify(deployment));
  }

  /** Makes a source the target of a rule. Each event's `detail` is what the source reads. */
  addRuleFeed(source: string, rule: Rule, options: SqsQueueProps = {}): void {
    this.#feedsOf(source).addRule(rule, options);
  }

  /** Gives a source each insert, update and delete of a table, from its DynamoDB stream. */
  addTableFeed(source: string, table: ITable, options: StreamFeedOptions = {}): void {
    this.#watchPipe(this.#feedsOf(source).addTable(table, options));
  }

  /** Gives a source the records of a Kinesis stream. Each record's data is what the source reads. */
  addKinesisFeed(source: string, stream: IStream, options: StreamFeedOptions = {}): void {
    this.#watchPipe(this.#feedsOf(source).addStream(kinesisStream(stream), options));
  }

  /** Allows sending events to one source, or else to all. */
  grantSend(grantee: IGrantable, source?: string): Grant {
    const queues = source === undefined ? [...this.queues.values()] : [this.queue(source)];
    return queues.map((queue) => grantOnQueue(grantee, queue, 'send')).reduce((all, grant) => all.combine(grant));
  }

  grantReadResults(grantee: IGrantable): Grant {
    return grantOnTable(grantee, this.resultsTable, 'readResults');
  }

  /** Allows all of the commands. They can show any event that was sent. */
  grantOperate(grantee: IGrantable): void {
    this.grantSend(grantee);
    this.grantReadResults(grantee);
    grantOnTable(grantee, this.stateTable, 'operateState');
    grantOnBucket(grantee, this.bucket, 'operateState');
    for (const queue of this.queues.values()) grantOnQueue(grantee, queue, 'inspect');
    grantDescribeStack(grantee, Stack.of(this));
  }

  metric(name: MetricName, options?: MetricOptions): Metric {
    return pipelineMetric(this.name, name, options);
  }

  #feedsOf(source: string): Feeds {
    const feeds =
      this.#feeds.get(source) ??
      new Feeds(this, source, this.queue(source), (deadLetters, kind) => {
        addDeadLettersOutput(this, source, kind, deadLetters);
        if (!this.#alarmOptions) return;
        this.feedAlarms.push(createFeedAlarm(this, `FeedFailing-${source}-${kind}`, deadLetters, this.#alarmOptions));
      });
    this.#feeds.set(source, feeds);
    return feeds;
  }

  #watchPipe(pipe: CfnPipe): void {
    if (this.#alarmOptions) this.feedAlarms.push(createPipeAlarm(pipe.node.scope!, pipe.ref, this.#alarmOptions));
  }

  #grantRun(targets: readonly IQueue[]): void {
    grantOnTable(this, this.stateTable, 'ownState');
    grantOnBucket(this, this.bucket, 'ownState');
    grantOnTable(this, this.resultsTable, 'writeResults');
    for (const queue of this.queues.values()) grantOnQueue(this, queue, 'drain');
    for (const queue of targets) grantOnQueue(this, queue, 'send');
  }

  #describe(timeout: Duration, interval: Duration): Deployment {
    return {
      name: this.name,
      queues: urlsOf(this.queues),
      stateTable: this.stateTable.tableName,
      resultsTable: this.resultsTable.tableName,
      bucket: this.bucket.bucketName,
      timeoutMs: timeout.toMilliseconds(),
      scheduleMs: interval.toMilliseconds(),
    };
  }
}

/** As in a logical id, a construct called `Default` is left out. */
function defaultName(construct: Construct): string {
  const stack = Stack.of(construct);
  const path = construct.node.scopes.slice(stack.node.scopes.length).map(({ node }) => node.id);
  return [stack.stackName, ...path.filter((id) => id !== 'Default')].join('/');
}

function urlsOf(queues: ReadonlyMap<string, IQueue>): Record<string, string> {
  return Object.fromEntries([...queues].map(([name, { queueUrl }]) => [name, queueUrl]));
}
