// A replay's first pass. It reads all that the replay will, and notes how old each batch's oldest event is.
// Invariant: the stairs depend only on the batches, and not on where the pass was interrupted, so all partitions agree.
import { mapAll } from '../../../aws/concurrency.ts';
import type { OldestEvent } from '../../../engine/oldest-event.ts';
import type { Survey } from '../../../store/query-head.ts';
import type { Segment, Segments } from '../../../store/segments.ts';
import { withBatch } from './oldest-to-come.ts';

const BATCHES_AT_ONCE = 32;
const BYTES_AT_ONCE = 32 * 2 ** 20;

/** A log record or a part of history, with its number in that sequence. */
export interface Numbered {
  readonly number: number;
  readonly segments: readonly Segment[];
}

export interface SurveyTools {
  readonly segments: Segments;
  readonly oldestEvent: OldestEvent;
  readonly mustStop: () => boolean;
}

/** Extends the survey by the batches that follow it, until they end or it must stop. Each call gets further. */
export async function extendSurvey(
  survey: Survey,
  batches: AsyncIterable<Numbered> | Iterable<Numbered>,
  tools: SurveyTools,
): Promise<Survey> {
  let { reached, stairs } = survey;
  for await (const group of groupsOf(batches)) {
    const times = await mapAll(group, ({ segments }) => oldestIn(segments, tools));
    for (const [index, { number }] of group.entries()) stairs = withBatch(stairs, number, times[index]!);
    reached = group.at(-1)!.number;
    if (tools.mustStop()) break;
  }
  return { reached, stairs };
}

async function oldestIn(segments: readonly Segment[], tools: SurveyTools): Promise<number> {
  const times = await mapAll([...new Set(segments.map(({ source }) => source))], async (source) =>
    tools.oldestEvent(source, await tools.segments.read(segments.filter((each) => each.source === source))),
  );
  return Math.min(...times);
}

/** Most records are small, and reading them one after another would be mostly waiting. */
async function* groupsOf(batches: AsyncIterable<Numbered> | Iterable<Numbered>): AsyncGenerator<Numbered[]> {
  let group: Numbered[] = [];
  let bytes = 0;
  for await (const batch of batches) {
    group.push(batch);
    for (const segment of batch.segments) bytes += segment.bytes;
    if (group.length < BATCHES_AT_ONCE && bytes < BYTES_AT_ONCE) continue;
    yield group;
    [group, bytes] = [[], 0];
  }
  if (group.length > 0) yield group;
}
