import type { SourceInput, StepInput } from '../../engine/step.ts';
import { TidemarkError } from '../../query/errors.ts';
import type { Message } from '../../query/message.ts';
import type { QueryPlan } from '../../query/pipeline-plan.ts';
import type { Versioned } from '../../store/head.ts';
import { type LogRecord, forSource } from '../../store/log.ts';
import type { QueryRecord } from '../../store/query-head.ts';
import type { Segment, Segments } from '../../store/segments.ts';

const GAP =
  'Some messages expired from the log while no trigger ran. To go on without them, give the query a new `version`.';

/** The input of one or more steps: a log record or, in a replay, some of the history that comes before one. */
export interface StepWork extends Pick<StepInput, 'mostWatermarkMs'> {
  /** The position of that record. */
  readonly position: number;
  /** How many commits other work has had at this position. */
  readonly earlierSteps: number;
  readonly segments: readonly Segment[];
  /** Its rows go only to the results table. */
  readonly isQuiet?: boolean;
  read(): Promise<StepInput>;
  /** What the head stores once the work is done, after so many steps. */
  completion(steps: number): Partial<QueryRecord>;
}

export function recordWork(
  store: Segments,
  { revision: position, value: record }: Versioned<LogRecord>,
  plan: QueryPlan,
  generation: number,
): StepWork {
  const segments = segmentsFor(record, plan, generation);
  return {
    position,
    earlierSteps: 0,
    segments,
    read: () => readInput(record, segments, (source) => store.read(segments.filter((each) => each.source === source))),
    completion: () => ({ position, processingTimeMs: record.processingTimeMs }),
  };
}

/** The segments of a record that this query reads: those of its sources, but no redriven events meant for another. */
export function segmentsFor(record: LogRecord, plan: QueryPlan, generation: number): Segment[] {
  const isAddressed = ({ redrivenFor }: Segment): boolean =>
    !redrivenFor || (redrivenFor.query === plan.name && redrivenFor.generation === generation);
  return record.segments.filter((each) => plan.sources.some(({ name }) => name === each.source) && isAddressed(each));
}

export async function readInput(
  record: LogRecord,
  segments: readonly Segment[],
  messagesOf: (source: string) => Promise<Iterable<Message>>,
): Promise<StepInput> {
  const { processingTimeMs, fixed, isGap } = record;
  if (isGap) throw new TidemarkError('UNREADABLE_STORE', GAP);
  const sources = new Map<string, SourceInput>();
  for (const source of new Set([...record.sources, ...segments].map((each) => each.source))) {
    const { frontierMs = 0, idle = false } = forSource(record.sources, source) ?? {};
    const messages = await messagesOf(source);
    sources.set(source, { messages, frontierMs: fixed ? Number.MAX_SAFE_INTEGER : frontierMs, idle: idle && !fixed });
  }
  const oldestSentMs = segments.reduce((oldest, each) => Math.min(oldest, each.oldestSentMs), processingTimeMs);
  return { processingTimeMs, sources, oldestSentMs, endOfInput: fixed?.endOfInput };
}
