import type { SourcePlan } from '../query/pipeline-plan.ts';
import type { WatermarkNode } from '../query/plan.ts';
import { type Long, microsToMillis } from '../query/values.ts';
import { showTime } from './event-time.ts';
import type { Context, Emit, Operator } from './operator.ts';

export interface WatermarkObserver {
  readonly sources: readonly SourcePlan[];
  observe(id: string, eventTimeMs: number, sentAtMs: number | undefined): void;
}

/** Reports each row's event time, and rejects a row from the future, which would make all the others late. */
export function watermark(node: WatermarkNode, emit: Emit, { ledger }: Context, observer: WatermarkObserver): Operator {
  const { id, column } = node;
  const sources = new Map(observer.sources.map((source) => [source.name, source]));
  const smallestSkewMs = Math.min(...observer.sources.map(({ maxFutureSkewMs }) => maxFutureSkewMs));

  function isFromTheFuture(eventTimeMs: number, sentAtMs: number): boolean {
    if (eventTimeMs <= sentAtMs + smallestSkewMs) return false;
    const source = sources.get(ledger.source)!;
    if (eventTimeMs <= sentAtMs + source.maxFutureSkewMs) return false;
    const reason =
      `'${node.columns[column]!.name}' is ${showTime(eventTimeMs)}, which is in the future: ` +
      `more than maxFutureSkew after the event was sent, at ${showTime(sentAtMs)}.`;
    ledger.reject(reason, source.watermark !== undefined);
    return true;
  }

  const push: Emit = (row) => {
    const value = row[column];
    const time = (Array.isArray(value) ? value[1] : value) as Long | null;
    if (time !== null) {
      const eventTimeMs = microsToMillis(time);
      const sentAtMs = ledger.message?.sentAtMs;
      if (sentAtMs !== undefined && isFromTheFuture(eventTimeMs, sentAtMs)) return;
      ledger.eventTimeMs = eventTimeMs;
      observer.observe(id, eventTimeMs, sentAtMs);
    }
    emit(row);
  };
  return { inputs: [push] };
}
