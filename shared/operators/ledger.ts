// Invariant: each event, and each item made from one, is counted or is set aside with its reason. An event is marked
// redrivable only if no part of it has reached state or the output.

import { isUnreadable, messageOf } from '../query/errors.ts';
import { type EventId, type Message, type SetAside, sizeOf } from '../query/message.ts';
import { nodesOf, type PlanNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import type { Partition } from '../state/key-groups.ts';
import type { Emit, EmitChange } from './emit.ts';
import { EventTooLarge, MAX_BYTES_PER_EVENT, MAX_ROWS_PER_EVENT, rowSizer } from './event-size.ts';
import { Fate, type Loss, type Verdict } from './fate.ts';
import { fatalEventError, QueryFailure } from './query-failure.ts';
import { type RowText, rowText } from './row-text.ts';
import { setAsideEntries } from './set-aside-entries.ts';

const FEW_ROWS = 64;

const EXCLUDED = 'An operator set it aside.';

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

/** The rest of a row's way through the query, which waits for a look-up. */
type Postponed = readonly [goOn: () => void, fate: Fate, eventTimeMs: number | undefined];

/**
 * Follows each event through the query, and records whether it was counted, late or rejected. A row that an operator
 * emits at the end of a batch is followed like an event.
 *
 * Once an event has become several rows, they are held in front of state and the output until all of them are made.
 * An event that turns out to be too large then leaves nothing behind.
 *
 * An event with a row that waits for a look-up is suspended, with all that is known of it, and is settled only when it
 * has been resumed and none of its rows waits any more.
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
  /** How many rows wait for a look-up. */
  waitingRows = 0;
  readonly #options: LedgerOptions;
  #eventFate = new Fate();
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
  #postponed: Postponed[] = [];
  /** Each accounts for an item that has a postponed row. An item comes before the one that it was made from. */
  #openItems: (() => void)[] = [];
  /** Each resumes an event. */
  #suspended: (() => void)[] = [];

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
    if (this.#postponed.length > 0) this.#suspend(this.source, text);
    else if (this.#losses.length > 0) this.#settle(this.source, text);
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
    const verdict: Verdict = { kind: 'rejected', reason: EXCLUDED, atSource: false };
    this.turnAway(item, text, verdict, this.#options.partition.count > 1);
  }

  /** The same for a row of `node` that has waited in state since its event was counted. */
  excludeRow(node: PlanNode, row: Row): void {
    this.guard(node, () => this.reject(EXCLUDED))(row);
  }

  /** Fails an event without running it, as `onError` says. It may have done no harm in another partition. */
  failFatalEvent(item: number, text: string): void {
    const error = fatalEventError();
    this.#item = item;
    this.#stopIfAsked(error);
    const verdict: Verdict = { kind: 'rejected', reason: messageOf(error), atSource: false };
    this.turnAway(item, text, verdict, this.#options.partition.count > 1);
  }

  /** The same for rows of `node` that have waited in state. They came from `events`. */
  failFatalRows(node: PlanNode, rows: readonly Row[], events: readonly EventId[]): void {
    const error = fatalEventError();
    if (this.#options.onError === 'stop') throw this.stall('', error, events);
    for (const row of rows) this.failRow(node, row, error);
  }

  /** Wraps `emit` for an operator that copies a row, or emits later, so that one failing row spares the rest. */
  guard(node: PlanNode, emit: Emit): Emit {
    const textOf = rowText(node.columns);
    const source = nodesOf(node).find((each) => each.kind === 'scan')?.source ?? '';
    return (row) => {
      if (this.#isInEvent) return this.#attempt(row, emit);
      this.#follow(row, emit);
      if (this.#postponed.length > 0) this.#suspend(source, textOf.bind(undefined, row));
      else if (this.#losses.length > 0) this.#settle(source, textOf(row));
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
        if (this.#postponed.length > 0) this.#suspend('', '');
        this.weight = 1;
        this.#losses = [];
      }
    };
  }

  /** Like `guard`, for an operator whose rows are items in their own right: each is counted or set aside by itself. */
  itemize(node: PlanNode, emit: Emit, textOf: RowText = rowText(node.columns)): Emit {
    const alone = this.guard(node, emit);
    const account = (row: Row, { isCounted, loss }: Fate, parent: Fate): void => {
      parent.isCounted ||= isCounted;
      if (!loss) return;
      if (loss.verdict.kind === 'late' && parent.isCopied) parent.late(loss.verdict.reason, loss.isOwned);
      else this.#lose(loss, this.#isMultiplied ? textOf(row) : undefined);
    };
    let fate = new Fate();
    return (row) => {
      if (!this.#isInEvent) return alone(row);
      const parent = this.#fate;
      const postponedBefore = this.#postponed.length;
      fate.begin(parent);
      this.#fate = fate;
      this.#attempt(row, emit);
      this.#fate = parent;
      if (this.#postponed.length === postponedBefore) return account(row, fate, parent);
      this.#openItems.push(account.bind(undefined, row, fate, parent));
      fate = new Fate();
    };
  }

  /** Puts off the rest of the work on the current row until `resume`. */
  postpone(goOn: () => void): void {
    this.#postponed.push([goOn, this.#fate, this.eventTimeMs]);
  }

  /** Goes on with the postponed rows, in their order. Some may be postponed again. */
  resume(): void {
    this.waitingRows = 0;
    for (const resumeEvent of this.#suspended.splice(0)) resumeEvent();
    this.message = undefined;
    this.weight = 1;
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
    this.#eventFate.begin();
    this.#isKept = false;
    this.#rowsMade = 0;
    this.#push(row, emit);
  }

  #push(row: Row, emit: Emit): void {
    const fate = this.#eventFate;
    this.#isInEvent = true;
    this.#bytesMade = 0;
    try {
      this.#attempt(row, emit);
      while (this.#held.length > 0) this.#release();
    } catch (error) {
      this.#fate = fate;
      this.#held = [];
      this.#losses = [];
      this.#postponed = [];
      this.#openItems = [];
      fate.verdict = undefined;
      this.fail(error);
    }
    this.#isInEvent = false;
    this.eventTimeMs = undefined;
    if (this.#postponed.length > 0) return;
    this.#isMultiplied = false;
    const { loss } = fate;
    if (loss) this.#losses.push(loss);
  }

  #suspend(source: string, text: string | (() => string)): void {
    const { message, weight } = this;
    const [item, fate, losses] = [this.#item, this.#eventFate, this.#losses.splice(0)];
    const [isKept, isMultiplied, rowsMade] = [this.#isKept, this.#isMultiplied, this.#rowsMade];
    const [postponed, openItems] = [this.#postponed.splice(0), this.#openItems.splice(0)];
    this.waitingRows += postponed.length;
    this.#fate = this.#eventFate = new Fate();
    this.#isMultiplied = false;
    this.#suspended.push(() => {
      [this.message, this.source, this.#item, this.weight] = [message, source, item, weight];
      [this.#fate, this.#eventFate, this.#losses] = [fate, fate, losses];
      [this.#isKept, this.#isMultiplied, this.#rowsMade] = [isKept, isMultiplied, rowsMade];
      this.#push([], () => this.#goOn(postponed, openItems));
      if (this.#postponed.length > 0) this.#suspend(source, text);
      else if (weight < 0) this.#losses = [];
      else if (this.#losses.length > 0) this.#settle(source, typeof text === 'string' ? text : text());
    });
  }

  #goOn(postponed: readonly Postponed[], openItems: readonly (() => void)[]): void {
    for (const [goOn, fate, eventTimeMs] of postponed) {
      this.#fate = fate;
      this.eventTimeMs = eventTimeMs;
      this.#attempt([], goOn);
    }
    this.#fate = this.#eventFate;
    if (this.#postponed.length > 0) this.#openItems = this.#openItems.concat(openItems);
    else for (const account of openItems) account();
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
