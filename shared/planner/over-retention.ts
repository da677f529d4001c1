// What OVER keeps and what it waits for, in words for `explain`.
import { frameMethodOf, reachOf } from '../query/over.ts';
import type { QueryPlan, Retention, Warning } from '../query/pipeline-plan.ts';
import type { OverNode, PlanNode } from '../query/plan.ts';
import { MICROS_PER_MILLI } from '../query/values.ts';
import { describe, describeDuration } from './describe.ts';

export function overRetention({ input, keys, time, eventTimeKey, functions }: OverNode): Retention[] {
  if (eventTimeKey !== undefined)
    return [{ keeps: 'All rows of each partition', until: 'until the watermark closes its window' }];
  if (!time) return [];
  const names = input.columns.map(({ name }) => name);
  const until = `until the watermark reaches its ${names[time.column]}`;
  const waiting = { keeps: 'Each row, to put it in order', until, ignoresTtl: true };
  const key = keys.map((each) => describe(each, names)).join(', ');
  const hasFrames = functions.some((call) => call.kind !== 'ranking' && call.frame.start.offset > -Infinity);
  const keeps = `${hasFrames ? 'The rows that its frames reach' : 'The running results'}${key && `, for each ${key}`}`;
  if (time.windowKey !== undefined) return [waiting, { keeps, until: 'until the watermark closes its window' }];
  const { longestGapMs } = reachOf(functions, time.slackMs);
  if (longestGapMs < Infinity) {
    const gap = describeDuration(longestGapMs * MICROS_PER_MILLI);
    return [waiting, { keeps, until: `until the watermark is ${gap} past its latest row` }];
  }
  const warning = `State grows without bound, with each new value of ${key}. Unless those are few, set 'stateTtl'.`;
  return [waiting, key ? { keeps, warning } : { keeps }];
}

export function overWarnings(node: PlanNode, { stateTtlMs }: QueryPlan): Warning[] {
  if (node.kind !== 'over' || !node.time) return [];
  const aggregates = node.functions.filter((call) => call.kind === 'aggregate');
  const warnings = aggregates.flatMap((aggregate): Warning[] => {
    const { name, call } = aggregate;
    const method = frameMethodOf(aggregate);
    const label = call.distinct ? `${name}(DISTINCT …)` : name;
    if (method === 'afresh') {
      return [
        { text: `${label} reads its whole frame again for each row, so a long frame makes it slow.`, minor: true },
      ];
    }
    const keepsValues =
      call.distinct || /^(?:collect_|listagg|median|mode|percentile(?:_cont|_disc)?$)/.test(call.name);
    const text = `${label} keeps the values of its frame, which has no start. Give it one, as in ROWS 100 PRECEDING.`;
    return method === 'running' && keepsValues ? [{ text, minor: true }] : [];
  });
  if (stateTtlMs !== undefined) return [...warnings, ...rangesCutShort(node, stateTtlMs)];
  if (reachOf(node.functions, node.time.slackMs).rowsAhead === 0) return warnings;
  const text =
    "With lead or ROWS … FOLLOWING, a row waits for later rows of its key, so a key's last rows never come out. " +
    "Set 'stateTtl' to give them once the key has been silent that long.";
  return [...warnings, { text }];
}

/** The setting is the whole query's, so it may have been meant for another step. */
function rangesCutShort({ functions, time }: OverNode, stateTtlMs: number): Warning[] {
  const distances = functions
    .flatMap((call) =>
      call.kind !== 'ranking' && call.frame.unit === 'range' ? [call.frame.start, call.frame.end] : [],
    )
    .flatMap(({ offset }) => (Number.isFinite(offset) ? [Math.abs(offset)] : []));
  const longest = Math.max(0, ...distances);
  if (time!.windowKey !== undefined || longest <= stateTtlMs * MICROS_PER_MILLI) return [];
  const text =
    "'stateTtl' is shorter than a RANGE, so the frame loses rows whenever its key is silent for longer than that. " +
    `Raise it to ${describeDuration(longest)}.`;
  return [{ text }];
}
