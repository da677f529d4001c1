import { detach } from '../../../codec/detach.ts';
import type { RankNode } from '../../../query/plan.ts';
import type { Row } from '../../../query/values.ts';
import { type Entry, plainCodec } from '../../../state/state-table.ts';
import { type Emit, joinRows, type Operator, type StatefulContext, watermarkTimer } from '../../operator.ts';
import { ItemOrder } from './item-order.ts';
import { idlePartitions, partitionClosingTime, partitionInput } from './partition-rules.ts';

/** Whether the step is `row_number() = 1` over rows that are never retracted, as for the latest row of each key. */
export function isFirstRow({ input, functions, limit }: RankNode): boolean {
  return !input.changing && limit?.count === 1 && functions[limit.function] === 'row_number';
}

/** The commonest rank, which needs no sorting. State: for each partition, its first row so far. */
export function firstRow(node: RankNode, emit: Emit, context: StatefulContext): Operator {
  const order = new ItemOrder(node.order, node.input.columns.length, context.batch);
  const ones = node.functions.map(() => 1);
  const emitChange = context.ledger.changes(node, emit);
  const closesAtMs = partitionClosingTime(node);
  const firsts = context.table({ name: 'first', codec: plainCodec<Row>(), timer: watermarkTimer(context) });
  /** The entries whose row has not been emitted yet. */
  const unemitted = new Set<Entry<Row>>();
  const retracted: Row[] = [];

  function retract(entry: Entry<Row>): void {
    if (!unemitted.delete(entry)) retracted.push(entry.value);
  }

  function forget(entry: Entry<Row>): void {
    retract(entry);
    firsts.remove(entry);
  }

  const idleKeys = idlePartitions(node, firsts, context, forget);

  const push = partitionInput(node, context, firsts, order.itemOf, (key, item) => {
    idleKeys?.see(key);
    const known = firsts.find(key);
    if (known && order.compare(item, known.value) >= 0) return;
    if (known) retract(known);
    const entry = known ?? firsts.insert(key, item);
    entry.value = detach(item);
    firsts.touch(entry);
    if (!known) firsts.schedule(entry, closesAtMs(key));
    unemitted.add(entry);
  });

  function finish(): void {
    idleKeys?.expire();
    for (const item of retracted.splice(0)) emitChange(joinRows(order.rowOf(item), ones), -1);
    for (const { value } of unemitted) emitChange(joinRows(order.rowOf(value), ones), 1);
    unemitted.clear();
    for (const entry of firsts.takeDue()) firsts.remove(entry);
  }

  return { inputs: [push], finish };
}
