import { Allowance } from './allowance.ts';
import { checkedBytes, checkedKey, compareText, type Item } from './item-rules.ts';
import { serviceError, type World } from './world.ts';

const KEY_WRITE_UNITS = 1000;
const KEY_READ_UNITS = 3000;
/** The default quota of an on-demand table. */
export const TABLE_WRITE_UNITS = 40_000;

export interface Stored {
  readonly item: Item;
  readonly bytes: number;
}

export interface Change {
  readonly pk: string;
  readonly sk: string;
  readonly before: Item | undefined;
  readonly after: Item | undefined;
}

class Partition {
  readonly items = new Map<string, Stored>();
  /** What each key held before its last write, for stale reads. */
  readonly previous = new Map<string, Stored | undefined>();
  readonly writes = new Allowance(KEY_WRITE_UNITS);
  readonly reads = new Allowance(KEY_READ_UNITS);
  sortKeys: string[] | undefined;
}

/** The items of one on-demand table. An item expires at the very second that its TTL names. */
export class Table {
  onChange?: (change: Change) => void;
  readonly #world: World;
  readonly #ttlAttribute: string;
  readonly #partitions = new Map<string, Partition>();
  readonly #writes = new Allowance(TABLE_WRITE_UNITS);

  constructor(world: World, ttlAttribute: string) {
    this.#world = world;
    this.#ttlAttribute = ttlAttribute;
  }

  get(pk: string, sk: string, isStale = false): Stored | undefined {
    const partition = this.#partitions.get(pk);
    const stored = (isStale ? partition?.previous : partition?.items)?.get(sk);
    const hasExpired = Number(stored?.item[this.#ttlAttribute]?.N) * 1000 <= this.#world.nowMs;
    return hasExpired ? undefined : stored;
  }

  /** In order. Some may have no item now. */
  sortKeysOf(pk: string): readonly string[] {
    const partition = this.#partition(pk);
    partition.sortKeys ??= [...new Set([...partition.items.keys(), ...partition.previous.keys()])].sort(compareText);
    return partition.sortKeys;
  }

  /** Puts the item or else deletes the key, where `condition` holds. A write is billed even where it does not. */
  write(key: Item, item: Item | undefined, condition: (item: Item) => boolean = () => true): Item | undefined {
    const { pk, sk } = checkedKey(key);
    const partition = this.#partition(pk);
    const before = this.get(pk, sk);
    const after = item && { item: detached(item), bytes: checkedBytes(item) };
    const units = Math.ceil(Math.max(1, before?.bytes ?? 0, after?.bytes ?? 0) / 1024);
    this.#spend(partition.writes, units, pk);
    this.#spend(this.#writes, units, 'the table');
    this.#world.usage.writeUnits += units;
    if (!condition(before?.item ?? {})) throw serviceError('ConditionalCheckFailedException', 'The condition failed.');

    if (this.#world.faultRates.staleRead) partition.previous.set(sk, before);
    if (!after || !partition.items.has(sk)) partition.sortKeys = undefined;
    if (after) partition.items.set(sk, after);
    else partition.items.delete(sk);
    this.onChange?.({ pk, sk, before: before?.item, after: after?.item });
    return before?.item;
  }

  billRead(pk: string, bytes: number, isConsistent: boolean): void {
    const units = Math.ceil(Math.max(1, bytes) / 4096) / (isConsistent ? 1 : 2);
    this.#spend(this.#partition(pk).reads, units, pk);
    this.#world.usage.readUnits += units;
  }

  /** All that it holds, free of charge. */
  scan(): Stored[] {
    return [...this.#partitions].flatMap(([pk, { items }]) =>
      [...items.keys()].flatMap((sk) => this.get(pk, sk) ?? []),
    );
  }

  #spend(allowance: Allowance, units: number, what: string): void {
    if (allowance.spend(units, this.#world.nowMs)) return;
    this.#world.usage.throttled += 1;
    throw serviceError('ThrottlingException', `The throughput of ${what} is used up.`);
  }

  #partition(pk: string): Partition {
    if (!this.#partitions.has(pk)) this.#partitions.set(pk, new Partition());
    return this.#partitions.get(pk)!;
  }
}

/** Bytes cross the network, so the table shares none with the writer, and gives no Buffer back. */
function detached(item: Item): Item {
  const copy = { ...item };
  for (const [name, { B }] of Object.entries(item)) if (B) copy[name] = { B: new Uint8Array(B) };
  return copy;
}
