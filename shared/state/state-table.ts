import type { Row, Value } from '../query/values.ts';

/** All that operators know of state: tables of entries by key, each entry with at most one timer. */
export interface StateTable<T> {
  readonly size: number;
  /** Whether the key belongs to this partition. */
  owns(key: Row): boolean;
  find(key: Row): Entry<T> | undefined;
  /** Copies the key, so the caller may reuse it. */
  insert(key: Row, value: T): Entry<T>;
  /** To be called whenever an entry's value has changed. `rows` is what it counts for in `stateRows`. */
  touch(entry: Entry<T>, rows?: number): void;
  /** Touches the entry, and puts it by for `takeMarked`. */
  mark(entry: Entry<T>): void;
  /** The entries that were marked since the last call, once each. */
  takeMarked(): Entry<T>[];
  /** Sets or clears the entry's timer. */
  schedule(entry: Entry<T>, timeMs: number | undefined): void;
  dueMsOf(entry: Entry<T>): number | undefined;
  /**
   * The entries whose time has come, with their timers cleared. They stay until removed. If there are more than the
   * step's quota allows, later batches get the rest.
   */
  takeDue(most?: number): Entry<T>[];
  /** The time of the earliest timer, due or not. Infinity where there is none. */
  earliestMs(): number;
  /** Whether a timer set to this time would be due. */
  isDue(timeMs: number | undefined): boolean;
  remove(entry: Entry<T>): void;
  /**
   * This reads all that has spilled, in no set order. An entry lasts only for its visit, unless the visit touches it.
   */
  forEach(visit: (entry: Entry<T>) => void): void;
  /** Like `forEach`, but it reads only a stretch of what has spilled. Successive calls go round all of it. */
  forSome(visit: (entry: Entry<T>) => void): void;
  /** As `entries.forEach`, but quicker where they are many. */
  visit(entries: readonly Entry<T>[], visit: (entry: Entry<T>) => void): void;
  /** Brings the entries of these keys into the processor's cache. */
  prefetch(keys: readonly Row[]): void;
}

/** An entry may leave memory between two steps, so no operator keeps one, or its value, beyond the step. */
export interface Entry<T> {
  readonly key: Row;
  value: T;
  /** As last given to `touch`, and 1 before that. */
  readonly rows: number;
}

export interface TableOptions<T> {
  /** Part of the stored format. */
  readonly name: string;
  readonly codec: EntryCodec<T>;
  /** The position in the key of a window, which speeds up look-ups. */
  readonly windowAt?: number | undefined;
  /** Picks out of a key the part that decides its partition. */
  readonly partitionKey?: ((key: Row) => Row) | undefined;
  /** Every partition owns every key, so each inherits the whole table when the partitions change. */
  readonly replicated?: boolean;
  /** An entry is due once its time is at most the clock's, less `lagMs`. */
  readonly timer?: Timer | undefined;
  /** Tidemark's own records, which are not counted in `stateRows`. */
  readonly bookkeeping?: boolean;
}

export interface Timer {
  readonly clock: keyof Clocks;
  /** With `Infinity`, entries are due only at the end of the input. */
  readonly lagMs: number;
}

/** How many due entries a step may still take, from all of a query's tables together. */
export interface DueQuota {
  left: number;
  taken: number;
  /** Some table has kept due entries back. No table gives any more then, so that no later operator closes too early. */
  isExceeded: boolean;
  /** Whether the step has used up its time, output or reads. It then takes no more, whatever is `left`. */
  isStepSpent: () => boolean;
}

export interface Clocks {
  readonly watermarkMs: number;
  readonly processingTimeMs: number;
  /** A batch's id, which the later parts of a cut batch share with the first. It asks for no batch. */
  readonly wholeBatchId: number;
}

/** The clocks' readings in the batch that is running. */
export interface BatchClocks extends Clocks {
  readonly inputEndedAtMs?: number | undefined;
}

export interface EntryCodec<T> {
  /** Unless `whole` is set, it may give only what changed since the value was last saved or loaded. */
  save(value: T, whole: boolean): Value;
  /** `previous` is undefined where the whole value was saved. */
  load(saved: Value, previous: T | undefined): T;
  /** The memory that a loaded value takes beyond what its saved form shows, such as the Set of a distinct count. */
  hiddenBytes?(saved: Value): number;
  /** The table is done with the value. */
  release?(value: T): void;
  /** Reads what the value refers to, and gives any number that depends on it. */
  prefetch?(value: T): number;
}

/** For entries that are plain values. */
export function plainCodec<T extends Value>(): EntryCodec<T> {
  return { save: (value) => value, load: (saved) => saved as T };
}
