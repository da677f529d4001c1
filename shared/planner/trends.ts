// Which way a value of an updated row can move, as its group gets more events.
import { slopesOf } from '../expressions/clock/motion.ts';
import { isNumeric } from '../expressions/type-tests.ts';
import type { AggregateCall, CallExpr, Expr } from '../query/expr.ts';
import { columnsIn } from './exprs.ts';

/** A condition `rises` to true. A collection that `gathers` only gains items. Only what `varies` can become null again. */
export type Trend = 'fixed' | 'rises' | 'falls' | 'gathers' | 'moves' | 'varies';

const AGGREGATE_TRENDS = new Map<string, Trend>([
  ...named('count count_if regr_count approx_count_distinct max bool_or', 'rises'),
  ...named('min bool_and', 'falls'),
  ...named('collect_list collect_set', 'gathers'),
  ...named('last last_value min_by max_by try_sum try_avg', 'varies'),
]);

function named(names: string, trend: Trend): [string, Trend][] {
  return names.split(' ').map((name) => [name, trend]);
}

export function trendOfAggregate({ name, args }: AggregateCall): Trend {
  if (name === 'sum' && isNeverNegative(args[0]!)) return 'rises';
  return AGGREGATE_TRENDS.get(name) ?? 'moves';
}

/** `trends` are those of the columns that the expression reads. */
export function trendOf(expr: Expr, trends: readonly Trend[]): Trend {
  if (expr.kind === 'column') return trends[expr.index]!;
  if (columnsIn(expr).every((index) => trends[index] === 'fixed')) return 'fixed';
  if (expr.kind !== 'call') return 'varies';
  const given = expr.args.map((arg) => trendOf(arg, trends));
  if (expr.name === 'cast' && isNumeric(expr.type) && isNumeric(expr.args[0]!.type)) return given[0]!;
  if (/^(?:size|cardinality|array_size)$/.test(expr.name) && given[0] === 'gathers') return 'rises';
  const slopes = slopesFromNull(expr);
  const directions = given.flatMap((trend, index) =>
    trend === 'fixed' ? [] : [(slopes[index] ?? 0) * (Number(trend === 'rises') - Number(trend === 'falls'))],
  );
  if (directions.every((direction) => direction === 1)) return 'rises';
  return directions.every((direction) => direction === -1) ? 'falls' : 'varies';
}

/** An aggregate may start as null, so a function that skips nulls can jump either way. */
function slopesFromNull(call: CallExpr): readonly number[] {
  if (/^(?:coalesce|least|greatest)$/.test(call.name)) return [];
  if (call.name === 'not') return [-1];
  if (/^[<>]=?$/.test(call.name)) return call.name.startsWith('>') ? [1, -1] : [-1, 1];
  return slopesOf(call);
}

/** It knows constants, and choices between them such as `CASE WHEN failed THEN 1 ELSE 0 END`. */
function isNeverNegative(expr: Expr): boolean {
  if (expr.kind === 'literal') return Number(expr.value) >= 0;
  if (expr.kind !== 'call') return false;
  const values = expr.args.filter(({ type }) => type.kind !== 'boolean');
  return /^(?:if|when|cast)$/.test(expr.name) && values.every(isNeverNegative);
}
