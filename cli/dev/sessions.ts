import { createDecoder } from '../../shared/decoding/decoder.ts';
import { compileCondition, compileRow } from '../../shared/operators/operator.ts';
import type { Message } from '../../shared/query/message.ts';
import type { QueryPlan, SourcePlan } from '../../shared/query/pipeline-plan.ts';
import { nodesOf, type PlanNode } from '../../shared/query/plan.ts';
import { type Long, microsToMillis, type Row } from '../../shared/query/values.ts';
import { clip } from './clip.ts';

const MAX_LABEL_LENGTH = 24;
const ENVIRONMENT = { processingTimeMs: 0, random: (): number => 0 };

/** A session, or the stretch that one event adds to its key's. */
export interface Stretch {
  readonly key: string;
  readonly label: string;
  readonly startMs: number;
  readonly endMs: number;
}

/**
 * Gives the stretch of each item in a message. Undefined where the query has no sessions, or where more than filters
 * and projections lie between them and the source.
 */
export function stretchReader(
  plan: QueryPlan,
  source: SourcePlan,
): ((message: Message) => Map<number, Stretch>) | undefined {
  const session = nodesOf(plan.root).find((node) => node.kind === 'session');
  const inputOf = session && follow(session.input);
  if (!inputOf) return undefined;
  const valuesOf = compileRow([session.start, session.end, ...session.keys], ENVIRONMENT);

  const stretchOf = (row: Row): Stretch | undefined => {
    const input = inputOf(row);
    const [start = null, end = null, ...keys] = input ? valuesOf(input) : [];
    if (start === null || end === null) return undefined;
    const [startMs, endMs] = [microsToMillis(start as Long), microsToMillis(end as Long)];
    const names = keys.map(String);
    return { key: JSON.stringify(names), label: clip(names.join(', '), MAX_LABEL_LENGTH), startMs, endMs };
  };

  let stretches: Map<number, Stretch>;
  const decode = createDecoder(source, nodesOf(session)[0]!.columns, {
    event: (row, item) => {
      try {
        const stretch = stretchOf(row);
        if (stretch) stretches.set(item, stretch);
      } catch {
        // The query meets the same failure, and reports it.
      }
    },
    reject: () => {},
  });
  return (message) => {
    stretches = new Map();
    decode(message);
    return stretches;
  };
}

/** Takes a source's row up to a node, unless a filter drops it. */
function follow(node: PlanNode): ((row: Row) => Row | undefined) | undefined {
  if (node.kind === 'scan') return (row) => row;
  if (node.kind === 'watermark') return follow(node.input);
  if (node.kind !== 'filter' && node.kind !== 'project') return undefined;
  const inputOf = follow(node.input);
  const passes = compileCondition(node.kind === 'filter' ? node.condition : undefined, ENVIRONMENT);
  const project = node.kind === 'project' ? compileRow(node.exprs, ENVIRONMENT) : (row: Row): Row => row;
  if (!inputOf) return undefined;
  return (row) => {
    const input = inputOf(row);
    return input && passes(input) ? project(input) : undefined;
  };
}

/** Merges stretches, in their order of arrival. A session that had closed by then takes no more. */
export function sessionsOf(arrivals: readonly { stretch: Stretch; closedUntilMs: number }[]): Stretch[] {
  let sessions: Stretch[] = [];
  for (const { stretch, closedUntilMs } of arrivals) {
    const joins = ({ key, startMs, endMs }: Stretch): boolean =>
      key === stretch.key && endMs > closedUntilMs && startMs <= stretch.endMs && stretch.startMs <= endMs;
    const parts = [stretch, ...sessions.filter(joins)];
    const startMs = Math.min(...parts.map((part) => part.startMs));
    const endMs = Math.max(...parts.map((part) => part.endMs));
    sessions = [...sessions.filter((session) => !joins(session)), { ...stretch, startMs, endMs }];
  }
  return sessions.sort((a, b) => a.startMs - b.startMs);
}
