import type { TableJoinNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { KeyIndex } from '../state/key-index.ts';
import { closestFirst } from './as-of/closest-first.ts';
import { joinRules, otherSide, pairCondition } from './join-rules.ts';
import type { Context, Emit, Operator } from './operator.ts';
import { pairText } from './row-text.ts';

/**
 * Joins each input row with a table that is held in memory. The operator has no state. `heldRows` must return the same
 * array until the table changes, because a new array rebuilds the index.
 */
export function tableJoin(node: TableJoinNode, emit: Emit, context: Context, heldRows: () => readonly Row[]): Operator {
  const { batch, ledger } = context;
  const held = joinRules(node, node.held, batch);
  const own = joinRules(node, otherSide(node.held), batch);
  const passes = pairCondition(node, context);
  const givesPairs = node.type !== 'semi' && node.type !== 'anti';
  const emitOne = ledger.itemize(node, emit, pairText(node));
  const closest = node.asOf && closestFirst(node.asOf, batch);
  // Only a join of two tables emits the held rows that found no match.
  const matchedHeld = new Set<Row>();
  let indexed: readonly Row[] | undefined;
  let index = new KeyIndex<Row[]>();

  function candidatesFor(key: Row): readonly Row[] | undefined {
    const rows = heldRows();
    if (rows !== indexed) index = indexByKey(rows, held.keyOf);
    indexed = rows;
    return own.canMatch(key) ? index.get(key) : undefined;
  }

  const push: Emit = (row) => {
    // Most rows have one match, which then needs no list.
    let first: Row | undefined;
    let others: Row[] | undefined;
    let hasFailed = false;
    for (const candidate of candidatesFor(own.keyOf(row)) ?? []) {
      const pair = own.pair(row, candidate);
      const isMatch = passes(pair);
      hasFailed ||= isMatch === undefined;
      if (!isMatch) continue;
      if (!givesPairs) return node.type === 'semi' ? emit(row) : undefined;
      if (held.unmatched) matchedHeld.add(candidate);
      if (first) (others ??= []).push(pair);
      else first = pair;
    }
    if (others) ledger.split(others.length);
    if (first) emitOne(first);
    if (others) for (const pair of others) emitOne(pair);
    // A pair that failed might have been a match, so its row is not called unmatched.
    if (!first && !hasFailed && own.unmatched) emit(own.unmatched(row));
  };

  const pushAsOf: Emit = (row) => {
    for (const candidate of closest!(row, candidatesFor(own.keyOf(row)) ?? [])) {
      const pair = own.pair(row, candidate);
      const isMatch = passes(pair);
      if (isMatch !== false) return isMatch ? emitOne(pair) : undefined;
    }
    if (own.unmatched) emit(own.unmatched(row));
  };

  function finish(): void {
    if (!held.unmatched) return;
    for (const row of heldRows()) if (!matchedHeld.has(row)) emitOne(held.unmatched(row));
  }

  return { inputs: [closest ? pushAsOf : push], finish };
}

function indexByKey(rows: readonly Row[], keyOf: (row: Row) => Row): KeyIndex<Row[]> {
  const index = new KeyIndex<Row[]>();
  for (const row of rows) {
    const key = keyOf(row);
    const others = index.get(key);
    if (others) others.push(row);
    else index.add(key, [row]);
  }
  return index;
}
