// The shapes of query whose result changelog mode cannot keep true.
import { isStreaming, nodesOf, type PlanNode } from '../../query/plan.ts';
import type { Span } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { isKeyed } from '../nodes.ts';
import { markChanges, type MarkSettings } from './mark-changes.ts';
import { changingInputOf, expressionsOf, isUnforeseeable } from './stability.ts';

interface Refusal {
  /** Whether a marked step that reads a stream has the shape. */
  readonly shape: (node: PlanNode) => boolean;
  readonly reason: string;
}

const readsChanges = (node: PlanNode): boolean => changingInputOf(node) !== undefined;

const REFUSALS: readonly Refusal[] = [
  {
    shape: (node) => node.kind === 'stateFunction' && readsChanges(node),
    reason:
      'A state function cannot take back a row that it has seen, and these rows can change. Call it on the events, before any aggregate, rank or outer join.',
  },
  {
    shape: (node) => node.kind === 'deduplicate' && node.withinWatermark && readsChanges(node),
    reason:
      'dropDuplicatesWithinWatermark forgets rows as time passes, and these rows can change at any time. Use dropDuplicates, or call it on the events.',
  },
  {
    shape: (node) =>
      isKeyed(node) &&
      (node.kind === 'streamJoin' ? node.changing !== undefined : readsChanges(node)) &&
      expressionsOf(node).some(isUnforeseeable),
    reason:
      'This step must work out the same value again when a row changes, but it uses chance or a registered function. Select that value as a column in a subquery first, where it is stored.',
  },
];

/** The first step of a bound query that changelog mode refuses, with the reason. */
export function changelogRefusal(
  root: PlanNode,
  settings: MarkSettings,
): { readonly node: PlanNode; readonly reason: string } | undefined {
  const written = nodesOf(root).filter(isStreaming);
  const marked = nodesOf(markChanges(root, settings)).filter(isStreaming);
  for (const { shape, reason } of REFUSALS) {
    const position = marked.findIndex(shape);
    if (position >= 0) return { node: written[position]!, reason };
  }
  return undefined;
}

export function checkChangelog(
  root: PlanNode,
  settings: MarkSettings,
  places: ReadonlyMap<PlanNode, Span | undefined>,
): void {
  const refusal = changelogRefusal(root, settings);
  if (refusal) throw new QueryMistake(`This cannot run in changelog mode. ${refusal.reason}`, places.get(refusal.node));
}
