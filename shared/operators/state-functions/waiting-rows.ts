import { comparatorFor } from '../../expressions/ordering.ts';
import { type EventId, isAmong } from '../../query/message.ts';
import type { StateFunctionNode } from '../../query/plan.ts';
import type { Row } from '../../query/values.ts';
import { rowSizer } from '../event-size.ts';
import { EventTimeOrder } from '../event-time-order.ts';
import type { StatefulContext } from '../operator.ts';

/** The rows of one key and millisecond, and the events that they came from. */
type Visit = (key: Row, rows: Row[], events: EventId[], timeMs: number) => void;

/**
 * The rows that wait for an ordered state function. The function meets a row in a later batch than the one that brought
 * it, so a row that stalls the query or kills the invocation must be set aside from here. State: each row, followed by
 * the id of its event unless an earlier stateful step made it.
 */
export class WaitingRows {
  readonly #node: StateFunctionNode;
  readonly #context: StatefulContext;
  readonly #order: EventTimeOrder<Row>;
  readonly #rowBytes: (row: Row) => number;

  constructor(node: StateFunctionNode, context: StatefulContext) {
    const time = node.eventTime!;
    const compare = comparatorFor(node.input.columns[time]!.type);
    this.#node = node;
    this.#context = context;
    this.#order = new EventTimeOrder(context, (a, b) => compare(a[time]!, b[time]!));
    this.#rowBytes = rowSizer(node.input.columns);
  }

  add(key: Row, row: Row): void {
    const event = this.#context.ledger.eventId;
    const stored = event ? [...row, event.messageId, event.item] : row;
    this.#order.add(key, row[this.#node.eventTime!]!, stored, this.#rowBytes(row));
  }

  earliestMs(): number {
    return this.#order.earliestMs();
  }

  /** Gives whether any rows were due, even if all of them were set aside. */
  releaseNext(visit: Visit): boolean {
    const { batch, ledger } = this.#context;
    const { input } = this.#node;
    return this.#order.releaseNext((key, stored, timeMs) => {
      const rows: Row[] = [];
      const events: EventId[] = [];
      for (const each of stored) {
        const row = each.slice(0, input.columns.length);
        const [messageId, item] = each.slice(row.length) as [string?, number?];
        const event = messageId === undefined ? undefined : { messageId, item: item! };
        if (event && batch.excluded && isAmong(batch.excluded, event)) {
          ledger.excludeRow(input, row);
          continue;
        }
        rows.push(row);
        if (event) events.push(event);
      }
      if (rows.length === 0) return;
      if (batch.isDueEntryFatal) ledger.failFatalRows(input, rows, events);
      else visit(key, rows, events, timeMs);
    });
  }
}
