import type { Row } from '../query/values.ts';
import { DueQueue } from './due-queue.ts';
import type { KeyGroupRange } from './key-groups.ts';
import { KeyIndex } from './key-index.ts';
import { MemoryTable } from './memory-table.ts';
import type { ReadQuota } from './read-quota.ts';
import type { SpilledEntry } from './runs/records.ts';
import type { RunFiles } from './runs/run-files.ts';
import { Slot } from './slot.ts';
import { SpilledEntries } from './spilled-entries.ts';
import type { Clocks, DueQuota, StateTable, TableOptions } from './state-table.ts';

// The note that a key has been recalled, which stays even if its entry is removed.
const RECALL_BYTES = 120;

/** What the tables of one store share. */
export interface TableSurroundings {
  readonly clocks: Clocks;
  readonly dueQuota: DueQuota;
  readonly files: RunFiles;
  readonly readQuota: ReadQuota;
}

/**
 * A table whose entries may be in runs. An entry is recalled into memory when it is looked up or comes due, and stays
 * there until the next flush. A flush comes only between steps, so operators never see an entry move.
 */
export class SpillingTable<T> extends MemoryTable<T> implements StateTable<T> {
  readonly spilled: SpilledEntries;
  readonly #readQuota: ReadQuota;
  #recalls = 0;

  constructor(options: TableOptions<T>, keyGroups: KeyGroupRange, surroundings: TableSurroundings) {
    super(options, keyGroups, surroundings.clocks, surroundings.dueQuota);
    this.spilled = new SpilledEntries(surroundings.files, options.windowAt);
    this.#readQuota = surroundings.readQuota;
  }

  override get size(): number {
    return this.residentCount + this.spilled.size;
  }

  override get rows(): number {
    return this.residentRows + this.spilled.rows;
  }

  override find(key: Row): Slot<T> | undefined {
    const slot = this.slots.get(key);
    if (slot || this.spilled.size === 0) return slot;
    const entry = this.spilled.find(key);
    return entry && this.#keep(this.#recall(entry), entry);
  }

  /**
   * One more entry is recalled than may be taken, so the earliest are all in memory, and one shows if others remain.
   */
  override takeDue(most: number = Infinity): Slot<T>[] {
    const quota = this.dueQuota;
    if (quota.isStepSpent()) quota.left = 0;
    for (
      let count = 1;
      this.spilled.size > 0 && !quota.isExceeded && count <= Math.min(most, quota.left) + 1;
      count++
    ) {
      const entry = this.spilled.findDue(this.dueByMs());
      if (!entry) break;
      this.#keep(this.#recall(entry), entry);
      // Large entries use up the memory before the quota.
      if (this.#readQuota.isSpent && count > 1) quota.left = count - 1;
    }
    return super.takeDue(most);
  }

  override forEach(visit: (slot: Slot<T>) => void): void {
    this.#scan(visit, (visitSpilled) => this.spilled.forEach(visitSpilled));
  }

  forSome(visit: (slot: Slot<T>) => void): void {
    this.#scan(visit, (visitSpilled) => this.spilled.forSome(visitSpilled));
  }

  override measure(): void {
    super.measure();
    this.heapBytes += RECALL_BYTES * this.#recalls;
  }

  /** Moves every entry out of memory. All of them must be saved. */
  flush(partBytes: number): void {
    const { slots, options } = this;
    const save = (slot: Slot<T>): SpilledEntry => {
      const { key, value, rows } = slot;
      return { key, saved: options.codec.save(value, true), dueMs: this.dueMsOf(slot), rows };
    };
    const residents = {
      size: this.residentCount,
      rows: this.residentRows,
      forEach: slots.forEach.bind(slots),
      get: slots.get.bind(slots),
      dueMsOf: this.dueMsOf.bind(this),
      save,
    };
    this.spilled.flush(residents, partBytes);
    slots.forEach(({ value }) => options.codec.release?.(value));
    this.slots = new KeyIndex(options.windowAt);
    this.timers = new DueQueue();
    this.residentCount = this.residentRows = this.heapBytes = this.#recalls = 0;
  }

  /** For a table that is all in memory again. A snapshot must follow, since the runs no longer stand for any entry. */
  dropRuns(): void {
    this.spilled.clear();
    this.#recalls = 0;
  }

  override earliestMs(): number {
    const spilledMs = this.spilled.size > 0 ? this.spilled.nextTimer()?.dueMs : undefined;
    return Math.min(super.earliestMs(), spilledMs ?? Infinity);
  }

  #scan(visit: (slot: Slot<T>) => void, scanRuns: SpilledEntries['forEach']): void {
    const { spilled } = this;
    if (spilled.size === 0) return super.forEach(visit);
    const unspilled: Slot<T>[] = [];
    this.slots.forEach((slot) => spilled.isRecalled(slot.key) || unspilled.push(slot));
    scanRuns((entry) => {
      if (!spilled.isRecalled(entry.key)) return this.#visitSpilled(entry, visit);
      const slot = this.slots.get(entry.key);
      if (slot) visit(slot);
    });
    for (const slot of unspilled) if (this.slots.get(slot.key) === slot) visit(slot);
  }

  /** The entry leaves memory again after its visit, unless the visit has changed it. */
  #visitSpilled(entry: SpilledEntry, visit: (slot: Slot<T>) => void): void {
    const slot = this.#recall(entry);
    try {
      visit(slot);
    } finally {
      if (slot.change === 'recalled') {
        this.drop(slot);
        this.spilled.noteReturned(entry);
      } else {
        this.#keep(slot, entry);
      }
    }
  }

  #recall(entry: SpilledEntry): Slot<T> {
    const slot = new Slot(entry.key, this.options.codec.load(entry.saved, undefined), 'recalled');
    slot.rows = entry.rows;
    this.timers.note(slot, entry.dueMs);
    this.spilled.noteRecalled(entry);
    return this.add(slot);
  }

  #keep(slot: Slot<T>, { key, saved }: SpilledEntry): Slot<T> {
    const bytes = this.entryBytes(key, saved) + RECALL_BYTES;
    this.heapBytes += bytes;
    this.#readQuota.charge(bytes);
    this.#recalls += 1;
    this.timers.schedule(slot, this.dueMsOf(slot));
    return slot;
  }
}
