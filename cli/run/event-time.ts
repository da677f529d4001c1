import { createDecoder } from '../../shared/decoding/decoder.ts';
import { JsonObject, tryParseJson } from '../../shared/decoding/json.ts';
import { compileRow } from '../../shared/operators/operator.ts';
import type { PipelinePlan, SourcePlan } from '../../shared/query/pipeline-plan.ts';
import { nodesOf, type PlanNode, type WatermarkNode } from '../../shared/query/plan.ts';
import type { Field } from '../../shared/query/types.ts';
import { microsToMillis, type Row, type Value } from '../../shared/query/values.ts';

export interface TimedEvent {
  readonly text: string;
  readonly timeMs: number | undefined;
  /** How many events the text holds. An envelope may hold several, and a test message holds none. */
  readonly count: number;
  /** Why the source would reject it, or a part of it. */
  readonly misfit?: string;
}

/** Computes something from the `columns` of a source. */
interface Derivation<Result> {
  readonly columns: readonly Field[];
  readonly derive: (row: Row) => Result;
}

/** Gives the event in a record of a file, with its event time. An envelope may give several. */
export function timeEvents(
  plan: PipelinePlan,
  source: SourcePlan,
  alwaysDated = false,
): (text: string) => TimedEvent[] {
  const eventTime = eventTimeOf(plan, source) ?? (alwaysDated ? firstTimestampOf(source) : undefined);
  let events: TimedEvent[] = [];
  const decode = createDecoder(source, eventTime?.columns ?? [], {
    event: (row, _, text) => events.push({ text, timeMs: eventTime && millisOf(eventTime, row), count: 1 }),
    reject: (misfit, _, text) => events.push({ text, timeMs: undefined, count: 1, misfit }),
  });
  return (text) => {
    events = [];
    decode({ id: '', sentAtMs: 0, body: text });
    // An envelope stays whole where a column may need its attributes, or where a broken item needs its bounds.
    const splits = eventTime && events.length > 1 && source.fromMessage.size === 0 && events.every(standsAlone);
    const timeMs = events.find((event) => event.timeMs !== undefined)?.timeMs;
    const misfit = events.find((event) => event.misfit !== undefined)?.misfit;
    return splits ? events : [{ text, timeMs, count: events.length, misfit }];
  };
}

function standsAlone({ text, timeMs }: TimedEvent): boolean {
  return timeMs !== undefined || tryParseJson(text) instanceof JsonObject;
}

export function watermarksOf(plan: PipelinePlan): WatermarkNode[] {
  return [...plan.queries.values()].flatMap(({ root }) => nodesOf(root)).filter((node) => node.kind === 'watermark');
}

/** What the source's first watermark observes. Where that is hidden behind user code or a join, its first timestamp. */
export function eventTimeOf(plan: PipelinePlan, source: SourcePlan): Derivation<Value | undefined> | undefined {
  const watermarks = watermarksOf(plan).filter((watermark) =>
    nodesOf(watermark).some((node) => node.kind === 'scan' && node.source === source.name),
  );
  for (const { input, column } of watermarks) {
    const rows = rowsOf(input, source.name);
    if (rows) return { columns: rows.columns, derive: (row) => rows.derive(row)[column] };
  }
  return watermarks.length > 0 ? firstTimestampOf(source) : undefined;
}

function firstTimestampOf({ fields }: SourcePlan): Derivation<Value | undefined> | undefined {
  const timestamp = fields.find(({ type }) => type.kind === 'timestamp');
  return timestamp && { columns: [timestamp], derive: (row) => row[0] };
}

function rowsOf(node: PlanNode, source: string): Derivation<Row> | undefined {
  switch (node.kind) {
    case 'scan':
      return node.source === source ? { columns: node.columns, derive: (row) => row } : undefined;
    case 'filter':
    case 'deduplicate':
      return rowsOf(node.input, source);
    case 'union':
      return node.inputs.map((input) => rowsOf(input, source)).find(Boolean);
    case 'project': {
      const input = rowsOf(node.input, source);
      const project = compileRow(node.exprs, { processingTimeMs: 0, random: () => 0 });
      return input && { columns: input.columns, derive: (row) => project(input.derive(row)) };
    }
    default:
      return undefined;
  }
}

export function millisOf({ derive }: Derivation<Value | undefined>, row: Row): number | undefined {
  try {
    const time = derive(row);
    return typeof time === 'number' || typeof time === 'bigint' ? microsToMillis(time) : undefined;
  } catch {
    // The query will meet the same failure, and report it.
    return undefined;
  }
}
