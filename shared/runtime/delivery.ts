import { decodeOutput, encodeOutput } from '../engine/output-codec.ts';
import type { Output } from '../engine/step.ts';
import { type ResultLayout, sinksOf } from '../sinks/layout.ts';
import type { Target } from '../sinks/publisher.ts';
import { decodeJson, encodeJson, frame, unframe } from '../store/encoding.ts';
import type { QueryHead } from '../store/query-head.ts';
import { setAsideExpiry } from '../store/retention.ts';
import type { Session } from './session.ts';

/** A commit's output, with what it takes to publish it after a deploy has changed the query. */
export interface Parcel extends Output {
  readonly layout: ResultLayout;
  readonly processingTimeMs: number;
}

/** Gives nothing where no sink would do anything with it. */
export function parcelOf(output: Output, { layout, sinks }: Target, processingTimeMs: number): Parcel | undefined {
  const isTableOnly = sinksOf(sinks).every((sink) => sink === 'dynamodb' || 'dynamodb' in sink);
  // The results table takes only what changed of a complete result, so the rest need not be stored.
  const batches = output.batches.map((batch) => (isTableOnly && batch.difference ? { ...batch, rows: [] } : batch));
  const hasWork = batches.some(
    ({ rows, difference }) =>
      !isTableOnly || [rows, difference?.changed, difference?.removed].some((all) => all?.length),
  );
  const { setAside } = output;
  return hasWork || setAside.length > 0 ? { batches, setAside, layout, processingTimeMs } : undefined;
}

export function encodeParcel(parcel: Parcel): Uint8Array {
  const { layout, processingTimeMs } = parcel;
  return frame([encodeJson({ layout, processingTimeMs }), ...encodeOutput(parcel)]);
}

export function decodeParcel(bytes: Buffer): Parcel {
  const [label, ...blocks] = unframe(bytes);
  return { ...decodeJson<Omit<Parcel, keyof Output>>(label!), ...decodeOutput(blocks) };
}

/**
 * Publishes the head's last commit as far as the time allows, notes that in the head, and gives whether it is done.
 * `isTakeover` where another invocation made the commit, and may still be writing its rows.
 */
export async function deliver(
  session: Session,
  head: QueryHead,
  target: Target,
  parcel: Parcel,
  isTakeover: boolean,
): Promise<boolean> {
  const { store, clock, publisher, endsAtMs } = session;
  const { layout, batches, setAside, processingTimeMs } = parcel;
  const { position, sweepUntilMs } = head.record;
  const unpublished = head.record.unpublished!;

  const { generation, partition } = target;
  const origin = {
    query: layout.query,
    generation,
    position,
    partition: partition.index,
    setAsideAtMs: processingTimeMs,
  };
  await store.setAside.write(origin, setAside, setAsideExpiry(clock.now()));

  const limits = { deadlineMs: endsAtMs, resumeAt: unpublished.resumeAt };
  const { done, unanswered, resumeAt } = await publisher.publish({ ...target, layout }, batches, limits);
  const mayRestoreRemovedRows = layout.outputMode === 'complete' && (isTakeover || unanswered);
  await head.update({
    unpublished: done ? undefined : { ...unpublished, resumeAt },
    sweepUntilMs: mayRestoreRemovedRows ? session.rivalsEndAfter(clock.now()) : sweepUntilMs,
    failure: undefined,
  });
  return done;
}
