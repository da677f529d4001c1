// Invariant: sinks get only rows that are committed, and a commit's output stays in the head until every sink has it.
// So after a crash the same rows are published again under the same keys, and nothing is computed twice.
import type { Clock } from '../../aws/ports.ts';
import { TidemarkError } from '../../query/errors.ts';
import type { CodeProgress } from '../../sinks/code-delivery.ts';
import type { Publisher, Target } from '../../sinks/publisher.ts';
import type { QueryHead, QueryRecord } from '../../store/query-head.ts';
import { setAsideExpiry } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';
import type { Deadlines } from '../deadlines.ts';
import { endsBy } from '../wait.ts';
import { audienceOf, type CommittedOutput, isTableOnly } from './committed-output.ts';
import { afterProgress, isNextCallTooLarge } from './recovery.ts';
import { expectingStaleWrites, fearsStaleWrites, recordRemovals } from './stale-writes.ts';

type Unpublished = NonNullable<QueryRecord['unpublished']>;

export interface PublishContext {
  readonly store: Pick<Store, 'setAside' | 'removals'>;
  readonly publisher: Pick<Publisher, 'publish' | 'reconcile' | 'removeAgain'>;
  readonly clock: Clock;
  readonly deadlines: Pick<Deadlines, 'stopsAtMs' | 'endsAtMs' | 'rivalsEndAfter'>;
}

/**
 * Publishing goes on for this long after batches have stopped. The next trigger then gets the lease, and resumes it.
 */
const OVERTIME_MS = 5000;
/** How long past the end of the invocation's work a sink may take to answer. */
const HUNG_AFTER_MS = 4000;
const HUNG =
  "A sink had not finished when the function's time was up. It gets the same rows again with the next trigger. If it " +
  'is slow for even a few rows, or needs a whole complete result at once, raise the `timeout`.';

/** The invocation has stopped waiting for a sink, which counts like a death. */
export class SinkHung extends TidemarkError {
  constructor() {
    super('DELIVERY_FAILED', HUNG);
  }
}

/**
 * Publishes the head's last commit as far as the time allows, records in the head how far it got, and returns whether
 * it is done. `isTakeover` is true if another invocation made the commit, since that one may still be writing its rows.
 */
export async function publishCommit(
  context: PublishContext,
  head: QueryHead,
  target: Target,
  output: CommittedOutput,
  isTakeover: boolean,
): Promise<boolean> {
  const { clock, publisher, deadlines } = context;
  const { layout, batches } = output;
  const { resumeAt: start, call } = head.record.unpublished!;
  const hasBegun = start > 0 || call !== undefined;
  if (!hasBegun) await storeSetAside(context, target, { position: head.record.position, ...output });
  const isExposed = fearsStaleWrites(target);
  if (isExposed && !hasBegun) await recordRemovals(context, head, { ...target, layout }, batches);
  // Either invocation may turn out to be the stale one, so the head must tell whichever goes on.
  if (isExposed && isTakeover) await head.update(expectingStaleWrites(context, head.record));

  let reached = start;
  const unpublished = (): Unpublished => ({ ...head.record.unpublished!, resumeAt: reached });
  const abandoned = new AbortController();
  const audience = audienceOf(target, output);
  const publishing = publisher.publish({ ...audience, layout }, batches, {
    deadlineMs: Math.min(deadlines.endsAtMs, Math.max(deadlines.stopsAtMs, clock.now()) + OVERTIME_MS),
    resumeAt: reached,
    onProgress: (resumeAt) => (reached = resumeAt),
    code: { ...codeProgressOf(head, unpublished), signal: abandoned.signal },
  });
  const watched = isTableOnly(audience) ? publishing : unlessHung(context, publishing, abandoned);
  const { done, unanswered } = await watched.catch(async (error: unknown) => {
    // A table that throttles might never take the whole commit in one try, so the progress is kept after an error too.
    if (reached > head.record.unpublished!.resumeAt) await head.update({ unpublished: unpublished() });
    throw error;
  });
  await head.update({
    ...afterProgress(head.record, done && head.record.progress?.cursor === undefined),
    unpublished: done ? undefined : unpublished(),
    ...(isExposed && unanswered && expectingStaleWrites(context, head.record)),
    failure: undefined,
  });
  return done;
}

function storeSetAside(
  { store, clock }: PublishContext,
  { generation, partition }: Target,
  { layout, setAside, position, step = 0, processingTimeMs }: CommittedOutput & { readonly position: number },
): Promise<void> {
  const origin = {
    query: layout.query,
    generation,
    position,
    partition: partition.index,
    partitions: partition.count,
    setAsideAtMs: processingTimeMs,
  };
  return store.setAside.write(origin, step, setAside, setAsideExpiry(clock.now()));
}

function codeProgressOf(head: QueryHead, unpublished: () => Unpublished): CodeProgress {
  return {
    resumeWith: unpublished().call,
    isTooLarge: isNextCallTooLarge(head.record),
    storesEveryCall: head.record.recovery !== undefined,
    unusedBatchId: () => head.record.progress!.nextBatchId,
    store(call) {
      const progress = head.record.progress!;
      const nextBatchId = Math.max(progress.nextBatchId, (call.batchId ?? -1) + 1);
      return head.update({ unpublished: { ...unpublished(), call }, progress: { ...progress, nextBatchId } });
    },
  };
}

/** A user's sink may never answer. That must stall its query, and not run the whole invocation into its timeout. */
async function unlessHung<Result>(
  { clock, deadlines }: PublishContext,
  publishing: Promise<Result>,
  abandoned: AbortController,
): Promise<Result> {
  const limitMs = Math.max(deadlines.endsAtMs, clock.now()) + HUNG_AFTER_MS;
  if (await endsBy(clock, publishing, limitMs)) return publishing;
  abandoned.abort(new SinkHung());
  throw abandoned.signal.reason;
}
