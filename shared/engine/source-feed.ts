import { forgetLastMatch } from '../codec/detach.ts';
import { createDecoder } from '../decoding/decoder.ts';
import type { Ledger } from '../operators/ledger.ts';
import type { Emit } from '../operators/operator.ts';
import type { EventId, Message } from '../query/message.ts';
import type { SourcePlan } from '../query/pipeline-plan.ts';
import type { Row } from '../query/values.ts';
import { PREFETCHED_AT_ONCE } from '../state/prefetch.ts';
import type { Scan } from './dataflow.ts';
import type { LookAhead } from './look-ahead.ts';

interface DecodedEvent {
  readonly row: Row;
  readonly message: Message;
  readonly item: number;
  readonly text: string;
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
  #excluded: readonly EventId[] = [];
  #events = 0;

  constructor(source: SourcePlan, scans: readonly Scan[], ledger: Ledger, lookAhead: LookAhead) {
    this.source = source;
    this.#ledger = ledger;
    this.#lookAhead = lookAhead;
    this.#emit = fanOut(scans, ledger);
    this.#decode = createDecoder(source, scans[0]!.node.columns, {
      event: (row, item, text) => {
        this.#events += 1;
        if (this.#waiting.push({ row, message: this.#message!, item, text }) === PREFETCHED_AT_ONCE) this.#push();
      },
      reject: (reason, item, text) => {
        this.#events += 1;
        this.#push();
        ledger.message = this.#message;
        ledger.turnAway(item, text, { kind: 'rejected', reason, atSource: true });
      },
    });
  }

  /** Gives the number of events, or undefined where there was not even a message. */
  feed(messages: Iterable<Message>, excluded: readonly EventId[]): number | undefined {
    const ledger = this.#ledger;
    this.#excluded = excluded;
    this.#events = 0;
    ledger.source = this.source.name;
    for (const message of messages) {
      this.#message = message;
      this.#decode(message);
    }
    this.#push();
    forgetLastMatch();
    const hadMessages = this.#message !== undefined;
    this.#message = ledger.message = ledger.eventTimeMs = undefined;
    return hadMessages ? this.#events : undefined;
  }

  #push(): void {
    const ledger = this.#ledger;
    const events = this.#waiting;
    this.#waiting = [];
    this.#lookAhead.prefetch(this.source.name, events);
    for (const { row, message, item, text } of events) {
      ledger.message = message;
      if (this.#isExcluded(message, item)) ledger.exclude(item, text);
      else ledger.process(row, item, text, this.#emit);
    }
  }

  #isExcluded(message: Message, item: number): boolean {
    if (this.#excluded.length === 0) return false;
    return this.#excluded.some((event) => event.item === item && event.messageId === message.id);
  }
}

function fanOut(scans: readonly Scan[], ledger: Ledger): Emit {
  if (scans.length === 1) return scans[0]!.emit;
  const branches = scans.map(({ node, emit }) => ledger.guard(node, emit));
  return (row) => {
    for (const branch of branches) branch(row);
  };
}
