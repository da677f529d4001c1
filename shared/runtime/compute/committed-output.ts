import { decodeOutput, encodeOutput } from '../../engine/output-codec.ts';
import type { Batch, Output } from '../../engine/step.ts';
import { type Sink, sinksOf } from '../../query/sink.ts';
import type { ResultLayout } from '../../results/layout.ts';
import type { Target } from '../../sinks/publisher.ts';
import { decodeJson, encodeJson, frame, unframe } from '../../store/encoding.ts';

/**
 * The rows of a commit. Their layout is stored with them, so that they can be published after a deploy changes the
 * query.
 */
export interface CommittedOutput extends Output {
  readonly layout: ResultLayout;
  readonly processingTimeMs: number;
  /** The log record that the rows come from, and how many commits it had before. Format 1 stored neither. */
  readonly position?: number;
  readonly step?: number;
  /** A backfill has computed the rows again, so they go only to the results table. */
  readonly isQuiet?: boolean;
}

type Origin = Pick<CommittedOutput, 'processingTimeMs' | 'position' | 'step' | 'isQuiet'>;

/** Returns nothing if no sink would do anything with the output, which saves storing and publishing it. */
export function outputToCommit(output: Output, target: Target, origin: Origin): CommittedOutput | undefined {
  const needsAllRows = !isTableOnly(audienceOf(target, origin));
  const batches = output.batches.map((batch) => withoutUnread(batch, target.layout, needsAllRows));
  const hasWork = batches.some(
    ({ rows, difference }) =>
      needsAllRows || [rows, difference?.changed, difference?.removed].some((all) => all?.length),
  );
  const { setAside } = output;
  return hasWork || setAside.length > 0 ? { batches, setAside, layout: target.layout, ...origin } : undefined;
}

/** Leaves out what no sink reads, so that it need not be stored. The results table takes only a result's difference. */
function withoutUnread(batch: Batch, layout: ResultLayout, needsAllRows: boolean): Batch {
  if (!batch.difference) return batch;
  const { changed, removed } = batch.difference;
  const canMove = layout.partitionBy ?? layout.sortBy;
  const needsLastValues = canMove ?? batch.removed;
  const difference = {
    changed: canMove ? changed : changed.map((placed) => ({ ...placed, previous: undefined })),
    removed: needsLastValues ? removed : removed.map((placed) => ({ ...placed, row: [] })),
  };
  return { ...batch, rows: needsAllRows ? batch.rows : [], difference };
}

export function encodeCommittedOutput(output: CommittedOutput): Uint8Array {
  const { layout, processingTimeMs, position, step, isQuiet } = output;
  return frame([encodeJson({ layout, processingTimeMs, position, step, isQuiet }), ...encodeOutput(output)]);
}

export function decodeCommittedOutput(bytes: Buffer): CommittedOutput {
  const [label, ...blocks] = unframe(bytes);
  return { ...decodeJson<Omit<CommittedOutput, keyof Output>>(label!), ...decodeOutput(blocks) };
}

/** The target, with only the sinks that get this output. */
export function audienceOf(target: Target, { isQuiet }: Origin): Target {
  return isQuiet ? { ...target, sinks: sinksOf(target.sinks).filter(isResultsTable) } : target;
}

export function isTableOnly({ sinks }: Target): boolean {
  return sinksOf(sinks).every(isResultsTable);
}

function isResultsTable(sink: Sink): boolean {
  return sink === 'dynamodb' || 'dynamodb' in sink;
}
