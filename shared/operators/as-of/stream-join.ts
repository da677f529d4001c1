import { compile } from '../../expressions/compile.ts';
import type { AsOfJoinNode } from '../../query/plan.ts';
import { type Long, MICROS_PER_MILLI, type Row } from '../../query/values.ts';
import { rowSizer } from '../event-size.ts';
import { EventTimeOrder } from '../event-time-order.ts';
import { joinRules, type Side } from '../join-rules.ts';
import { compileCondition, type Emit, joinRows, type Operator, type StatefulContext } from '../operator.ts';
import { lookingAhead, lookingBack, type Settle } from './matchers.ts';

/** A row of either side, with its value in MATCH_CONDITION. */
type Item = [isLeft: boolean, time: Long, row: Row];

/**
 * ASOF JOIN of two streams. Both sides are put in one order by time, so a row's match is its nearest neighbour from the
 * other side. State: the rows ahead of the watermark, and what the matcher keeps.
 */
export function asOfJoin(node: AsOfJoinNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger, query } = context;
  const { operator } = node.asOf;
  const delayMicros = node.delayMs * MICROS_PER_MILLI;
  const passes = compileCondition(node.condition, batch);
  const { unmatched } = joinRules(node, 'left', batch);
  const emitOne = ledger.itemize(node, emit);

  const settle: Settle = (left, right) => {
    const pair = right && joinRows(left, right);
    let isMatch: boolean;
    try {
      isMatch = pair !== undefined && passes(pair);
    } catch (error) {
      return ledger.failRow(node, pair!, error);
    }
    if (isMatch) emitOne(pair!);
    else if (unmatched) emitOne(unmatched(left));
  };

  // Of two rows at the same time, the one that comes first in the order is behind the other.
  const leftLast = operator === '>=' || operator === '<' ? 1 : -1;
  const order = new EventTimeOrder<Item>(context, ([aIsLeft, a], [bIsLeft, b]) =>
    a === b ? leftLast * (Number(aIsLeft) - Number(bIsLeft)) : a < b ? -1 : 1,
  );
  const keepMs = Math.min(node.toleranceMs, query.stateTtlMs ?? Infinity);
  const matcher = (operator.startsWith('>') ? lookingBack : lookingAhead)(settle, keepMs, context);
  const giveUnmatched = ledger.intake((_, row: Row) => settle(row, undefined));

  function inputOf(side: Side): Emit {
    const { keyOf, canMatch } = joinRules(node, side, batch);
    const timeOf = compile(node.asOf[side], batch);
    const rowBytes = rowSizer(node[side].columns);
    return (row) => {
      const key = keyOf(row);
      const time = timeOf(row) as Long | null;
      const bytes = rowBytes(row);
      if (time !== null && canMatch(key))
        order.add(key, Number(time) + delayMicros, [side === 'left', time, row], bytes);
      else if (side === 'left' && unmatched) giveUnmatched(order.owns(key), key, row, bytes);
    };
  }

  function finish(): void {
    order.release((key, items, timeMs) => {
      for (const [isLeft, , row] of items) matcher[isLeft ? 'takeLeft' : 'takeRight'](key, row, timeMs);
    });
    matcher.expire();
  }

  return { inputs: [inputOf('left'), inputOf('right')], finish };
}
