// Steps that keep each key's changing rows in a multiset, and work out the key's result again when one of them changes.
import { compile } from '../../expressions/compile.ts';
import { column, type Expr } from '../../query/expr.ts';
import { finalAfterMs } from '../../query/finality.ts';
import type { DeduplicateNode, SessionNode } from '../../query/plan.ts';
import type { Long, Row } from '../../query/values.ts';
import { KeyIndex } from '../../state/key-index.ts';
import type { SortedBag } from '../../state/sorted/sorted-bag.ts';
import { SortedBags } from '../../state/sorted/sorted-bags.ts';
import { Aggregation, groupEmitter, type States } from '../aggregation.ts';
import { compileRow, type Emit, joinRows, type Operator, type StatefulContext, watermarkTimer } from '../operator.ts';
import { noTimeReason } from '../window.ts';
import { closingTime } from './closing.ts';
import { compareExactly } from './exact.ts';
import { Revisions } from './revisions.ts';
import { fold, packed } from './trackers.ts';

interface Regrouping {
  readonly keys: readonly Expr[];
  /** What is kept of a row. Undefined for one that has been set aside. */
  memberOf(row: Row): Row | undefined;
  resultOf(members: SortedBag<Row>): Row[];
}

/** Rows that change have no order of arrival, so of the rows with one key this gives the least. */
export function deduplicateChanges(node: DeduplicateNode, emit: Emit, context: StatefulContext): Operator {
  return regrouping(node, emit, context, {
    keys: node.keys.map((index) => column(index, node.columns[index]!.type)),
    memberOf: (row) => row,
    resultOf: (members) => members.slice(0, 1),
  });
}

/** Sessions of changing rows can split as well as merge. A member is a row's start, end and inputs. */
export function sessionsOfChanges(node: SessionNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger } = context;
  const [startOf, endOf] = [compile(node.start, batch), compile(node.end, batch)];
  const aggregation = new Aggregation(node.aggregates, batch);
  const noTime = noTimeReason(node.start, node.input.columns);

  function memberOf(row: Row): Row | undefined {
    const [start, end] = [startOf(row), endOf(row)];
    if (start !== null && end !== null && end > start) return [start, end, packed(aggregation.inputsOf(row))];
    ledger.reject(start === null ? noTime : 'Its session gap is null, zero or negative.');
    return undefined;
  }

  function resultOf(members: SortedBag<Row>): Row[] {
    const sessions: { span: [Long, Long]; states: States }[] = [];
    for (const [start, end, inputs] of members.slice() as [Long, Long, Row][]) {
      if (!(start <= (sessions.at(-1)?.span[1] ?? -Infinity))) {
        sessions.push({ span: [start, end], states: aggregation.initial() });
      }
      const session = sessions.at(-1)!;
      if (end > session.span[1]) session.span[1] = end;
      session.states = node.aggregates.map(({ aggregator }, at) => fold(aggregator, session.states[at], inputs[at]!));
    }
    const rows: Row[] = [];
    const collect = groupEmitter(
      aggregation,
      (key, error) => ledger.failRow(node, key, error),
      (_key, row) => rows.push(row),
    );
    for (const { span, states } of sessions) collect(joinRows(members.key, [span]), states);
    return rows;
  }

  return regrouping(node, emit, context, { keys: node.keys, memberOf, resultOf });
}

function regrouping(
  node: DeduplicateNode | SessionNode,
  emit: Emit,
  context: StatefulContext,
  step: Regrouping,
): Operator {
  const { batch, ledger } = context;
  const keyOf = compileRow(step.keys, batch);
  const closesAtMs = closingTime(step.keys.map((key) => finalAfterMs(key, node.input)));
  const bags = new SortedBags<Row>(context, { name: 'rows', compare: compareExactly, timer: watermarkTimer(context) });
  const revisions = new Revisions(node, emit, context);
  let changedKeys = new KeyIndex<Row>();

  const take = ledger.intake((key, member: Row) => {
    const bag = bags.of(key);
    bag.add(member, ledger.weight);
    bag.schedule(closesAtMs(key));
    if (!changedKeys.get(key)) changedKeys.add(key, key);
  });

  const push: Emit = (row) => {
    const member = step.memberOf(row);
    if (member) take(true, keyOf(row), member, 0);
  };

  function finish(): void {
    changedKeys.forEach((key) => revisions.replace(key, step.resultOf(bags.of(key)), closesAtMs(key)));
    changedKeys = new KeyIndex();
    bags.forEachDue((bag) => bag.clear());
    revisions.forgetClosed();
  }

  return { inputs: [push], finish };
}
