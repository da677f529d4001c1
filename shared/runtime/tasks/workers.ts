import { indexesTo, mapAll } from '../../aws/concurrency.ts';
import type { Store } from '../../store/store.ts';
import type { QueryPartition } from '../compute/query-partition.ts';
import type { Task } from '../handler-types.ts';

/** The invocations that a coordinator starts. They start none themselves. */
export class Workers {
  /** Why some workers could not be started. The next trigger tries again. */
  readonly errors: unknown[] = [];
  readonly #store: Pick<Store, 'laneLease'>;
  readonly #invoke: (task: Task) => Promise<void>;
  readonly #lanes: readonly number[];
  readonly #startedPartitions = new Set<QueryPartition>();
  #hasStartedDrainers = false;

  /** `drainers` includes the coordinator, which drains into lane 0. */
  constructor(store: Pick<Store, 'laneLease'>, drainers: number, invoke: (task: Task) => Promise<void>) {
    this.#store = store;
    this.#invoke = invoke;
    this.#lanes = indexesTo(drainers).slice(1);
  }

  get hasDrainersToStart(): boolean {
    return this.#lanes.length > 0 && !this.#hasStartedDrainers;
  }

  async startDrainers(): Promise<void> {
    this.#hasStartedDrainers = true;
    await mapAll(this.#lanes, (lane) => this.#start({ task: 'drain', lane }));
  }

  async areDraining(): Promise<boolean> {
    const lanes = this.#hasStartedDrainers ? this.#lanes : [];
    return (await mapAll(lanes, (lane) => this.#store.laneLease(lane).isHeld())).includes(true);
  }

  hasStarted(partition: QueryPartition): boolean {
    return this.#startedPartitions.has(partition);
  }

  async startQuery(partition: QueryPartition): Promise<void> {
    this.#startedPartitions.add(partition);
    await this.#start({ task: 'query', query: partition.query.query, partition: partition.target.partition.index });
  }

  async #start(task: Task): Promise<void> {
    await this.#invoke(task).catch((error: unknown) => this.errors.push(error));
  }
}
