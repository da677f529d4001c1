// Reads expressions as sums of times and constant intervals.
import { constantValue } from '../../expressions/compile.ts';
import { orNull } from '../../expressions/evaluators.ts';
import type { Expr } from '../../query/expr.ts';
import { sameExpr } from '../exprs.ts';

/** A time that is added or taken away, or a constant. */
type Term = { readonly time: Expr; readonly sign: number } | { readonly micros: number };

function termsOf(expr: Expr, sign: number): Term[] {
  const isInterval = expr.type.kind === 'dayTimeInterval';
  const constant = isInterval ? orNull((part: Expr) => constantValue(part) ?? null)(expr) : null;
  if (constant !== null) return [{ micros: sign * Number(constant) }];
  if (expr.kind !== 'call') return [{ time: expr, sign }];
  const [first, second] = expr.args;
  if (expr.name === 'cast' && first!.type.kind === expr.type.kind && !isInterval) return termsOf(first!, sign);
  if (expr.name !== '+' && expr.name !== '-') return [{ time: expr, sign }];
  return [...termsOf(first!, sign), ...termsOf(second!, expr.name === '+' ? sign : -sign)];
}

const timesIn = (terms: readonly Term[]) => terms.filter((term) => 'time' in term);
const microsIn = (terms: readonly Term[]): number =>
  terms.reduce((sum, term) => sum + ('micros' in term ? term.micros : 0), 0);

/** Splits `ts - INTERVAL 1 HOUR` into `ts` and the constant. Any other expression is its own base. */
export function offsetOf(expr: Expr): { base: Expr; micros: number } {
  const terms = termsOf(expr, 1);
  const [only, other] = timesIn(terms);
  return only?.sign === 1 && !other ? { base: only.time, micros: microsIn(terms) } : { base: expr, micros: 0 };
}

/** Where the condition says that `later` is at most a constant after `earlier`: that constant. */
export function differenceOf(
  condition: Expr,
  earlier: Expr,
  later: Expr,
): { micros: number; isStrict: boolean } | undefined {
  if (condition.kind !== 'call' || !/^[<>]=?$/.test(condition.name)) return undefined;
  const [less, more] = condition.name.startsWith('<') ? condition.args : condition.args.toReversed();
  const terms = [...termsOf(more!, 1), ...termsOf(less!, -1)];
  const times = timesIn(terms);
  const has = (wanted: Expr, side: number): boolean =>
    times.some(({ time, sign }) => sign === side && sameExpr(time, wanted));
  if (times.length !== 2 || !has(earlier, 1) || !has(later, -1)) return undefined;
  return { micros: microsIn(terms), isStrict: !condition.name.endsWith('=') };
}
