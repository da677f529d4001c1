import { readsClock } from '../../expressions/clock/motion.ts';
import { watchesOf } from '../../expressions/clock/watches.ts';
import { invalidQuery } from '../../query/errors.ts';
import type { Expr } from '../../query/expr.ts';
import { inputsOf, isStreaming, nodesOf, type PlanNode } from '../../query/plan.ts';
import { describe } from '../describe.ts';
import { expressionsOf, isUnforeseeable } from './stability.ts';

/** Refuses each use of the clock that `isolateClock` has left, and that no timer can follow. */
export function checkClock(root: PlanNode): void {
  for (const node of nodesOf(root)) {
    const exprs = [...expressionsOf(node), ...(node.kind === 'values' ? node.rows.flat() : [])];
    for (const expr of exprs.filter(readsClock)) {
      const problem = problemWith(expr, node);
      if (!problem) continue;
      const names = inputsOf(node).flatMap(({ columns }) => columns.map(({ name }) => name));
      throw invalidQuery(`This cannot run in changelog mode. ${describe(expr, names)} ${problem}`);
    }
  }
}

function problemWith(expr: Expr, node: PlanNode): string | undefined {
  if (!isStreaming(node)) {
    return "reads the clock in a part of the query that reads no source, whose rows must stay the same. Use it in the outer query's WHERE.";
  }
  if (node.kind === 'tableJoin' && node.asOf) return 'reads the clock in an ASOF JOIN. Compare with a time of the row.';
  if (node.kind !== 'filter' && node.kind !== 'project') {
    return 'reads the clock in the ON of an outer, semi or anti join, for a pair of rows. There it may read only one side, which must be a stream.';
  }
  if (isUnforeseeable(expr)) {
    return 'uses both the clock and chance or a registered function, so its changes cannot be foreseen. Select that value as a column in a subquery first.';
  }
  if (watchesOf(expr)) return undefined;
  return (
    'can change at any moment, so no table can keep it true. Compare the clock with a time of the row, as in ' +
    "ts > now() - INTERVAL 1 HOUR, or round it, as current_date() and date_trunc('hour', now()) do. For the time at " +
    "which an event was sent, fill a column from its message's sentTimestamp."
  );
}
