// ROWS and RANGE.
import { cast } from '../../expressions/cast.ts';
import { callFunction } from '../../expressions/registry.ts';
import { requireConstant, unify } from '../../expressions/signature.ts';
import { isDatetime, isIntegral, isNumeric } from '../../expressions/type-tests.ts';
import { column, type Expr, type SortKey } from '../../query/expr.ts';
import type { FrameBound, WindowFrame } from '../../query/over.ts';
import type { FrameClause, FrameLimit } from '../../query/syntax.ts';
import { BIGINT, DOUBLE, typeName } from '../../query/types.ts';
import { MICROS_PER_DAY } from '../../query/values.ts';
import { located, QueryMistake } from '../../sql/mistakes.ts';
import { bindWholeNumber } from './clauses.ts';
import { bind, type Context, emptyScope } from './scope.ts';

const LONGEST_MONTH_MICROS = 31 * MICROS_PER_DAY;

export function rowsBetween(start: number, end: number): WindowFrame {
  return { unit: 'rows', start: { offset: start }, end: { offset: end } };
}

/** By default, a frame runs to the current row and those that tie with it, or else is the whole partition. */
export function bindFrame(written: FrameClause | undefined, order: readonly SortKey[], context: Context): WindowFrame {
  if (!written && order.length === 0) return rowsBetween(-Infinity, Infinity);
  if (!written) return { unit: 'range', start: { offset: -Infinity }, end: { offset: 0 } };
  const { unit, at } = written;
  const boundOf = ({ side, distance }: FrameLimit): FrameBound => {
    if (side === 'current') return { offset: 0 };
    const sign = side === 'preceding' ? -1 : 1;
    if (!distance) return { offset: sign * Infinity };
    const scope = emptyScope(context, 'a frame');
    if (unit === 'rows') return { offset: sign * bindWholeNumber('The distance in ROWS', distance, scope) || 0 };
    return located(distance.at ?? at, () => rangeBound(sign, bind(distance, scope), order));
  };
  const [start, end] = [boundOf(written.start), boundOf(written.end)];
  if (start.offset > end.offset || start.offset === Infinity || end.offset === -Infinity) {
    throw new QueryMistake('This frame starts after it ends. Write the earlier bound first.', at);
  }
  return { unit, start, end };
}

function rangeBound(sign: number, distance: Expr, order: readonly SortKey[]): FrameBound {
  const [sortKey, tieBreaker] = order;
  if (!sortKey || tieBreaker) {
    throw new QueryMistake('A RANGE with a distance needs exactly one column in ORDER BY, to measure the distance in.');
  }
  const { type } = sortKey.expr;
  const countsDays = type.kind === 'date' && isIntegral(distance.type);
  const fits = isDatetime(type) ? /interval$/i.test(distance.type.kind) : isNumeric(type) && isNumeric(distance.type);
  if (!fits && !countsDays) {
    throw new QueryMistake(
      `A RANGE over ${typeName(type)} cannot be measured in ${typeName(distance.type)}. ` +
        'Give a time an interval, as in RANGE INTERVAL 1 HOUR PRECEDING, and a number a number. To count rows, use ROWS.',
    );
  }
  const length = lengthOf(distance) * (countsDays ? MICROS_PER_DAY : 1);
  if (!(length >= 0 && length < Infinity)) throw new QueryMistake('The distance of a RANGE must be 0 or more.');
  if (length === 0) return { offset: 0 };
  // The edge of a frame may lie outside the range of a narrow integer.
  const value = isIntegral(type) ? cast(column(0, type), BIGINT) : column(0, type);
  const moved = callFunction(sign > 0 === sortKey.descending ? '-' : '+', [value, distance]);
  const [key, edge] = unify('RANGE', [value, moved]) as [Expr, Expr];
  return { offset: sign * length, distance: { key, edge } };
}

function lengthOf(distance: Expr): number {
  const { type } = distance;
  const value = requireConstant('The distance of a RANGE', isNumeric(type) ? cast(distance, DOUBLE) : distance);
  if (value === null) return NaN;
  if (type.kind !== 'interval') return Number(value) * (type.kind === 'yearMonthInterval' ? LONGEST_MONTH_MICROS : 1);
  const [months, days, micros] = (value as unknown[]).map(Number) as [number, number, number];
  return months * LONGEST_MONTH_MICROS + days * MICROS_PER_DAY + micros;
}
