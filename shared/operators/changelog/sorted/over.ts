import type { OverNode } from '../../../query/plan.ts';
import type { Row, Value } from '../../../query/values.ts';
import type { SortedBag } from '../../../state/sorted/sorted-bag.ts';
import { type Emit, joinRows, type Operator, type StatefulContext } from '../../operator.ts';
import { OverFunctions } from '../../over/over-functions.ts';
import { compareExactly } from '../exact.ts';
import { ItemOrder } from './item-order.ts';
import { type Edit, OverColumn } from './over-column.ts';
import { type ItemChange, SortedPartitions } from './sorted-partitions.ts';
import { totalColumn } from './total-column.ts';

/** `copy` tells equal rows apart. A result is undefined until it has been worked out, and if it failed. */
type Member = readonly [item: Row, copy: number, results: readonly (Value | undefined)[]];

/**
 * OVER. State: each partition's rows in order, with the results that they were last emitted with.
 *
 * Each function works out again only the rows whose frame holds a change. A row is retracted and added anew if one of
 * its results then differs.
 */
export function changingOver(node: OverNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger } = context;
  const order = new ItemOrder(node.order, node.input.columns.length, batch);
  const allFunctions = new OverFunctions(node, batch);
  const rowOf = (member: Row): Row => order.rowOf((member as Member)[0]);
  const compare = (a: Member, b: Member): number => order.compare(a[0], b[0]) || a[1] - b[1];
  const columns = node.functions.map(
    (call, index) => totalColumn(call, context, index) ?? new OverColumn(call, node.order, rowOf, context, index),
  );
  const unknown = columns.map(() => undefined);
  const emitChange = ledger.changes(node, emit);
  const partitions = new SortedPartitions(node, context, {
    itemOf(row) {
      // An argument that fails must do so now, while its event can be set aside.
      allFunctions.itemOf(row);
      return order.itemOf(row);
    },
    compare: compare as (a: Row, b: Row) => number,
    admit(bag, item, weight): Member | undefined {
      const end = bag.countWhile((member) => order.compare((member as Member)[0], item) <= 0);
      const before = bag.at(end - 1) as Member | undefined;
      const lastCopy = before && order.compare(before[0], item) === 0 ? before : undefined;
      return weight < 0 ? lastCopy : [item, lastCopy ? lastCopy[1] + 1 : 0, unknown];
    },
  });

  function emitMember(member: Member, weight: number): void {
    const results = member[2];
    if (!results.includes(undefined)) emitChange(joinRows(rowOf(member), results as Row), weight);
  }

  function revise(bag: SortedBag<Row>, changes: readonly ItemChange[]): void {
    for (const { item, weight } of changes) if (weight < 0) emitMember(item as Member, -1);
    const edits = changes.map(({ item, weight }): Edit => ({
      row: rowOf(item),
      position: bag.positionOf(item),
      weight,
    }));
    const revised = new Map<number, { member: Member; results: (Value | undefined)[]; error?: unknown }>();
    columns.forEach((column, index) =>
      column.revise(bag, edits, (position, member, result, error) => {
        const known = revised.get(position);
        if (!known && result !== undefined && isSame((member as Member)[2][index], result)) return;
        const revision = known ?? { member: member as Member, results: [...(member as Member)[2]] };
        revision.results[index] = result;
        revision.error ??= error;
        revised.set(position, revision);
      }),
    );
    for (const { member, results, error } of revised.values()) {
      const next: Member = [member[0], member[1], results];
      bag.replace(next);
      emitMember(member, -1);
      emitMember(next, 1);
      if (error) ledger.failRow(node.input, rowOf(member), error);
    }
  }

  const close = (key: Row): void => columns.forEach((column) => column.close(key));
  return { inputs: [partitions.push], finish: () => partitions.finish(revise, close) };
}

function isSame(before: Value | undefined, after: Value): boolean {
  return before !== undefined && compareExactly(before, after) === 0;
}
