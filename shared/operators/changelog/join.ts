import { finalityOfKeys } from '../../query/finality.ts';
import type { StreamJoinNode } from '../../query/plan.ts';
import type { Row } from '../../query/values.ts';
import type { Copies, SortedBag } from '../../state/sorted/sorted-bag.ts';
import { rowSizer } from '../event-size.ts';
import { otherSide, pairCondition, type Side } from '../join-rules.ts';
import type { Emit, Operator, StatefulContext } from '../operator.ts';
import { closingTime } from './closing.ts';
import { IdleJoinKeys } from './idle-join-keys.ts';
import { ChangingSide, type Member } from './join-side.ts';
import { NetChanges } from './net-changes.ts';

const SIDES = ['left', 'right'] as const;

/**
 * A join of any type that can retract rows. State: for each side and key, the multiset of its rows.
 *
 * A change on one side is joined with the stored rows of the other, and then stored. If it gives one of those its first
 * match or takes its last, what the join gives for that row by itself changes too. Events are joined as they come.
 * Changing rows are netted first and joined at the end of the batch, retractions before additions, so that a new row
 * never meets one that is about to leave.
 */
export function joinChanges(node: StreamJoinNode, emit: Emit, context: StatefulContext): Operator {
  const { ledger } = context;
  const sides = { left: new ChangingSide(node, 'left', context), right: new ChangingSide(node, 'right', context) };
  const givesPairs = node.type !== 'semi' && node.type !== 'anti';
  const isByKeyAlone = !node.condition && SIDES.every((side) => !node[`${side}Side`].precondition);
  const passes = pairCondition(node, context);
  const closesAtMs = closingTime(finalityOfKeys(node));
  const eventSides = SIDES.filter((side) => !node[side].changing);
  const idleKeys = eventSides.length > 0 ? IdleJoinKeys.of(context) : undefined;
  const output = new NetChanges();
  const outputBytes = rowSizer(node.columns);
  const emitChange = ledger.changes(node, emit);

  /** Waiting output counts against the step's budget, so that a busy key cannot fill the memory. */
  function give(row: Row | undefined, weight: number): void {
    if (!row) return;
    output.add(row, weight);
    ledger.outputBytes += outputBytes(row);
  }

  function matchesOf(row: Row, own: ChangingSide, other: ChangingSide, others: SortedBag<Member>): Copies<Member>[] {
    const isMatch = ([[candidate]]: Copies<Member>): boolean =>
      isByKeyAlone || (other.precondition(candidate) && passes(own.rules.pair(row, candidate)) === true);
    const matches = [...other.candidates(others, row)].filter(isMatch);
    if (ledger.message && givesPairs) ledger.split(copiesIn(matches));
    return matches;
  }

  function change(side: Side, key: Row, row: Row, weight: number): void {
    const [own, other] = [sides[side], sides[otherSide(side)]];
    const canMatch = own.rules.canMatch(key) && own.precondition(row);
    const [owns, others] = [own.members.of(key), other.members.of(key)];
    const flipsKey = owns.size === 0 || owns.size + weight === 0;
    const meetsOthers = canMatch && (givesPairs || !isByKeyAlone || (other.alone && flipsKey));
    const matches = meetsOthers ? matchesOf(row, own, other, others) : [];

    for (const [member, copies] of matches) {
      if (givesPairs) give(own.rules.pair(row, member[0]), weight * copies);
      if (!other.alone) continue;
      const before = isByKeyAlone ? owns.size : member[1];
      if (before === 0 || before + weight === 0) {
        give(other.alone(member[0], before > 0), -copies);
        give(other.alone(member[0], before === 0), copies);
      }
      if (!isByKeyAlone) others.add([member[0], before + weight], others.remove(member, copies));
    }
    const matched = canMatch && isByKeyAlone ? others.size : copiesIn(matches);
    give(own.alone?.(row, matched > 0), weight);
    // A row that can never match is kept only if `stateTtl` will have to retract it.
    if (canMatch || (idleKeys && own.alone)) owns.add([row, isByKeyAlone || !own.alone ? 0 : matched], weight);
    for (const bag of [owns, others]) bag.schedule(closesAtMs(key));
  }

  /** Joins a row, with the weight that the ledger has for it. */
  function joiner(side: Side): Emit {
    const { rules, members } = sides[side];
    const rowBytes = rowSizer(node[side].columns);
    const take = ledger.intake((key, row: Row) => {
      change(side, key, row, ledger.weight);
      if (ledger.weight > 0) idleKeys?.see(key);
    });
    return (row) => {
      const key = rules.keyOf(row);
      take(members.owns(key), key, row, rowBytes(row));
    };
  }

  const joiners = { left: joiner('left'), right: joiner('right') };
  const joinChange = {
    left: ledger.changes(node.left, joiners.left),
    right: ledger.changes(node.right, joiners.right),
  };

  function receiver(side: Side): Emit {
    const wait = ledger.intake((row) => sides[side].waiting.add(row, ledger.weight));
    return node[side].changing ? (row) => wait(true, row, undefined, 0) : joiners[side];
  }

  function forgetEvents(key: Row): void {
    for (const side of eventSides) {
      for (const [row] of sides[side].members.of(key).slice()) joinChange[side](row, -1);
    }
  }

  function finish(): void {
    const waiting = SIDES.flatMap((side) => sides[side].waiting.take().map((each) => ({ side, ...each })));
    for (const { side, row, weight } of waiting) if (weight < 0) joinChange[side](row, weight);
    for (const { side, row, weight } of waiting) if (weight > 0) joinChange[side](row, weight);
    idleKeys?.expire(forgetEvents);
    for (const { row, weight } of output.take()) emitChange(row, weight);
    for (const side of SIDES) sides[side].members.forEachDue((bag) => bag.clear());
  }

  return { inputs: SIDES.map(receiver), finish };
}

function copiesIn(matches: readonly Copies<Member>[]): number {
  return matches.reduce((sum, [, copies]) => sum + copies, 0);
}
