import type { StreamJoinNode } from '../../query/plan.ts';
import type { Row } from '../../query/values.ts';
import type { Copies, SortedBag } from '../../state/sorted/sorted-bag.ts';
import { SortedBags } from '../../state/sorted/sorted-bags.ts';
import { type JoinRules, joinRules, type Side, timeRange } from '../join-rules.ts';
import { compileCondition, type StatefulContext, watermarkTimer } from '../operator.ts';
import { compareExactly } from './exact.ts';
import { NetChanges } from './net-changes.ts';

/** `matches` counts the rows that it matches. It is kept up only where the key alone cannot tell, and is else 0. */
export type Member = readonly [row: Row, matches: number];

/** One input of a join that retracts. Its rows are stored by key, in order of time if the condition bounds that. */
export class ChangingSide {
  readonly rules: JoinRules;
  readonly precondition: (row: Row) => boolean;
  readonly members: SortedBags<Member>;
  /** The changes of this batch, where the input is a changing one. */
  readonly waiting = new NetChanges();
  /** What the join gives for a row by itself. Undefined if that never depends on whether the row has a match. */
  readonly alone: ((row: Row, isMatched: boolean) => Row | undefined) | undefined;
  readonly #timeAt: number | undefined;
  readonly #rangeFor: ReturnType<typeof timeRange>;

  constructor(node: StreamJoinNode, side: Side, context: StatefulContext) {
    const { precondition, search } = node[`${side}Side`];
    const timeAt = search?.column;
    this.rules = joinRules(node, side, context.batch);
    this.precondition = compileCondition(precondition, context.batch);
    this.members = new SortedBags<Member>(context, {
      name: `${side}Members`,
      timer: watermarkTimer(context),
      compare: ([a], [b]) => (timeAt !== undefined && compareExactly(a[timeAt]!, b[timeAt]!)) || compareExactly(a, b),
    });
    this.#timeAt = timeAt;
    this.#rangeFor = timeRange(search);
    const { unmatched } = this.rules;
    this.alone =
      node.type === 'semi' && side === 'left'
        ? (row, isMatched) => (isMatched ? row : undefined)
        : unmatched && ((row, isMatched) => (isMatched ? undefined : unmatched(row)));
  }

  /** The members that a row of the other side may match. */
  candidates(bag: SortedBag<Member>, otherRow: Row): Iterable<Copies<Member>> {
    const timeAt = this.#timeAt;
    if (timeAt === undefined) return bag.ascending();
    const [earliest, latest] = this.#rangeFor(otherRow);
    const timeOf = ([row]: Member): number => Number(row[timeAt] ?? -Infinity);
    return bag.ascending(
      bag.countWhile((member) => timeOf(member) < earliest),
      bag.countWhile((member) => timeOf(member) <= latest),
    );
  }
}
