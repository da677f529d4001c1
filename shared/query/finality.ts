// When changing rows stop changing. A watermark closes windows, and what is derived from a closed window is final too,
// so the steps after it can free their state without making anything late.
import type { Expr, LiteralExpr } from './expr.ts';
import type { PlanNode, StreamJoinNode, WindowSpec } from './plan.ts';
import { MICROS_PER_DAY, MICROS_PER_MILLI } from './values.ts';

/** For each of a row's values: see `Changing`. */
export type Finality = readonly (number | undefined)[];

/** A day has 25 hours when the clocks go back, and 48 when a zone crosses the date line. */
const MOST_DAYS = { day: 2, week: 8, month: 32 } as const;

/** How far the watermark must pass the expression's value for the row to be final. Undefined if that tells nothing. */
export function finalAfterMs(expr: Expr, input: PlanNode): number | undefined {
  if (expr.kind === 'column') return input.changing?.finalAfterMs[expr.index];
  const window = expr.kind === 'call' ? expr.args[0] : undefined;
  if (expr.kind !== 'call' || window?.kind !== 'column') return undefined;
  const afterEndMs = finalAfterMs(window, input);
  if (afterEndMs === undefined) return undefined;
  if (expr.name === 'window_time') return afterEndMs + 1;
  if (expr.name !== 'get_field') return undefined;
  const isEnd = (expr.args[1] as LiteralExpr).value === 1;
  const spec = input.columns[window.index]!.window;
  return isEnd ? afterEndMs : spec && afterEndMs + longestMs(spec);
}

/** A key of a join is final once it is so on both sides. */
export function finalityOfKeys(node: StreamJoinNode): Finality {
  return latestOf(
    (['left', 'right'] as const).map((side) => node.keys.map((key) => finalAfterMs(key[side], node[side]))),
  );
}

export function latestOf(branches: readonly Finality[]): Finality {
  return branches[0]!.map((_, index) => {
    const lags = branches.map((branch) => branch[index]);
    return lags.includes(undefined) ? undefined : Math.max(...(lags as number[]));
  });
}

function longestMs(spec: WindowSpec): number {
  const micros = spec.kind === 'fixed' ? spec.durationMicros : MOST_DAYS[spec.unit] * MICROS_PER_DAY;
  return Math.ceil(micros / MICROS_PER_MILLI);
}
