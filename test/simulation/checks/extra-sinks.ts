import type { RowChange, Sink } from '../../../shared/query/sink.ts';
import { type Cloud, queueUrl } from '../aws/cloud.ts';
import type { Queue } from '../aws/queue.ts';
import { SLOW_SINK_MS_PER_ROW } from '../scenario/burdens.ts';
import type { QuerySettings } from '../scenario/scenario.ts';
import { textOf } from './rows.ts';

const NOTIFICATIONS = queueUrl('notifications');
const TOPIC = 'arn:aws:sns:us-east-1:000000000000:notifications';

interface Delivery {
  readonly batchId: number;
  readonly rowKey: string;
  readonly change?: RowChange;
}

/** The at-least-once sinks. They fail at times, and check that a row's key always comes with the same row. */
export class ExtraSinks {
  isDown = false;
  readonly #cloud: Cloud;
  readonly #fail: (message: string) => void;
  readonly #queue: Queue;
  readonly #byRowKey = new Map<string, string>();
  readonly #delivered = new Set<string>();
  /** By row key, what changelog mode has said of each value of the column `key`. */
  readonly #changes = new Map<string, { readonly key: unknown; readonly change: RowChange }>();

  constructor(cloud: Cloud, fail: (message: string) => void) {
    this.#cloud = cloud;
    this.#fail = fail;
    this.#queue = cloud.network.sqs.createQueue(NOTIFICATIONS);
    cloud.network.sns.createTopic(TOPIC, NOTIFICATIONS);
  }

  sinksOf({ name, extraSink, burden }: QuerySettings): Sink<object>[] {
    if (extraSink === undefined) return [];
    if (extraSink === 'sqs') return [{ sqs: NOTIFICATIONS }];
    if (extraSink === 'sns') return [{ sns: TOPIC }];
    if (extraSink === 'foreach') {
      const process = (row: object, delivery: Delivery): void => {
        if (burden === 'slow sink') this.#cloud.world.process!.compute(SLOW_SINK_MS_PER_ROW);
        this.#take(name, row, delivery);
      };
      return [{ foreach: { open: () => this.#mayFail(), process, close: () => this.#mayFail() } }];
    }
    const foreachBatch = async (
      rows: object[],
      batchId: number,
      rowKeys: string[],
      changes?: RowChange[],
    ): Promise<void> => {
      await this.#mayFail();
      rows.forEach((row, index) =>
        this.#take(name, row, { batchId, rowKey: rowKeys[index]!, change: changes?.[index] }),
      );
    };
    return [{ foreachBatch }];
  }

  hasDelivered(query: string, row: object): boolean {
    this.#receive();
    return this.#delivered.has(query + textOf(row));
  }

  /** The values of `key` that a receiver holds, if it follows one generation's changes in the order of their row keys. */
  mirrorOf(query: string, generation: number): unknown[] {
    this.#receive();
    const keys = new Set<unknown>();
    for (const rowKey of [...this.#changes.keys()]
      .filter((each) => each.startsWith(`${query}#${generation}.`))
      .sort()) {
      const { key, change } = this.#changes.get(rowKey)!;
      if (change === 'put') keys.add(key);
      else keys.delete(key);
    }
    return [...keys];
  }

  #receive(): void {
    for (const { body, receipt } of this.#queue.receive(Infinity, 1000)) {
      const message = JSON.parse(body) as Delivery & { query: string; row: object };
      this.#take(message.query, message.row, message);
      this.#queue.delete(receipt!);
    }
  }

  async #mayFail(): Promise<void> {
    if (this.#cloud.world.strikes('hangingSink')) await new Promise(() => {});
    if (this.isDown || this.#cloud.world.strikes('failingSink')) throw new Error('The receiver is down.');
  }

  #take(query: string, row: { key?: unknown }, { batchId, rowKey, change }: Delivery): void {
    // The rest of a batch that had to be divided comes under a later id than the one in its keys.
    if (batchId < Number(rowKey.split('.').at(-3))) this.#fail(`The row key ${rowKey} came in batch ${batchId}.`);
    const delivery = `${change ?? 'put'} ${textOf(row)}`;
    const earlier = this.#byRowKey.get(rowKey) ?? delivery;
    if (earlier !== delivery) this.#fail(`The row key ${rowKey} came with ${earlier}, and then with ${delivery}.`);
    this.#byRowKey.set(rowKey, delivery);
    if (change) this.#changes.set(rowKey, { key: row.key, change });
    if (change !== 'remove') this.#delivered.add(query + textOf(row));
  }
}
