import type { Duration, RemovalPolicy, Size } from 'aws-cdk-lib';
import type { IAlarmAction } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';

export interface TidemarkPipelineProps {
  /** The pipeline file, TypeScript or JSON. A relative path starts at the folder that `cdk` runs in. */
  readonly entry: string;

  /**
   * Tells this pipeline's metrics and logs from those of others in the account and region.
   * @default the stack's name, followed by the construct's path in it
   */
  readonly name?: string;

  /**
   * Existing queues, by source. The pipeline must be their only consumer.
   * @default a new queue for each source
   */
  readonly queues?: Readonly<Record<string, IQueue>>;

  /**
   * An existing table with the string keys `pk` and `sk`. Pipelines that share one need different query names.
   * @default a new table
   */
  readonly resultsTable?: ITable;

  /**
   * Existing queues for sinks of the form `{ sqs: { env: 'NAME' } }`, by that name.
   * @default a new queue for each name
   */
  readonly sinkQueues?: Readonly<Record<string, IQueue>>;

  /**
   * Existing topics for sinks of the form `{ sns: { env: 'NAME' } }`, by that name.
   * @default a new topic for each name
   */
  readonly sinkTopics?: Readonly<Record<string, ITopic>>;

  /**
   * The tables of look-ups, by the `env` or the name in `lookup.table`. The function may read them, and use their keys.
   * @default the table that the pipeline names, or that `environment` names for an `env`
   */
  readonly lookupTables?: Readonly<Record<string, ITable>>;

  /**
   * Encrypts the new queues, topics and tables, and the bucket.
   * @default keys that AWS owns, which cost nothing
   */
  readonly encryptionKey?: IKey;

  /**
   * The kind of key for the new tables, where there is no `encryptionKey`. `AWS_MANAGED` shows each use of the key in
   * CloudTrail, but KMS bills those uses, and other accounts cannot read the tables.
   * @default TableEncryption.DEFAULT, the key that AWS owns
   */
  readonly tableEncryption?: TableEncryption;

  /**
   * What becomes of the new tables and the bucket when the stack is destroyed.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;

  /**
   * The function's memory in MB. State takes up to 30% of it, and the rest goes to disk. Its share of a CPU grows in step.
   * @default 1024
   */
  readonly memorySize?: number;

  /**
   * The function's temporary folder, from 512 MiB to 10 GiB. State that outgrows the memory is copied there.
   * @default Size.gibibytes(4)
   */
  readonly ephemeralStorageSize?: Size;

  /**
   * The function's timeout, from 1 to 15 minutes. A longer one allows slower batches, and delays the takeover after
   * a crash.
   * @default Duration.minutes(2)
   */
  readonly timeout?: Duration;

  /**
   * Environment variables for the pipeline's own code.
   * @default none
   */
  readonly environment?: Readonly<Record<string, string>>;

  /**
   * How long CloudWatch keeps the function's logs.
   * @default RetentionDays.ONE_MONTH
   */
  readonly functionLogRetention?: RetentionDays;

  /**
   * Set it to false to stop the schedule. Events then wait in their queues.
   * @default true
   */
  readonly enabled?: boolean;

  /**
   * Settings for the alarms, or false for none.
   * @default all alarms, with no actions
   */
  readonly alarms?: AlarmOptions | false;

  /**
   * Adds a CloudWatch dashboard.
   * @default false
   */
  readonly dashboard?: boolean;
}

export interface StreamFeedOptions {
  /**
   * Where a new feed starts: at the oldest record that the stream still has, or after the newest.
   * @default 'earliest'
   */
  readonly startFrom?: 'earliest' | 'latest';

  /**
   * EventBridge patterns, such as `{ eventName: ['INSERT'] }`. A record is delivered if it matches one of them.
   * @default every record is delivered
   */
  readonly filters?: readonly object[];

  /**
   * For a FIFO source: the message group, or a path to it in the record, such as `'$.dynamodb.Keys.id.S'` or
   * `'$.partitionKey'`. SQS takes 1 to 128 ASCII letters, digits and punctuation marks, and no spaces.
   * @default one group for the whole feed
   */
  readonly messageGroupId?: string;

  /**
   * How often a record is tried again before the feed passes it over, and notes that in the dead-letter queue.
   * @default for as long as the stream keeps the record
   */
  readonly retryAttempts?: number;
}

export interface AlarmOptions {
  /**
   * Taken when an alarm goes off, such as `new SnsAction(topic)`.
   * @default none
   */
  readonly actions?: readonly IAlarmAction[];

  /**
   * How long an event may wait to be processed or to raise a watermark, beyond the trigger's interval.
   * @default Duration.minutes(10)
   */
  readonly maxLag?: Duration;

  /**
   * How many events may be rejected in five minutes, or in one trigger if they are further apart.
   * @default 0
   */
  readonly maxRejectedEvents?: number;
}
