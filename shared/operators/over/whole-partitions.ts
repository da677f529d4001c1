import type { OverNode } from '../../query/plan.ts';
import { KeyIndex } from '../../state/key-index.ts';
import { bytesOf } from '../event-size.ts';
import { EventTimeOrder } from '../event-time-order.ts';
import { compileRow, type Context, type Emit, type Operator, type StatefulContext } from '../operator.ts';
import { type Output, OverFunctions } from './over-functions.ts';
import type { Item } from './partition.ts';

export function outputOf(node: OverNode, emit: Emit, { ledger }: Context): Output {
  return { emit: ledger.guard(node, emit), fail: (row, error) => ledger.failRow(node, row, error) };
}

/** OVER where each batch has all the rows, as with a table or a complete result. It has no state. */
export function overBatch(node: OverNode, emit: Emit, context: Context): Operator {
  const functions = new OverFunctions(node, context.batch);
  const keyOf = compileRow(node.keys, context.batch);
  const output = outputOf(node, emit, context);
  let partitions = new KeyIndex<Item[]>();

  const push: Emit = (row) => {
    const key = keyOf(row);
    const item = functions.itemOf(row);
    const items = partitions.get(key);
    if (items) items.push(item);
    else partitions.add(key, [item]);
  };

  function finish(): void {
    partitions.forEach((items) => functions.evaluateAll(items.sort(functions.compare), output));
    partitions = new KeyIndex();
  }

  return { inputs: [push], finish };
}

/** OVER with a window in its PARTITION BY. State: each partition's rows, until the watermark closes that window. */
export function overWindows(node: OverNode, emit: Emit, context: StatefulContext): Operator {
  const functions = new OverFunctions(node, context.batch);
  const keyOf = compileRow(node.keys, context.batch);
  const output = outputOf(node, emit, context);
  const order = new EventTimeOrder(context, functions.compare);

  const push: Emit = (row) => {
    const key = keyOf(row);
    const item = functions.itemOf(row);
    order.add(key, key[node.eventTimeKey!]!, item, bytesOf(item));
  };

  return { inputs: [push], finish: () => order.release((_, items) => functions.evaluateAll(items, output)) };
}
