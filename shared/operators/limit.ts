import type { LimitNode } from '../query/plan.ts';
import { plainCodec } from '../state/state-table.ts';
import type { Emit, Operator, StatefulContext } from './operator.ts';

/** State: the number of rows so far, in a single entry, unless each batch starts anew. */
export function limit(node: LimitNode, emit: Emit, context: StatefulContext, acrossBatches: boolean): Operator {
  const { count, offset } = node;
  const table = acrossBatches && context.table({ name: 'count', codec: plainCodec<number>() });
  let seenInBatch = 0;
  const seenBefore = (): number => (table && table.find([])?.value) || 0;
  const push: Emit = (row) => {
    const position = seenBefore() + seenInBatch;
    if (position >= offset + count) return;
    seenInBatch += 1;
    context.ledger.count();
    if (position >= offset) emit(row);
  };
  return {
    inputs: [push],
    finish() {
      if (table && seenInBatch > 0) {
        const entry = table.find([]) ?? table.insert([], 0);
        entry.value += seenInBatch;
        table.touch(entry);
      }
      seenInBatch = 0;
    },
  };
}
