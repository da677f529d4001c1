// SNS and EventBridge drop what they cannot deliver to a source's queue, so each feed gets a dead-letter queue.
import { Annotations, Names, Resource, Stack, Token, TokenComparison } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { IRuleTarget, Rule } from 'aws-cdk-lib/aws-events';
import { SqsQueue, type SqsQueueProps } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Alias, type IKey } from 'aws-cdk-lib/aws-kms';
import type { CfnPipe } from 'aws-cdk-lib/aws-pipes';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { SqsSubscription, type SqsSubscriptionProps } from 'aws-cdk-lib/aws-sns-subscriptions';
import { CfnQueue, type IQueue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { checkRegions, invalidProps } from './check-props.ts';
import { createPipe, type RecordStream, streamViewOf, tableStream } from './pipes.ts';
import type { StreamFeedOptions } from './props.ts';
import { createQueue } from './queues.ts';

export type FeedKind = 'Topic' | 'Rule' | 'Pipe';

/** These send under their own name. A pipe has a role. */
const SERVICES = { Topic: 'sns.amazonaws.com', Rule: 'events.amazonaws.com' };

/** The feeds of one source. */
export class Feeds {
  readonly #pipeline: Construct;
  readonly #source: string;
  readonly #queue: IQueue;
  readonly #onDeadLetterQueue: (queue: IQueue, kind: FeedKind) => void;
  readonly #deadLetterQueues = new Map<FeedKind, IQueue>();
  /** The `rawMessageDelivery` that each topic was added with. */
  readonly #deliveries = new Set<boolean | undefined>();

  constructor(
    pipeline: Construct,
    source: string,
    queue: IQueue,
    onDeadLetterQueue: (queue: IQueue, kind: FeedKind) => void,
  ) {
    this.#pipeline = pipeline;
    this.#source = source;
    this.#queue = queue;
    this.#onDeadLetterQueue = onDeadLetterQueue;
  }

  /** Whether the function opens SNS's notifications before it logs them. It must not if a feed asks to keep them. */
  get opensNotifications(): boolean {
    return this.#deliveries.has(undefined) && !this.#deliveries.has(false);
  }

  addTopic(topic: ITopic, options: SqsSubscriptionProps): void {
    const { rawMessageDelivery = false } = options;
    this.#checkAccess('Topic');
    this.#deliveries.add(options.rawMessageDelivery);
    // The CDK takes an imported topic for a standard one where its name is not known yet.
    const isKindKnown = Resource.isOwnedResource(topic) || !Token.isUnresolved(topic.topicName);
    if (this.#queue.fifo && !topic.fifo && isKindKnown) {
      throw invalidProps(
        `The source '${this.#source}' is FIFO, and SNS cannot subscribe it to the standard topic ${topic.node.path}. ` +
          "Use a FIFO topic, or remove the source's fifo.",
      );
    }
    if (rawMessageDelivery) {
      const warning = 'has rawMessageDelivery, under which SNS discards a message with over ten attributes.';
      this.#warn('rawMessageDelivery', `A feed of '${this.#source}' ${warning} Leave it out: the events are the same.`);
    }
    const isNear = !differ(topic.env.region, Stack.of(this.#queue).region);
    const deadLetterQueue = options.deadLetterQueue ?? this.#deadLetterQueueFor('Topic', topic, isNear);
    topic.addSubscription(new SqsSubscription(this.#queue, { ...options, rawMessageDelivery, deadLetterQueue }));
  }

  addRule(rule: Rule, options: SqsQueueProps): void {
    this.#checkAccess('Rule');
    const queue = this.#queue;
    const resource = queue.node.defaultChild;
    // EventBridge sends no deduplication id. Its envelope holds an id, so equal events still differ.
    if (queue.fifo && resource instanceof CfnQueue) resource.contentBasedDeduplication = true;
    const target = new SqsQueue(queue, { messageGroupId: queue.fifo ? this.#source : undefined, ...options });

    const isNear = [queue.env, Stack.of(queue)].every(
      ({ account, region }) => !differ(rule.env.account, account) && !differ(rule.env.region, region),
    );
    const deadLetters = options.deadLetterQueue ? undefined : this.#deadLetterQueueFor('Rule', rule, isNear);
    rule.addTarget(deadLetters ? withDeadLetters(target, rule, deadLetters) : target);
  }

  addTable(table: ITable, options: StreamFeedOptions): CfnPipe {
    const view = streamViewOf(table);
    if (view === 'OLD_IMAGE' || view === 'KEYS_ONLY') {
      const warning =
        `The stream of ${table.node.path} is ${view}, so '${this.#source}' never sees the values that were written. ` +
        'Use StreamViewType.NEW_AND_OLD_IMAGES.';
      this.#warn('streamWithoutNewImage', warning);
    }
    return this.addStream(tableStream(table), options);
  }

  addStream(stream: RecordStream, options: StreamFeedOptions): CfnPipe {
    const [source, queue, { owner }] = [this.#source, this.#queue, stream];
    checkRegions(Stack.of(this.#pipeline).region, [owner]);
    const id = `Feed-${source}-${Names.nodeUniqueId(owner.node)}`;
    if (this.#pipeline.node.tryFindChild(id)) {
      throw invalidProps(`${owner.node.path} feeds '${source}' already. A second feed would repeat its records.`);
    }
    if (options.messageGroupId !== undefined && !queue.fifo) {
      throw invalidProps(`A feed of '${source}' has a messageGroupId. Remove it, or give the source fifo: true.`);
    }
    const target = { source, queue, deadLetterQueue: this.#deadLetterQueueOf('Pipe') };
    return createPipe(new Construct(this.#pipeline, id), stream, target, options);
  }

  #deadLetterQueueFor(kind: FeedKind, feed: Construct, isNear: boolean): IQueue | undefined {
    if (!isNear) {
      const warning =
        `${feed.node.path} is in another region or account, where this stack cannot make a dead-letter queue. ` +
        `Pass a deadLetterQueue that is there. Otherwise what it cannot deliver to '${this.#source}' is dropped.`;
      this.#warn('noDeadLetterQueue', warning);
      return undefined;
    }
    return this.#deadLetterQueueOf(kind);
  }

  /** Feeds of one kind share a queue. A topic's must be FIFO where the source is, and the others' never. */
  #deadLetterQueueOf(kind: FeedKind): IQueue {
    let queue = this.#deadLetterQueues.get(kind);
    if (queue === undefined) {
      // It lies in the stack of the source's queue, as a subscription does. It never has the user's key, since it must
      // work when that key refuses the feed.
      queue = createQueue(this.#queue, `${kind}DeadLetters`, 'deadLetters', kind === 'Topic' && this.#queue.fifo);
      this.#deadLetterQueues.set(kind, queue);
      this.#onDeadLetterQueue(queue, kind);
    }
    return queue;
  }

  /** The CDK cannot change the policy of an imported queue or key. Their owner may have done so, hence only a warning. */
  #checkAccess(kind: keyof typeof SERVICES): void {
    const subject = `The queue of '${this.#source}'`;
    const outcome = "Otherwise none of the feed's events reach the pipeline.";
    const key = this.#queue.encryptionMasterKey;
    if (key?.keyId === 'alias/aws/sqs' || this.#queue.encryptionType === QueueEncryption.KMS_MANAGED) {
      throw invalidProps(`${subject} has the key alias/aws/sqs, which ${SERVICES[kind]} can never use. Use another.`);
    }
    if (!Resource.isOwnedResource(this.#queue)) {
      const warning =
        `${subject} is imported, so its own policy must allow ${SERVICES[kind]} the action sqs:SendMessage, ` +
        `on the condition that aws:SourceArn is the feed's. ${outcome}`;
      this.#warn('importedQueuePolicy', warning);
    }
    if (key !== undefined && isImported(key)) {
      const warning =
        `${subject} has an imported key, whose own policy must allow ${SERVICES[kind]} the actions ` +
        `kms:GenerateDataKey and kms:Decrypt. ${outcome}`;
      this.#warn('importedKeyPolicy', warning);
    }
  }

  #warn(id: string, message: string): void {
    Annotations.of(this.#pipeline).addWarningV2(`tidemark:${id}`, message);
  }
}

/** The CDK's own option would name the rule in the queue's policy, so that two stacks could depend on each other. */
function withDeadLetters(target: IRuleTarget, rule: Rule, queue: IQueue): IRuleTarget {
  const stack = Stack.of(queue);
  const anyRule = stack.formatArn({ service: 'events', resource: 'rule', resourceName: '*' });
  queue.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal(SERVICES.Rule)],
      actions: ['sqs:SendMessage'],
      resources: [queue.queueArn],
      conditions: { ArnLike: { 'aws:SourceArn': rule.stack === stack ? rule.ruleArn : anyRule } },
    }),
  );
  return { bind: (...args) => ({ ...target.bind(...args), deadLetterConfig: { arn: queue.queueArn } }) };
}

function isImported(key: IKey): boolean {
  return key instanceof Alias ? isImported(key.aliasTargetKey) : !Resource.isOwnedResource(key);
}

/** What is not known before the deploy counts as the same. */
function differ(first: string, second: string): boolean {
  return Token.compareStrings(first, second) === TokenComparison.DIFFERENT;
}
