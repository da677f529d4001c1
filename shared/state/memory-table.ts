import { detach } from '../codec/detach.ts';
import type { Row, Value } from '../query/values.ts';
import { DueQueue } from './due-queue.ts';
import { heapBytesOf } from './heap-bytes.ts';
import { type KeyGroupRange, KEY_GROUPS, keyGroupOf } from './key-groups.ts';
import { KeyIndex } from './key-index.ts';
import { FEWEST_PREFETCHED, keepRead, PREFETCHED_AT_ONCE } from './prefetch.ts';
import { Slot } from './slot.ts';
import type { BatchClocks, Clocks, DueQuota, StateTable, TableOptions } from './state-table.ts';

/** An entry in a checkpoint: its whole value, its changes, or its removal. */
export type StateRecord =
  readonly [key: Row] | readonly [key: Row, whole: boolean, saved: Value, dueMs: number | undefined, rows: number];

// A slot and its places in the index and among the timers.
const ENTRY_BYTES = 100;

/** A state table in memory, which knows what changed since it was last saved. */
export class MemoryTable<T> implements Omit<StateTable<T>, 'forSome'> {
  readonly options: TableOptions<T>;
  /**
   * An upper estimate of the memory that the saved entries take. It grows by every change that is saved or loaded,
   * because only a codec knows whether a change adds to a value or replaces it. `measure` corrects it.
   */
  heapBytes = 0;
  protected residentCount = 0;
  protected residentRows = 0;
  protected slots: KeyIndex<Slot<T>>;
  protected timers = new DueQueue<Slot<T>>();
  protected readonly dueQuota: DueQuota;
  readonly #owned: KeyGroupRange | undefined;
  readonly #clocks: BatchClocks;
  #unsaved: Slot<T>[] = [];
  #marked: Slot<T>[] = [];

  constructor(options: TableOptions<T>, keyGroups: KeyGroupRange, clocks: BatchClocks, dueQuota: DueQuota) {
    this.options = options;
    this.#owned = keyGroups.until - keyGroups.from < KEY_GROUPS ? keyGroups : undefined;
    this.#clocks = clocks;
    this.dueQuota = dueQuota;
    this.slots = new KeyIndex(options.windowAt);
  }

  get size(): number {
    return this.residentCount;
  }

  get rows(): number {
    return this.residentRows;
  }

  get unsavedCount(): number {
    return this.#unsaved.length;
  }

  owns(key: Row): boolean {
    if (!this.#owned) return true;
    const group = keyGroupOf(this.options.partitionKey?.(key) ?? key);
    return group >= this.#owned.from && group < this.#owned.until;
  }

  find(key: Row): Slot<T> | undefined {
    return this.slots.get(key);
  }

  insert(key: Row, value: T): Slot<T> {
    const slot = this.add(new Slot(key.map(keepKeyPart), value, 'inserted'));
    this.#unsaved.push(slot);
    return slot;
  }

  touch(slot: Slot<T>, rows: number = slot.rows): void {
    this.#count(slot, rows);
    if (slot.change !== 'none' && slot.change !== 'recalled') return;
    slot.change = 'changed';
    this.#unsaved.push(slot);
  }

  mark(slot: Slot<T>): void {
    if (slot.isMarked) return;
    slot.isMarked = true;
    this.#marked.push(slot);
    this.touch(slot);
  }

  takeMarked(): Slot<T>[] {
    const marked = this.#marked;
    this.#marked = [];
    for (const slot of marked) slot.isMarked = false;
    return marked;
  }

  schedule(slot: Slot<T>, timeMs: number | undefined): void {
    if (timeMs === this.dueMsOf(slot)) return;
    this.touch(slot);
    this.timers.schedule(slot, timeMs);
  }

  dueMsOf(slot: Slot<T>): number | undefined {
    return this.timers.dueMsOf(slot);
  }

  takeDue(most: number = Infinity): Slot<T>[] {
    const quota = this.dueQuota;
    const due = this.timers.takeDue(this.dueByMs(), Math.min(most, quota.left));
    quota.left -= due.length;
    quota.taken += due.length;
    if (quota.left === 0) quota.isExceeded ||= this.isDue(this.timers.earliestMs());
    for (const slot of due) this.touch(slot);
    return due;
  }

  isDue(timeMs: number | undefined): boolean {
    return timeMs !== undefined && timeMs <= this.dueByMs();
  }

  /** The reading of `clock` at which an entry is next due. */
  nextDueMs(clock: keyof Clocks): number {
    const { timer } = this.options;
    return timer?.clock === clock ? this.earliestMs() + timer.lagMs : Infinity;
  }

  remove(slot: Slot<T>): void {
    this.touch(slot);
    slot.change = slot.change === 'inserted' ? 'never-saved' : 'removed';
    this.drop(slot);
  }

  forEach(visit: (slot: Slot<T>) => void): void {
    this.slots.forEach(visit);
  }

  visit(slots: readonly Slot<T>[], visit: (slot: Slot<T>) => void): void {
    if (this.residentCount < FEWEST_PREFETCHED) return slots.forEach((slot) => visit(slot));
    for (let from = 0; from < slots.length; from += PREFETCHED_AT_ONCE) {
      const some = slots.slice(from, from + PREFETCHED_AT_ONCE);
      this.#prefetchSlots(some);
      for (const slot of some) visit(slot);
    }
  }

  prefetch(keys: readonly Row[]): void {
    this.#prefetchSlots(this.slots.prefetch(keys));
  }

  saveAll(write: (record: StateRecord) => void): void {
    this.#unsaved = [];
    const slots: Slot<T>[] = [];
    this.slots.forEach((slot) => slots.push(slot));
    this.heapBytes = 0;
    this.visit(slots, (slot) => write(this.#save(slot, true)));
  }

  saveChanges(write: (record: StateRecord) => void): void {
    this.visit(this.#unsaved, (slot) => {
      if (slot.change === 'removed') write([slot.key]);
      else if (slot.change !== 'never-saved') write(this.#save(slot, slot.change === 'inserted'));
    });
    this.#unsaved = [];
  }

  /** Sets `heapBytes` from the entries as they are. All of them must be saved, as it uses their codec. */
  measure(): void {
    this.heapBytes = 0;
    this.slots.forEach(
      (slot) => (this.heapBytes += this.entryBytes(slot.key, this.options.codec.save(slot.value, true))),
    );
  }

  load(records: readonly StateRecord[]): void {
    const owned = records.filter(([key]) => this.owns(key));
    if (this.residentCount >= FEWEST_PREFETCHED) this.prefetch(owned.map(([key]) => key));
    for (const record of owned) this.#load(record);
  }

  #load(record: StateRecord): void {
    const key = record[0];
    const known = this.find(key);
    const isDelta = record[1] === false;
    if (known && !isDelta) this.drop(known);
    if (record.length === 1) return;
    const [, , saved, dueMs, rows] = record;
    const changed = isDelta ? known : undefined;
    const value = this.options.codec.load(saved, changed?.value);
    const slot = changed ?? this.add(new Slot(key, value, 'none'));
    this.heapBytes += changed ? this.#valueBytes(saved) : this.entryBytes(key, saved);
    slot.change = 'none';
    slot.value = value;
    this.#count(slot, rows);
    this.timers.schedule(slot, dueMs);
  }

  #prefetchSlots(slots: readonly Slot<T>[]): void {
    const { codec } = this.options;
    let sum = 0;
    for (const slot of slots) sum += slot.rows;
    for (const slot of slots) sum += slot.prefetch();
    if (codec.prefetch) for (const slot of slots) sum += codec.prefetch(slot.value);
    keepRead(sum);
  }

  /** An estimate of the memory that an entry takes, from its whole saved value. */
  protected entryBytes(key: Row, saved: Value): number {
    // The index holds a key of several columns a second time, as text.
    const copies = key.length > (this.options.windowAt === undefined ? 1 : 2) ? 2 : 1;
    return ENTRY_BYTES + copies * heapBytesOf(key.length === 1 ? key[0] : key) + this.#valueBytes(saved);
  }

  #valueBytes(saved: Value): number {
    return heapBytesOf(saved) + (this.options.codec.hiddenBytes?.(saved) ?? 0);
  }

  earliestMs(): number {
    return this.timers.earliestMs() ?? Infinity;
  }

  protected dueByMs(): number {
    const { timer } = this.options;
    if (timer?.lagMs === Infinity && this.#clocks.inputEndedAtMs !== undefined) return Number.MAX_VALUE;
    return timer ? this.#clocks[timer.clock] - timer.lagMs : -Infinity;
  }

  #save(slot: Slot<T>, whole: boolean): StateRecord {
    const { key } = slot;
    const saved = this.options.codec.save(slot.value, whole);
    this.heapBytes += whole ? this.entryBytes(key, saved) : this.#valueBytes(saved);
    slot.change = 'none';
    return [key, whole, saved, this.dueMsOf(slot), slot.rows];
  }

  protected add(slot: Slot<T>): Slot<T> {
    this.slots.add(slot.key, slot);
    this.residentCount += 1;
    this.residentRows += slot.rows;
    return slot;
  }

  protected drop(slot: Slot<T>): void {
    this.slots.delete(slot.key);
    this.options.codec.release?.(slot.value);
    this.timers.schedule(slot, undefined);
    this.residentCount -= 1;
    this.residentRows -= slot.rows;
  }

  #count(slot: Slot<T>, rows: number): void {
    this.residentRows += rows - slot.rows;
    slot.rows = rows;
  }
}

function keepKeyPart(part: Value): Value {
  // -0 groups with 0, and the group is called 0.
  if (part === 0) return 0;
  // A window holds no text, and is best left shared by all the keys in it.
  return Array.isArray(part) && part.every((field) => typeof field === 'number') ? part : detach(part);
}
