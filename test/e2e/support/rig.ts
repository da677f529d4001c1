import { type AttributeValue, paginateQuery, paginateScan } from '@aws-sdk/client-dynamodb';
import { ChangeMessageVisibilityCommand, SendMessageBatchCommand } from '@aws-sdk/client-sqs';
import { provision } from '../../../cli/local/provision.ts';
import type { LocalServers } from '../../../cli/local/servers.ts';
import { systemClock } from '../../../shared/aws/adapters.ts';
import { chunksOf } from '../../../shared/aws/concurrency.ts';
import { connect } from '../../../shared/aws/connect.ts';
import type { Services } from '../../../shared/aws/ports.ts';
import type { Pipeline } from '../../../shared/query/pipeline.ts';
import type { Deployment } from '../../../shared/runtime/deployment.ts';
import type { Handler, HandlerOptions, Task } from '../../../shared/runtime/handler-types.ts';
import { createHandler } from '../../../shared/runtime/handler.ts';
import { LOCAL_TUNING } from '../../../shared/runtime/tuning.ts';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export interface Call {
  readonly name: string;
  readonly input: Record<string, unknown>;
  /** The partition key of the item that it reads or writes, or else its name. */
  readonly key: string;
  readonly isWrite: boolean;
}

export type Interceptor = (call: Call, proceed: () => Promise<unknown>) => Promise<unknown>;

let rigs = 0;

/** A pipeline on the local servers, with a clock that can be put forward and calls that can be watched or failed. */
export class Rig {
  readonly calls: Call[] = [];
  readonly lines: Record<string, unknown>[] = [];
  readonly services: Services;
  deployment!: Deployment;
  handler!: Handler;
  intercept: Interceptor | undefined;
  readonly #servers: LocalServers;
  readonly #name = `rig-${rigs++}`;
  readonly #inFlight = new Map<string, string>();
  #deployed!: [Pipeline, HandlerOptions];
  #aheadMs = 0;
  #sent = 0;

  constructor(servers: LocalServers) {
    const { dynamodb, s3, sqs, random } = connect(servers);
    const clock = { ...systemClock, now: () => Date.now() + this.#aheadMs };
    this.#servers = servers;
    this.services = {
      dynamodb: this.#watched(dynamodb),
      s3: this.#watched(s3),
      sqs: this.#watched(sqs),
      clock,
      random,
    };
  }

  async deploy(pipeline: Pipeline, options: Partial<HandlerOptions> = {}) {
    const { deployment, environment } = await provision(this.#servers, pipeline, this.#name);
    const log = (line: string) => this.lines.push(JSON.parse(line));
    const tuning = { ...LOCAL_TUNING, ...options.tuning };
    this.deployment = { ...deployment, timeoutMs: 2 * MINUTE_MS };
    this.#deployed = [
      pipeline,
      { deployment: this.deployment, services: this.services, environment, log, ...options, tuning },
    ];
    this.skip(1);
    return this.restart();
  }

  newInstance() {
    return createHandler(...this.#deployed);
  }

  restart() {
    this.handler = this.newInstance();
    return this;
  }

  skip(ms: number) {
    this.#aheadMs += ms;
  }

  /** One message each. A string is sent as it is. */
  async send(source: string, events: readonly unknown[], group = 'all') {
    const QueueUrl = this.deployment.queues[source]!;
    for (const page of chunksOf(events, 10)) {
      const Entries = page.map((event, index) => ({
        Id: String(index),
        MessageBody: typeof event === 'string' ? event : JSON.stringify(event),
        ...(QueueUrl.endsWith('.fifo') && { MessageGroupId: group, MessageDeduplicationId: String(this.#sent++) }),
      }));
      await this.#servers.sqs.send(new SendMessageBatchCommand({ QueueUrl, Entries }));
    }
  }

  async step(events: Record<string, readonly unknown[]> = {}, invocation?: Task) {
    for (const [source, batch] of Object.entries(events)) await this.send(source, batch);
    return this.handler(invocation);
  }

  /** What happens when the visibility timeout of the messages that were not deleted runs out. */
  async showHiddenMessages() {
    for (const [ReceiptHandle, QueueUrl] of this.#inFlight) {
      await this.#servers.sqs
        .send(new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle, VisibilityTimeout: 0 }))
        .catch(() => {});
    }
    this.#inFlight.clear();
  }

  /** A query's results, read as any user would, without the bookkeeping attributes. */
  async rows(query: string) {
    const input = {
      TableName: this.deployment.resultsTable,
      KeyConditionExpression: 'pk = :pk',
      ExpressionAttributeValues: { ':pk': { S: query } },
    };
    const rows: Record<string, unknown>[] = [];
    for await (const { Items = [] } of paginateQuery({ client: this.#servers.dynamodb }, input)) {
      rows.push(...Items.map(columnsOf));
    }
    return rows;
  }

  async scan(table: 'stateTable' | 'resultsTable') {
    const items: Record<string, AttributeValue>[] = [];
    const pages = paginateScan({ client: this.#servers.dynamodb }, { TableName: this.deployment[table] });
    for await (const { Items = [] } of pages) items.push(...Items);
    return items;
  }

  /** What the bucket holds, with the bytes under `B` as in an item. */
  async objects() {
    const [{ s3 }, Bucket] = [this.services, this.deployment.bucket];
    const { Contents = [] } = await s3.listObjectsV2({ Bucket });
    return Promise.all(Contents.map(async ({ Key }) => ({ Key, B: (await s3.getObject({ Bucket, Key })).Body })));
  }

  async stateKeys(prefix: string) {
    return (await this.scan('stateTable')).map(({ pk }) => pk!.S!).filter((pk) => pk.startsWith(prefix));
  }

  #watched<Port extends object>(port: Port): Port {
    const watch = (name: string, send: (input: unknown) => Promise<unknown>) => (input: Call['input']) => {
      const call = {
        name,
        input,
        key: keyOf(input) ?? name,
        isWrite: !/^(get|batchGet|list|query|receive)/.test(name),
      };
      const proceed = async () => this.#track(call, await send(input));
      this.calls.push(call);
      return this.intercept ? this.intercept(call, proceed) : proceed();
    };
    return Object.fromEntries(Object.entries(port).map(([name, send]) => [name, watch(name, send)])) as Port;
  }

  #track({ name, input }: Call, reply: unknown) {
    const receiptsOf = (entries: unknown = []) =>
      (entries as { ReceiptHandle: string }[]).map((each) => each.ReceiptHandle);
    const received = receiptsOf((reply as { Messages?: unknown }).Messages);
    for (const receipt of received) this.#inFlight.set(receipt, input.QueueUrl as string);
    if (name === 'deleteMessageBatch') for (const receipt of receiptsOf(input.Entries)) this.#inFlight.delete(receipt);
    return reply;
  }
}

export function columnsOf(item: Record<string, AttributeValue>) {
  const columns = Object.entries(item).filter(([name]) => !/^(_|pk$|sk$)/.test(name));
  return Object.fromEntries(columns.map(([name, value]) => [name, plain(value)]));
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

function keyOf(input: Call['input']) {
  const { Item, Key, ExpressionAttributeValues } = input as Record<string, Record<string, AttributeValue> | undefined>;
  return (Item?.pk ?? Key?.pk ?? ExpressionAttributeValues?.[':pk'])?.S;
}

function plain(value: AttributeValue): unknown {
  if (value.N !== undefined) return Number(value.N);
  if (value.M) return Object.fromEntries(Object.entries(value.M).map(([name, member]) => [name, plain(member)]));
  return value.L?.map(plain) ?? value.S ?? value.BOOL ?? null;
}
