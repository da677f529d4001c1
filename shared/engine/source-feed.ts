import { createDecoder } from '../decoding/decoder.ts';
import type { Ledger } from '../operators/ledger.ts';
import type { Emit } from '../operators/operator.ts';
import type { EventId, Message } from '../query/message.ts';
import type { SourcePlan } from '../query/pipeline-plan.ts';
import type { Scan } from './dataflow.ts';

/** Decodes a source's messages, once, and pushes each event into every scan of that source. */
export class SourceFeed {
  readonly source: SourcePlan;
  readonly #ledger: Ledger;
  readonly #decode: (message: Message) => void;
  #excluded: readonly EventId[] = [];
  #events = 0;

  constructor(source: SourcePlan, scans: readonly Scan[], ledger: Ledger) {
    const emit = fanOut(scans, ledger);
    this.source = source;
    this.#ledger = ledger;
    this.#decode = createDecoder(source, scans[0]!.node.columns, {
      event: (row, item, text) => {
        this.#events += 1;
        if (this.#isExcluded(item)) ledger.exclude(item, text);
        else ledger.process(row, item, text, emit);
      },
      reject: (reason, item, text) => {
        this.#events += 1;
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
      ledger.message = message;
      this.#decode(message);
    }
    const hadMessages = ledger.message !== undefined;
    ledger.message = ledger.eventTimeMs = undefined;
    return hadMessages ? this.#events : undefined;
  }

  #isExcluded(item: number): boolean {
    if (this.#excluded.length === 0) return false;
    return this.#excluded.some((event) => event.item === item && event.messageId === this.#ledger.message?.id);
  }
}

function fanOut(scans: readonly Scan[], ledger: Ledger): Emit {
  if (scans.length === 1) return scans[0]!.emit;
  const branches = scans.map(({ node, emit }) => ledger.guard(node, emit));
  return (row) => {
    for (const branch of branches) branch(row);
  };
}
