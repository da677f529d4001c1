// What each stateful step keeps, and for how long, in words for `explain`.
import type { QueryPlan, Retention } from '../query/pipeline-plan.ts';
import type { DeduplicateNode, PlanNode, RankNode, StateFunctionNode, StreamJoinNode } from '../query/plan.ts';
import type { TimeMode, Variable } from '../query/processor.ts';
import { MICROS_PER_MILLI } from '../query/values.ts';
import { asOfRetention } from './as-of.ts';
import { changelogRetentionOf } from './changelog/retention.ts';
import { describe, describeDuration } from './describe.ts';
import { SIDES } from './joins.ts';
import { isKeyed, isWindow, type KeyedNode, type NodeOf } from './nodes.ts';
import { overRetention } from './over-retention.ts';
import { closesWindows, forgetsIdleKeys } from './query-options.ts';

export function retentionOf(node: PlanNode, query: QueryPlan): Retention[] {
  const inChangelog = query.outputMode === 'changelog' ? changelogRetentionOf(node, query) : undefined;
  if (inChangelog || !isKeyed(node)) return inChangelog ?? [];
  const ttl = query.stateTtlMs === undefined ? undefined : `until it has had no event for ${span(query.stateTtlMs)}`;
  const idle = forgetsIdleKeys(node, query.outputMode) ? ttl : undefined;
  const retained = ofStep(node, query).map((kept) =>
    idle && !kept.ignoresTtl ? { keeps: kept.keeps, until: kept.until ? `${kept.until}, or ${idle}` : idle } : kept,
  );
  if (node.kind === 'stateFunction' && node.ordered) {
    return [
      { keeps: 'Each row', until: `until the watermark reaches its ${node.input.columns[node.eventTime!]!.name}` },
      ...retained,
    ];
  }
  if (!query.emptyWindows || !closesWindows(node) || !('keys' in node) || node.keys.length === 1) return retained;
  const warning = ttl
    ? undefined
    : "'emptyWindows' gives a row for every key ever seen. Set 'stateTtl' to forget idle ones.";
  return [...retained, { keeps: 'Each key seen, for its empty windows', until: ttl, warning }];
}

function ofStep(node: KeyedNode, query: QueryPlan): Retention[] {
  switch (node.kind) {
    case 'aggregate':
    case 'session':
      return [ofGroups(node, query)];
    case 'deduplicate':
      return [ofDeduplication(node)];
    case 'streamJoin':
      return ofJoin(node);
    case 'rank':
      return ofRanking(node);
    case 'asOfJoin':
      return asOfRetention(node);
    case 'over':
      return overRetention(node);
    case 'stateFunction':
      return ofStateFunction(node);
  }
}

const span = (ms: number): string => describeDuration(ms * MICROS_PER_MILLI);

function ofGroups(node: NodeOf<'aggregate' | 'session'>, { outputMode }: QueryPlan): Retention {
  const keys = node.columns.slice(0, node.columns.length - node.aggregates.length);
  if (keys.length === 0) return { keeps: 'One row of aggregates' };
  const names = keys.map(({ name }) => name).join(', ');
  const keeps = `A row for each group of ${names}`;
  const time = node.kind === 'session' ? keys.at(-1) : keys[node.eventTimeKey ?? -1];
  if (time && outputMode !== 'complete') {
    return { keeps, until: `until the watermark passes ${isWindow(time.type) ? 'the end of ' : ''}its ${time.name}` };
  }
  const growth = `State grows without bound, with each new value of ${names}.`;
  if (!time && !keys.some(({ type }) => isWindow(type))) {
    return { keeps, warning: `${growth} Unless those are few, set 'stateTtl' or group by a window too.` };
  }
  const remedy =
    outputMode === 'complete' ? 'Complete mode closes no window: use append mode, with a' : 'Give its time a';
  return { keeps, warning: `${growth} ${remedy} watermark.` };
}

function ofDeduplication({ columns, keys, eventTime, withinWatermark }: DeduplicateNode): Retention {
  const names = keys.map((index) => columns[index]!.name).join(', ');
  const keeps = `Each value of ${names} seen`;
  const time = columns[eventTime ?? -1];
  if (time && withinWatermark) {
    return { keeps, until: `until the watermark is ${span(time.eventTime?.delayMs ?? 0)} past its first ${time.name}` };
  }
  if (time && keys.includes(eventTime!)) return { keeps, until: `until the watermark passes its ${time.name}` };
  return {
    keeps,
    warning: `State grows without bound, with each new value of ${names}. Use dropDuplicatesWithinWatermark, or set 'stateTtl'.`,
  };
}

function ofJoin(node: StreamJoinNode): Retention[] {
  return SIDES.map((side) => {
    const keeps = `Each row on the ${side} of the join`;
    const { eviction } = node[`${side}Side`];
    if (!eviction) {
      const warning = `State grows without bound, with each row on the ${side} of the join. Give both sources a watermark, and add to ON a range such as r.ts BETWEEN l.ts AND l.ts + INTERVAL 1 HOUR.`;
      return { keeps, warning };
    }
    const names = node[side].columns.map(({ name }) => name);
    // An inclusive bound waits one millisecond more, which is noise to a reader.
    const lagMs = (eviction.lagMs - 1) % 1000 === 0 ? eviction.lagMs - 1 : eviction.lagMs;
    const lag = lagMs === 0 ? '' : ` ${lagMs > 0 ? 'plus' : 'minus'} ${span(Math.abs(lagMs))}`;
    return { keeps, until: `until the watermark passes its ${describe(eviction.time, names)}${lag}` };
  });
}

/** A complete result is ranked anew in each batch. */
function ofRanking({ eventTimeKey, limit }: RankNode): Retention[] {
  if (eventTimeKey === undefined) return [];
  const keeps = `${limit ? `The top ${limit.count}` : 'All'} rows of each ranked group`;
  return [{ keeps, until: 'until the watermark closes its window' }];
}

function ofStateFunction({ code, timeMode }: StateFunctionNode): Retention[] {
  const { method } = code;
  if (method === 'transformWithState') {
    const timers = timeMode === 'none' ? [] : [{ keeps: 'The timers of each key', until: 'until they fire' }];
    return [...code.variables.map((variable) => ofVariable(variable, timeMode)), ...timers];
  }
  const warning = `${method} has no timeout, so the state of a key that falls silent is never removed. Set 'timeout' or 'stateTtl'.`;
  const keeps = `The state of ${method} for each key`;
  return [{ keeps, until: 'until the function removes it', warning: timeMode === 'none' ? warning : undefined }];
}

function ofVariable({ name, kind, ttlMs }: Variable, timeMode: TimeMode): Retention {
  const keeps = `The ${kind} '${name}' for each key`;
  const until = 'until the processor clears it';
  const part = { value: 'it', list: 'an item', map: 'an entry' }[kind];
  if (ttlMs !== undefined) return { keeps, until: `${until}, or ${part} is ${span(ttlMs)} old` };
  const warning =
    "transformWithState has no 'timeMode', so the state of a key that falls silent is never removed. Set one, and use a ttl or a timer.";
  return { keeps, until, warning: timeMode === 'none' ? warning : undefined };
}
