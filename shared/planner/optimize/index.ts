import { nodesOf, type PlanNode } from '../../query/plan.ts';
import type { Span } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { isolateClock, withClockLast } from '../changelog/clock.ts';
import { withStableOrders } from '../changelog/orders.ts';
import { pruneColumns } from './prune-columns.ts';
import { pushFilters } from './push-filters.ts';

/** Makes a plan do less work and keep less state, for the same rows. */
export function optimize(
  written: PlanNode,
  places: ReadonlyMap<PlanNode, Span | undefined>,
  emptyWindows: boolean,
  isChangelog: boolean,
): PlanNode {
  const root = pushFilters(isChangelog ? withClockLast(written) : written, [], emptyWindows);
  // Only now is it known, since the equality may stand in WHERE.
  const keyless = streamJoinsIn(root).findIndex(({ keys }) => keys.length === 0);
  if (keyless >= 0 && !isChangelog) {
    const reason = 'A join of two streams needs an equality between them, such as l.id = r.id, to find its matches by.';
    throw new QueryMistake(reason, places.get(streamJoinsIn(written)[keyless]!));
  }
  return pruneColumns(isChangelog ? isolateClock(withStableOrders(root)) : root);
}

function streamJoinsIn(root: PlanNode): Extract<PlanNode, { kind: 'streamJoin' }>[] {
  return nodesOf(root).filter((node) => node.kind === 'streamJoin');
}
