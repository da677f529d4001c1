import type { Ledger } from '../operators/ledger.ts';
import type { StateStore } from '../state/state-store.ts';

/**
 * The most that one step may do. A step that has spent its budget stops between two events, or between two due entries,
 * and the next step goes on from there. Every step does some work, however small its budget is.
 */
export interface StepBudget {
  /** Events and due entries together. */
  readonly work: number;
  readonly outputRows: number;
  readonly outputBytes: number;
  /** Entries of state that the step inserts, changes or removes. */
  readonly changedEntries: number;
  /** Whether the step ends once it has read a good part of its share of memory from spilled state. */
  readonly limitsReads: boolean;
  /** The engine reads no clock, so the caller says when the time is up. */
  readonly isOverdue: () => boolean;
}

export const UNLIMITED: StepBudget = {
  work: Infinity,
  outputRows: Infinity,
  outputBytes: Infinity,
  changedEntries: Infinity,
  limitsReads: false,
  isOverdue: () => false,
};

/** Reading the clock and counting the state for every event would slow the quickest queries by a few percent. */
const EVENTS_PER_CHECK = 16;
/** A row that waits for a look-up keeps its event's whole account in memory, so it counts as several rows of output. */
const WAITING_ROW_WEIGHT = 4;

type MeteredLedger = Pick<Ledger, 'outputBytes' | 'hasMadeManyRows' | 'waitingRows'>;

/** Measures one step against its budget: first while it takes events, and then while it takes due entries. */
export class StepMeter {
  events = 0;
  /** An event has been refused, and is left for the next step with all those after it. */
  isInputCut = false;
  readonly #budget: StepBudget;
  readonly #ledger: MeteredLedger;
  readonly #store: StateStore;
  readonly #mostOutputBytes: number;
  #outputRows = 0;

  constructor(budget: StepBudget, ledger: MeteredLedger, store: StateStore) {
    this.#budget = budget;
    this.#ledger = ledger;
    this.#store = store;
    this.#mostOutputBytes = ledger.outputBytes + budget.outputBytes;
    store.beginStep(budget.limitsReads);
  }

  /** The step has left some work for the next one. */
  get isCut(): boolean {
    return this.isInputCut || this.#store.dueQuota.isExceeded;
  }

  get work(): number {
    return this.events + this.#store.dueQuota.taken;
  }

  /** Returns whether the step takes one more event. */
  admit(): boolean {
    this.isInputCut ||= this.events > 0 && this.#isSpent();
    if (!this.isInputCut) this.events += 1;
    return !this.isInputCut;
  }

  /** Nothing closes or times out while events are left, since one of them may still belong to it. */
  endInput(): void {
    const { work, changedEntries, isOverdue } = this.#budget;
    const { dueQuota } = this.#store;
    dueQuota.left = this.isInputCut ? 0 : Math.min(work - this.events, changedEntries);
    dueQuota.isStepSpent = () => this.work > 0 && (this.#isOutputFull() || this.#store.isFull || isOverdue());
  }

  countOutputRow(): void {
    this.#outputRows += 1;
  }

  #isOutputFull(): boolean {
    const { waitingRows, outputBytes } = this.#ledger;
    return (
      this.#outputRows + WAITING_ROW_WEIGHT * waitingRows >= this.#budget.outputRows ||
      outputBytes >= this.#mostOutputBytes
    );
  }

  #isSpent(): boolean {
    const { events } = this;
    const budget = this.#budget;
    if (events >= budget.work || this.#isOutputFull() || this.#store.isFull) return true;
    const isCheckDue = events < EVENTS_PER_CHECK || events % EVENTS_PER_CHECK === 0 || this.#ledger.hasMadeManyRows;
    return isCheckDue && (this.#store.unsavedCount >= budget.changedEntries || budget.isOverdue());
  }
}
