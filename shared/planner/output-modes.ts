// Which shapes of query run in which of Spark's output modes.
import type { OutputMode } from '../query/pipeline-plan.ts';
import { isStreaming, nodesOf, type PlanNode, type StreamJoinNode } from '../query/plan.ts';
import type { Span } from '../query/syntax.ts';
import { QueryMistake } from '../sql/mistakes.ts';
import { isBounded } from './join-bounds.ts';
import { preserves } from './joins.ts';
import {
  eventTimeKeyOf,
  isClosedByWatermark,
  isGroupFunction,
  isKeyed,
  isStreamingAggregate,
  nodesBeneath,
} from './nodes.ts';
import { OVER_RULES, type Rule } from './over-rules.ts';

const MODES: readonly OutputMode[] = ['append', 'update', 'complete'];

const hasAggregate = (node: PlanNode): boolean => nodesOf(node).some(isStreamingAggregate);
const followsAggregate = (node: PlanNode): boolean => nodesBeneath(node).some(isStreamingAggregate);
const ranksEvents = (node: PlanNode): boolean => node.kind === 'rank' && node.eventTimeKey !== undefined;
const isGroupFunctionIn = (mode: OutputMode, node: PlanNode): boolean =>
  node.kind === 'stateFunction' && isGroupFunction(node) && node.outputMode === mode;
const isUpdatingFunction = (node: PlanNode): boolean => isGroupFunctionIn('update', node);
const stateFunctionsIn = (node: PlanNode): PlanNode[] => nodesOf(node).filter(isGroupFunction);

/** The side whose rows wait for a match must be bounded. Spark asks a full join for one of the two. */
function waitsForEver(join: StreamJoinNode): boolean {
  if (join.type === 'full') return !isBounded(join, 'left') && !isBounded(join, 'right');
  return join.type !== 'inner' && !isBounded(join, join.type === 'right' ? 'right' : 'left');
}

/** Those that none of these modes runs come first, since a change among them cannot help there. */
const RULES: readonly Rule[] = [
  {
    shape: (node) => node.kind === 'union' && !node.inputs.every(isStreaming),
    runsIn: [],
    rule: 'A union cannot mix a stream with a table. Send those rows to a source, or join the table.',
  },
  {
    shape: (node) =>
      node.kind === 'tableJoin' && (preserves(node.type, node.held) || (node.type === 'semi' && node.held === 'left')),
    runsIn: [],
    rule: "A join with a table cannot give the table's rows by whether they match, since a match may always still come. Use an inner join, or put the stream on the left of a left, semi or anti join.",
  },
  {
    shape: (node) => node.kind === 'streamJoin' && node.type === 'anti',
    runsIn: [],
    rule: 'Two streams cannot have an anti join. Use a left join with a time bound, and keep the rows whose right side is null.',
  },
  {
    shape: (node) => node.kind === 'streamJoin' && waitsForEver(node),
    runsIn: [],
    rule: 'An outer or semi join of two streams needs a time bound, to know when a row can no longer match. Give both sources a watermark, and add to ON a range such as r.ts BETWEEN l.ts AND l.ts + INTERVAL 1 HOUR.',
  },
  {
    shape: (node) => node.kind === 'limit' && node.offset > 0,
    runsIn: [],
    rule: 'OFFSET does not run on a stream. Rank the rows with row_number, and filter on that.',
  },
  {
    shape: (node, root) => isUpdatingFunction(node) && stateFunctionsIn(root).length > 1,
    runsIn: [],
    rule: "A query can have several state functions only if each is a flatMapGroupsWithState with outputMode: 'append'.",
  },
  {
    shape: (node, root) => isUpdatingFunction(node) && hasAggregate(root),
    runsIn: [],
    rule: "A state function that updates its rows cannot be in a query with an aggregate. Use flatMapGroupsWithState with outputMode: 'append', and aggregate after it.",
  },
  {
    shape: (node) => isStreamingAggregate(node) && !isClosedByWatermark(node) && nodesBeneath(node).some(ranksEvents),
    runsIn: [],
    rule: "Ranked rows come out when their window closes, so only that window is still an event time. Select it, and group by it or by window(window, '1 day').",
  },
  ...OVER_RULES,
  {
    shape: isUpdatingFunction,
    runsIn: ['update'],
    rule: "mapGroupsWithState, and flatMapGroupsWithState with outputMode: 'update', give rows that replace earlier ones.",
  },
  {
    shape: (node, root) =>
      isGroupFunctionIn('append', node) && (!hasAggregate(root) || stateFunctionsIn(root).length > 1),
    runsIn: ['append'],
    rule: "flatMapGroupsWithState with outputMode: 'append' gives final rows. Other modes need just one such function, and an aggregate after it.",
  },
  {
    shape: (node) =>
      node.kind === 'rank' && eventTimeKeyOf(node.keys, node.input) === undefined && !followsAggregate(node),
    runsIn: [],
    rule: "Ranks are final only when a window closes. Put a window over a watermarked column in PARTITION BY, as in PARTITION BY window(ts, '1 hour'). Or number each key's rows from its first, with ORDER BY a watermarked column, ascending.",
  },
  {
    shape: (node) => node.kind === 'rank' && eventTimeKeyOf(node.keys, node.input) === undefined,
    runsIn: ['complete'],
    rule: 'Ranks are final only when a window closes, and this PARTITION BY has no watermarked window.',
  },
  {
    shape: (node) => node.kind === 'rank',
    runsIn: ['append', 'complete'],
    rule: 'One new row can change the rank of all the others, which updates cannot say.',
  },
  {
    shape: (node) => node.kind === 'rank' && !followsAggregate(node),
    runsIn: ['append'],
    rule: 'Events are ranked once, when their window closes.',
  },
  {
    shape: (node) => isKeyed(node) && node.kind !== 'rank' && node.kind !== 'over' && followsAggregate(node),
    runsIn: ['append'],
    rule: 'A step that keeps state can follow an aggregate only where that gives each group once, when its window closes.',
  },
  {
    shape: (node) => node.kind === 'aggregate' && node.eventTimeKey === undefined && node.window !== undefined,
    runsIn: ['update', 'complete'],
    rule: "Append mode gives a window once, when the watermark closes it, and the time of this window has no watermark. Give its source one, such as watermark: { column: 'ts', delay: '10 minutes' }, and use that column unchanged.",
  },
  {
    shape: (node) => node.kind === 'aggregate' && node.eventTimeKey === undefined,
    runsIn: ['update', 'complete'],
    rule: "Append mode gives a group once, when the watermark closes it, so an aggregate or a DISTINCT must group by a watermarked column or a window over one, such as window(ts, '1 hour').",
  },
  {
    shape: (node) => node.kind === 'session',
    runsIn: ['append', 'complete'],
    rule: 'Sessions merge, and an update cannot take back the rows of those that did.',
  },
  {
    shape: (node) => node.kind === 'session' && !node.watermarked,
    runsIn: ['complete'],
    rule: 'Append mode gives a session when the watermark closes it, so session_window needs a watermarked column.',
  },
  {
    shape: (node) => node.kind === 'streamJoin' && node.type !== 'inner' && node.type !== 'semi',
    runsIn: ['append'],
    rule: 'An outer join of two streams gives a row without a match once, when its time is up.',
  },
  {
    shape: (node) => node.kind === 'streamJoin',
    runsIn: ['append', 'update'],
    rule: 'A join of two streams does not keep its whole result.',
  },
  {
    shape: (node) => node.kind === 'sort' && !followsAggregate(node),
    runsIn: [],
    rule: 'A stream has no end, so ORDER BY can only sort the result of an aggregate. Remove it: results are stored in the order of their keys.',
  },
  {
    shape: (node) => node.kind === 'sort',
    runsIn: ['complete'],
    rule: 'ORDER BY needs the whole result in each batch. For the top rows of each window, use row_number() OVER (PARTITION BY window ORDER BY …).',
  },
  {
    shape: (node) => node.kind === 'limit',
    runsIn: ['append', 'complete'],
    rule: 'LIMIT cannot count rows that replace earlier ones.',
  },
  {
    shape: (node, root) => node === root && !hasAggregate(root),
    runsIn: ['append', 'update'],
    rule: 'Complete mode gives the whole result in each batch, so it needs an aggregate.',
  },
];

export function checkOutputMode(
  root: PlanNode,
  mode: OutputMode,
  places: ReadonlyMap<PlanNode, Span | undefined>,
): void {
  const steps = nodesOf(root).filter(isStreaming);
  const met = RULES.flatMap((rule) => {
    const node = steps.find((step) => rule.shape(step, root));
    return node ? [{ ...rule, node }] : [];
  });
  const broken = met.find(({ runsIn }) => !runsIn.includes(mode));
  if (!broken) return;
  const at = places.get(broken.node);
  if (broken.runsIn.length === 0)
    throw new QueryMistake(`This cannot run in append, update or complete mode. ${broken.rule}`, at);
  const working = MODES.filter((other) => met.every(({ runsIn }) => runsIn.includes(other)));
  const obstacle = met.find(({ runsIn }) => !runsIn.includes(broken.runsIn[0]!));
  const advice =
    working.length > 0
      ? `It would run with outputMode ${working.map((other) => `'${other}'`).join(' or ')}.`
      : `Spark's other modes do not run it either. In ${broken.runsIn[0]} mode: ${obstacle?.rule}`;
  throw new QueryMistake(`This cannot run in ${mode} mode. ${broken.rule} ${advice}`, at);
}
