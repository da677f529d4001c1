import type { Environment } from '../query/expr.ts';
import type { AsOfJoinNode, JoinType, StreamJoinNode, TableJoinNode, TimeBound, TimeSearch } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { compileCondition, compileRow, type Context, joinRows, nulls } from './operator.ts';
import { pairText } from './row-text.ts';

export type Side = 'left' | 'right';

/** A join, as one of its sides sees it. */
export interface JoinRules {
  readonly keyOf: (row: Row) => Row;
  /** A key with a null equals nothing, unless it is compared with `<=>`. */
  readonly canMatch: (key: Row) => boolean;
  /** Joins two rows, with the left side's columns first. */
  readonly pair: (own: Row, other: Row) => Row;
  /** Makes the output for a row without a match. Undefined if the join drops this side's unmatched rows. */
  readonly unmatched: ((own: Row) => Row) | undefined;
}

export const otherSide = (side: Side): Side => (side === 'left' ? 'right' : 'left');

export function joinRules(
  node: TableJoinNode | StreamJoinNode | AsOfJoinNode,
  side: Side,
  environment: Environment,
): JoinRules {
  const { keys, type } = node;
  const pair = side === 'left' ? joinRows : (own: Row, other: Row): Row => joinRows(other, own);
  const padding = type === 'anti' ? [] : nulls(node[otherSide(side)].columns.length);
  return {
    keyOf: compileRow(
      keys.map((key) => key[side]),
      environment,
    ),
    canMatch(key) {
      for (let index = 0; index < key.length; index++) if (key[index] === null && !keys[index]!.nullSafe) return false;
      return true;
    },
    pair,
    unmatched: keepsUnmatched(type, side) ? (own) => pair(own, padding) : undefined,
  };
}

/** Tests a pair. Where the condition fails, it sets the pair aside and returns undefined. */
export function pairCondition(
  node: TableJoinNode | StreamJoinNode,
  { batch, ledger }: Context,
): (pair: Row) => boolean | undefined {
  const passes = compileCondition(node.condition, batch);
  const textOf = pairText(node);
  return (pair) => {
    try {
      return passes(pair);
    } catch (error) {
      ledger.failItem(textOf(pair), error);
      return undefined;
    }
  };
}

/** Returns the stretch of time, in microseconds, outside which no stored row can match a row of the other side. */
export function timeRange(search: TimeSearch | undefined): (otherRow: Row) => [earliest: number, latest: number] {
  const { from = [], until = [] } = search ?? {};
  return (row) => {
    const limitOf = ({ column, offsetMicros }: TimeBound, outwards: 1 | -1): number => {
      if (row[column] === null) return -outwards * Infinity;
      const time = Number(row[column]);
      // Beyond 2^53 microseconds, times are rounded.
      return time + offsetMicros + outwards * 4 * Number.EPSILON * (Math.abs(time) + Math.abs(offsetMicros));
    };
    return [Math.max(...from.map((bound) => limitOf(bound, -1))), Math.min(...until.map((bound) => limitOf(bound, 1)))];
  };
}

function keepsUnmatched(type: JoinType, side: Side): boolean {
  return type === side || type === 'full' || (type === 'anti' && side === 'left');
}
