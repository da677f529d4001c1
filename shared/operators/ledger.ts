// Invariant: each event, and each item made from one, is counted or is set aside with its reason. An event is marked
// redrivable only if no part of it has reached state or the output.

import { isUnreadable, messageOf, TidemarkError } from '../query/errors.ts';
import { type EventId, type Message, type SetAside, sizeOf } from '../query/message.ts';
import { nodesOf, type PlanNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import type { Partition } from '../state/key-groups.ts';
import type { Emit, EmitChange } from './emit.ts';
import { EventTooLarge, MAX_BYTES_PER_EVENT, MAX_ROWS_PER_EVENT, rowSizer } from './event-size.ts';
import { Fate, type Loss, type Verdict } from './fate.ts';
import { type RowText, rowText } from './row-text.ts';
import { setAsideEntries } from './set-aside-entries.ts';

const FEW_ROWS = 64;

/** An error that stalls a query. `events` are those that the user could set aside to let the query continue. */
export class QueryFailure extends TidemarkError {
  readonly events: readonly EventId[];

  constructor(message: string, events: readonly EventId[], cause: unknown) {
    super('EVALUATION_FAILED', message, { cause });
    this.events = events;
  }
}

export interface LedgerOptions {
  readonly query: string;
  readonly onError: 'reject' | 'stop';
  readonly partition: Partition;
}

type Keep<T> = (key: Row, value: T) => void;

/** Takes a row into state, if this partition owns its key. `bytes` is the size of what will be kept of it. */
export type Intake<T> = (isOwned: boolean, key: Row, value: T, bytes: number) => void;

/** A row that waits at an intake. `keep` is undefined where another partition owns it. */
type Held = readonly [keep: Keep<never> | undefined, key: Row, value: unknown, eventTimeMs: number | undefined];

/**
 * Follows each event through the query, and records whether it was counted, late or rejected. A row that an operator
 * emits at the end of a batch is followed like an event.
 *
 * Once an event has become several rows, they are held in front of state and the output until all of them are made.
 * An event that turns out to be too large then leaves nothing behind.
 */
export class Ledger {
  /** The message of the event that is being pushed. Undefined while operators finish a batch. */
  message: Message | undefined;
  source = '';
  /** The time of that event, once a watermark has observed it. */
  eventTimeMs: number | undefined;
  /** Whether the row that is being pushed is added or retracted. Only a step that reads changing rows ever sees -1. */
  weight: 1 | -1 = 1;
  /** A running estimate of the bytes of all rows that have reached the output or been set aside. It is never reset. */
  outputBytes = 0;
  /** Set by an operator that sees a sign of a mistake in the query. The runner takes it at the end of the step. */
  warning: string | undefined;
  readonly #options: LedgerOptions;
  readonly #eventFate = new Fate();
  /** The fate of the item that is being pushed, or else the event's. */
  #fate = this.#eventFate;
  #item = 0;
  #isInEvent = false;
  #isMultiplied = false;
  /** Part of the event has reached state or the output, in some partition. */
  #isKept = false;
  #rowsMade = 0;
  #bytesMade = 0;
  #held: Held[] = [];
  #losses: Loss[] = [];
  #setAside: SetAside[] = [];

  constructor(options: LedgerOptions) {
    this.#options = options;
  }

  get eventId(): EventId | undefined {
    return this.message && { messageId: this.message.id, item: this.#item };
  }

  /** Whether the last event became more than a few rows. */
  get hasMadeManyRows(): boolean {
    return this.#rowsMade > FEW_ROWS;
  }

  /** Pushes one event through the query, and sets aside whatever part of it is late or fails. */
  process(row: Row, item: number, text: string, emit: Emit): void {
    this.#item = item;
    this.#follow(row, emit);
    if (this.#losses.length > 0) this.#settle(this.source, text);
  }

  /** Sets aside an event that never entered the query. */
  turnAway(item: number, text: string, verdict: Verdict, mayBeCounted: boolean = false): void {
    this.#item = item;
    this.#isKept = mayBeCounted;
    this.#losses.push({ verdict, isOwned: mayBeCounted });
    this.#settle(this.source, text);
  }

  /**
   * Sets aside an event that the user excluded. Only stalled partitions are told to, so another may have counted it.
   */
  exclude(item: number, text: string): void {
    const verdict: Verdict = { kind: 'rejected', reason: 'An operator set it aside.', atSource: false };
    this.turnAway(item, text, verdict, this.#options.partition.count > 1);
  }

  /** Fails an event without running it, as `onError` says. It may have done no harm in another partition. */
  failUnprocessed(item: number, text: string, error: unknown): void {
    this.#item = item;
    this.#stopIfAsked(error);
    const verdict: Verdict = { kind: 'rejected', reason: messageOf(error), atSource: false };
    this.turnAway(item, text, verdict, this.#options.partition.count > 1);
  }

  /** Wraps `emit` for an operator that copies a row, or emits later, so that one failing row spares the rest. */
  guard(node: PlanNode, emit: Emit): Emit {
    const textOf = rowText(node.columns);
    return (row) => {
      if (this.#isInEvent) return this.#attempt(row, emit);
      this.#follow(row, emit);
      if (this.#losses.length === 0) return;
      this.#settle(nodesOf(node).find((each) => each.kind === 'scan')?.source ?? '', textOf(row));
    };
  }

  /**
   * Like `guard`, for an operator that emits changes at the end of a batch. A retraction fails only where its addition
   * did, which was set aside then, so it is not reported again.
   */
  changes(node: PlanNode, emit: Emit): EmitChange {
    const add = this.guard(node, emit);
    return (row, weight) => {
      for (let copy = 0; copy < weight; copy++) add(row);
      for (let copy = 0; copy > weight; copy--) {
        this.weight = -1;
        this.#follow(row, emit);
        this.weight = 1;
        this.#losses = [];
      }
    };
  }

  /** Like `guard`, for an operator whose rows are items in their own right: each is counted or set aside by itself. */
  itemize(node: PlanNode, emit: Emit, textOf: RowText = rowText(node.columns)): Emit {
    const alone = this.guard(node, emit);
    const fate = new Fate();
    return (row) => {
      if (!this.#isInEvent) return alone(row);
      const parent = this.#fate;
      fate.begin(parent);
      this.#fate = fate;
      this.#attempt(row, emit);
      this.#fate = parent;
      parent.isCounted ||= fate.isCounted;
      const { loss } = fate;
      if (!loss) return;
      if (loss.verdict.kind === 'late' && parent.isCopied) parent.late(loss.verdict.reason, loss.isOwned);
      else this.#lose(loss, this.#isMultiplied ? textOf(row) : undefined);
    };
  }

  /** Sets aside a group or other row that `node` could not complete. */
  failRow(node: PlanNode, row: Row, error: unknown): void {
    this.guard(node, () => this.fail(error))(row);
  }

  /** Sets aside one item of the event, or stalls the query, as `onError` says. */
  failItem(text: string, error: unknown): void {
    this.#stopIfAsked(error);
    const verdict: Verdict = { kind: 'rejected', reason: messageOf(error), atSource: false };
    this.#lose({ verdict, isOwned: this.#fate.isOwned }, text);
  }

  /** Wraps the step in which an operator changes its state for a row. The step may be put off to the event's end. */
  intake<T>(keep: Keep<T>): Intake<T> {
    return (isOwned, key, value, bytes) => {
      this.#fate.isCounted = true;
      this.#weigh(bytes);
      if (this.#isMultiplied) this.#held.push([isOwned ? keep : undefined, key, value, this.eventTimeMs]);
      else this.#keep(isOwned ? keep : undefined, key, value);
    };
  }

  /** Like `intake`, for the query's output. */
  output(node: PlanNode, collect: Emit): Emit {
    const rowBytes = rowSizer(node.columns);
    const take = this.intake((row, bytes: number) => {
      this.outputBytes += bytes;
      collect(row);
    });
    return (row) => {
      const bytes = rowBytes(row);
      take(true, row, bytes, bytes);
    };
  }

  /** Records that a row has changed state, for an operator that keeps nothing of the row itself. */
  count(): void {
    this.#isKept = this.#fate.isCounted = true;
  }

  /** Call this before turning one row into `rows` items. It throws if one event makes too many. */
  split(rows: number): void {
    this.#isMultiplied = this.#isInEvent;
    if ((this.#rowsMade += rows) > MAX_ROWS_PER_EVENT) throw new EventTooLarge('rows');
  }

  /** Like `split`, for copies of one row. The row is late only if none of its copies is counted. */
  multiply(rows: number): void {
    this.#fate.isCopied = true;
    this.split(rows);
  }

  /**
   * Marks the row as late. Only the partition that owns the key sets it aside, because the partitions' watermarks may
   * differ while a change of the delay rolls out.
   */
  late(reason: string, isOwned: boolean): void {
    this.#fate.late(reason, isOwned);
  }

  /** Sets the row aside, whatever `onError` says. */
  reject(reason: string, atSource: boolean = false): void {
    this.#fate.reject(reason, atSource);
  }

  /** Sets the row aside, or stalls the query, as `onError` says. */
  fail(error: unknown): void {
    this.#stopIfAsked(error);
    this.reject(messageOf(error));
  }

  stall(where: string, error: unknown, events: readonly EventId[]): QueryFailure {
    return new QueryFailure(`Query '${this.#options.query}' failed${where}: ${messageOf(error)}`, events, error);
  }

  takeSetAside(): SetAside[] {
    return this.#setAside.splice(0);
  }

  #follow(row: Row, emit: Emit): void {
    const fate = this.#eventFate;
    fate.begin();
    this.#isInEvent = true;
    this.#isKept = false;
    this.#rowsMade = this.#bytesMade = 0;
    try {
      this.#attempt(row, emit);
      while (this.#held.length > 0) this.#release();
    } catch (error) {
      this.#fate = fate;
      this.#held = [];
      this.#losses = [];
      fate.verdict = undefined;
      this.fail(error);
    }
    this.#isInEvent = this.#isMultiplied = false;
    this.eventTimeMs = undefined;
    const { loss } = fate;
    if (loss) this.#losses.push(loss);
  }

  #attempt(row: Row, emit: Emit): void {
    try {
      emit(row);
    } catch (error) {
      if (error instanceof EventTooLarge) throw error;
      this.fail(error);
    }
  }

  /** Lets the held rows in. The rows that they make in turn are held for the next round, under a limit of their own. */
  #release(): void {
    const held = this.#held;
    this.#held = [];
    this.#bytesMade = 0;
    this.#eventFate.isCopied = false;
    for (const [keep, key, value, eventTimeMs] of held) {
      this.eventTimeMs = eventTimeMs;
      this.#keep(keep, key, value as never);
    }
  }

  #keep<T>(keep: Keep<T> | undefined, key: Row, value: T): void {
    this.#fate.isOwned ||= keep !== undefined;
    try {
      keep?.(key, value);
    } catch (error) {
      if (error instanceof EventTooLarge) throw error;
      this.fail(error);
    }
    this.#isKept = true;
  }

  /** A single row that an operator emits at the end of a batch may sum up many events, so it has no limit. */
  #weigh(bytes: number): void {
    this.#bytesMade += bytes;
    if (this.#bytesMade > MAX_BYTES_PER_EVENT && (this.message || this.#isMultiplied)) throw new EventTooLarge('bytes');
  }

  #lose(loss: Loss, text: string | undefined): void {
    this.#weigh(text?.length ?? 0);
    this.#losses.push({ ...loss, text });
  }

  #stopIfAsked(error: unknown): void {
    // State that cannot be read is no fault of the event's.
    if (error instanceof QueryFailure || isUnreadable(error)) throw error;
    if (this.#options.onError !== 'stop' || this.weight < 0) return;
    throw this.stall('', error, this.eventId ? [this.eventId] : []);
  }

  #settle(source: string, text: string): void {
    const { message } = this;
    const subject = { message, item: this.#item, source, text, isKept: this.#isKept };
    for (const entry of setAsideEntries(this.#losses, subject, this.#options.partition)) {
      this.outputBytes += sizeOf({ body: entry.text, attributes: entry.event?.attributes }) + entry.reason.length;
      this.#setAside.push(entry);
    }
    this.#losses = [];
  }
}
