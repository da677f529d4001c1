import { forgetLastMatch } from '../codec/detach.ts';
import { createDecoder } from '../decoding/decoder.ts';
import type { Ledger } from '../operators/ledger.ts';
import type { Emit } from '../operators/operator.ts';
import { isAmong, type Message } from '../query/message.ts';
import type { SourcePlan } from '../query/pipeline-plan.ts';
import type { Row } from '../query/values.ts';
import { PREFETCHED_AT_ONCE } from '../state/prefetch.ts';
import type { Scan } from './dataflow.ts';
import type { LookAhead } from './look-ahead.ts';
import type { StepMeter } from './step-budget.ts';
import type { SourceCursor, StepInput } from './step.ts';

/** How often a feed whose events do not wait looks at the size of the state again. */
const EVENTS_BETWEEN_LOOKS = 4096;

interface DecodedEvent {
  readonly row: Row;
  readonly message: Message;
  /** How many messages of the input come before its own. */
  readonly messagesBefore: number;
  readonly item: number;
  readonly text: string;
}

/** Which events one step takes. */
export interface FeedLimits extends Pick<StepInput, 'excluded' | 'isFirstEventFatal'> {
  readonly meter: StepMeter;
}

/** Decodes a source's messages, once, and pushes each event into every scan of that source. */
export class SourceFeed {
  readonly source: SourcePlan;
  readonly #ledger: Ledger;
  readonly #lookAhead: LookAhead;
  readonly #emit: Emit;
  readonly #decode: (message: Message) => void;
  /** Events wait here, a few at a time, while their state is prefetched. */
  #waiting: DecodedEvent[] = [];
  #message: Message | undefined;
  #messagesBefore = 0;
  /** How many events of the current message an earlier step has taken. */
  #itemsToSkip = 0;
  /** The state is too small to gain by prefetching, so events need not wait. */
  #isDirect = false;
  #cutAt: SourceCursor | undefined;
  #limits!: FeedLimits;

  constructor(source: SourcePlan, scans: readonly Scan[], ledger: Ledger, lookAhead: LookAhead) {
    this.source = source;
    this.#ledger = ledger;
    this.#lookAhead = lookAhead;
    this.#emit = fanOut(scans, ledger);
    this.#decode = createDecoder(source, scans[0]!.node.columns, {
      event: (row, item, text) => {
        if (item < this.#itemsToSkip) return;
        const message = this.#message!;
        const messagesBefore = this.#messagesBefore;
        if (this.#isDirect) this.#take(row, message, messagesBefore, item, text);
        else if (this.#waiting.push({ row, message, messagesBefore, item, text }) === PREFETCHED_AT_ONCE) this.#flush();
      },
      reject: (reason, item, text) => {
        if (item < this.#itemsToSkip) return;
        this.#flush();
        const isAdmitted = this.#admit(this.#message!, this.#messagesBefore, item);
        if (isAdmitted) ledger.turnAway(item, text, { kind: 'rejected', reason, atSource: true });
      },
    });
  }

  /** Pushes the events after `from` until the budget is spent, and returns how far it got. */
  feed(messages: Iterable<Message>, from: SourceCursor, limits: FeedLimits): SourceCursor {
    const { meter } = limits;
    if (meter.isInputCut) return from;
    const ledger = this.#ledger;
    this.#limits = limits;
    this.#messagesBefore = 0;
    this.#flush();
    ledger.source = this.source.name;
    this.#decodeAll(messages, from, meter);
    this.#flush();
    forgetLastMatch();
    const reached = this.#cutAt ?? { source: from.source, messages: this.#messagesBefore, events: 0 };
    this.#cutAt = this.#message = ledger.message = ledger.eventTimeMs = undefined;
    return reached;
  }

  /** The loop is a method of its own, because V8 would otherwise discard its compiled code at the end of each step. */
  #decodeAll(messages: Iterable<Message>, from: SourceCursor, meter: StepMeter): void {
    for (const message of messages) {
      if (meter.isInputCut) break;
      this.#message = message;
      this.#itemsToSkip = this.#messagesBefore === from.messages ? from.events : 0;
      if (this.#messagesBefore >= from.messages) this.#decode(message);
      this.#messagesBefore += 1;
    }
  }

  #flush(): void {
    const events = this.#waiting;
    this.#waiting = [];
    this.#isDirect = !this.#lookAhead.prefetch(this.source.name, events);
    for (const { row, message, messagesBefore, item, text } of events)
      this.#take(row, message, messagesBefore, item, text);
  }

  #take(row: Row, message: Message, messagesBefore: number, item: number, text: string): void {
    if (!this.#admit(message, messagesBefore, item)) return;
    const ledger = this.#ledger;
    const { meter, excluded, isFirstEventFatal } = this.#limits;
    if (excluded && isAmong(excluded, { messageId: message.id, item })) ledger.exclude(item, text);
    else if (isFirstEventFatal && meter.events === 1) ledger.failFatalEvent(item, text);
    else ledger.process(row, item, text, this.#emit);
    if (meter.events % EVENTS_BETWEEN_LOOKS === 0) this.#isDirect = false;
  }

  #admit(message: Message, messagesBefore: number, item: number): boolean {
    const isAdmitted = this.#limits.meter.admit();
    if (isAdmitted) this.#ledger.message = message;
    else this.#cutAt ??= { source: this.source.name, messages: messagesBefore, events: item };
    return isAdmitted;
  }
}

/** Each scan's row is an item of its own, so one that is late is set aside even if another is counted. */
function fanOut(scans: readonly Scan[], ledger: Ledger): Emit {
  if (scans.length === 1) return scans[0]!.emit;
  const branches = scans.map(({ node, emit }) => ledger.itemize(node, emit));
  return (row) => {
    for (const branch of branches) branch(row);
  };
}
