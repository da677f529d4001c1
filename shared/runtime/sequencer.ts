import { indexesTo, mapAll } from '../aws/concurrency.ts';
import { DuplicateCheck } from '../store/duplicates.ts';
import type { Versioned } from '../store/head.ts';
import { type BatchRecord, type LaneEntry, type LaneName, type LanePosition, NO_FINDINGS } from '../store/log.ts';
import { earliestOf, logLifetimes } from '../store/retention.ts';
import type { Segment } from '../store/segments.ts';
import { nextSourceRecords } from './frontier.ts';
import type { Session } from './session.ts';

/** The entries of one lane that no record has yet. */
interface Backlog {
  readonly lane: LaneName;
  readonly entries: Versioned<LaneEntry>[];
}

// These keep a record within one item, and the work of reading the lanes bounded.
const MOST_SEGMENTS = 400;
const MOST_ENTRIES_PER_LANE = 400;

/** Turns the lanes into the one log that the queries follow, and drops the messages that came twice. */
export class Sequencer {
  last: Versioned<BatchRecord>;
  /** The lanes hold more than was read. */
  isBehind = false;
  readonly #session: Session;
  readonly #drainers: number;
  readonly #lanes: number;

  /** `drainers` of the `lanes` are in use. */
  constructor(session: Session, last: Versioned<BatchRecord>, drainers: number, lanes: number) {
    this.#session = session;
    this.last = last;
    this.#drainers = drainers;
    this.#lanes = lanes;
  }

  /** Appends records for what the lanes hold. `evenIfEmpty` gives the queries a new processing time in any case. */
  async advance(evenIfEmpty: boolean): Promise<void> {
    const hiddenUntilMs = await this.#hiddenByFormerDrainers();
    const backlogs = await this.#readLanes();
    const hasEntries = (): boolean => backlogs.some(({ entries }) => entries.length > 0);
    this.isBehind = backlogs.some(({ entries }) => entries.length === MOST_ENTRIES_PER_LANE);
    if (!evenIfEmpty && !hasEntries()) return;
    do {
      const taken = takeBatch(backlogs, this.#session.tuning);
      const isFormerLaneBehind = backlogs.some(({ lane, entries }) => this.#isFormer(lane) && entries.length > 0);
      await this.#append(taken, isFormerLaneBehind || this.isBehind ? Infinity : hiddenUntilMs);
    } while (hasEntries() && this.#session.hasTime);
  }

  /** Appends one record, with all that the lanes hold. */
  async appendFixed(endOfInput: boolean): Promise<void> {
    await this.#append(await this.#readLanes(), Infinity, { endOfInput });
  }

  async #append(taken: readonly Backlog[], hiddenUntilMs: number, fixed?: BatchRecord['fixed']): Promise<void> {
    const { store, clock, definition } = this.#session;
    const last = this.last.value;
    const nowMs = Math.max(clock.now(), last.processingTimeMs);
    const entries = taken.flatMap((backlog) => backlog.entries.map(({ value }) => value));
    const segments = await this.#withoutDuplicates(entries.flatMap((entry) => entry.segments));
    const lanes = taken.map(({ lane, entries }) => positionAfter(entries.at(-1), this.#positionOf(lane)));
    const survey = { drainers: lanes.slice(0, this.#drainers), hiddenUntilMs };
    this.last = await store.log.append(this.last, {
      ...earliestOf([logLifetimes(nowMs, definition.retentionMs), ...entries]),
      processingTimeMs: nowMs,
      segments,
      sources: nextSourceRecords(definition.sources, last, { segments, survey, nowMs }),
      // A trigger of a newer deploy may know more lanes.
      lanes: [...lanes, ...last.lanes.filter(({ lane }) => !lanes.some((known) => known.lane === lane))],
      fixed,
    });
  }

  async #withoutDuplicates(segments: readonly Segment[]): Promise<Segment[]> {
    const { store, instance } = this.#session;
    const drained = segments.filter(({ redrivenFor }) => !redrivenFor);
    const marked = await mapAll([...new Set(drained.map(({ source }) => source))], (source) => {
      const check = instance.duplicateChecks.get(source) ?? new DuplicateCheck(source);
      instance.duplicateChecks.set(source, check);
      return check.mark(
        store,
        this.last,
        drained.filter((segment) => segment.source === source),
      );
    });
    return [...segments.filter(({ redrivenFor }) => redrivenFor), ...marked.flat()];
  }

  #readLanes(): Promise<Backlog[]> {
    return mapAll([...indexesTo(this.#lanes), 'redrive' as const], async (lane) => {
      const journal = this.#session.store.lane(lane);
      const entries: Versioned<LaneEntry>[] = [];
      for await (const entry of journal.after(this.#positionOf(lane).position, await journal.last())) {
        if (entries.push(entry) === MOST_ENTRIES_PER_LANE) break;
      }
      return { lane, entries };
    });
  }

  /** A drainer of an earlier deploy may still be running, and hold messages. */
  async #hiddenByFormerDrainers(): Promise<number> {
    const former = indexesTo(this.#lanes).filter((lane) => this.#isFormer(lane));
    const leases = await mapAll(former, (lane) => this.#session.store.laneLease(lane).read());
    return Math.max(0, ...leases.map(({ hiddenUntilMs }) => hiddenUntilMs));
  }

  #isFormer(lane: LaneName): boolean {
    return lane !== 'redrive' && lane >= this.#drainers;
  }

  #positionOf(lane: LaneName): LanePosition {
    return this.last.value.lanes.find((each) => each.lane === lane) ?? { lane, position: 0, ...NO_FINDINGS };
  }
}

/** Takes one batch's worth of entries out of the backlogs, the oldest first. */
function takeBatch(backlogs: readonly Backlog[], limits: { batchMessages: number; batchBytes: number }): Backlog[] {
  const taken = backlogs.map(({ lane }): Backlog => ({ lane, entries: [] }));
  const writtenAt = ({ entries }: Backlog): number => entries[0]?.value.bodiesExpireAtMs ?? Infinity;
  const size = { segments: 0, messages: 0, bytes: 0 };
  while (size.segments < MOST_SEGMENTS && size.messages < limits.batchMessages && size.bytes < limits.batchBytes) {
    const oldest = backlogs.reduce((a, b) => (writtenAt(b) < writtenAt(a) ? b : a));
    const entry = oldest.entries.shift();
    if (!entry) break;
    taken[backlogs.indexOf(oldest)]!.entries.push(entry);
    for (const { messages, bytes } of entry.value.segments) {
      size.segments += 1;
      size.messages += messages;
      size.bytes += bytes;
    }
  }
  return taken;
}

function positionAfter(entry: Versioned<LaneEntry> | undefined, before: LanePosition): LanePosition {
  if (!entry) return before;
  const { marks, hiddenUntilMs } = entry.value;
  return { lane: before.lane, position: entry.revision, marks, hiddenUntilMs };
}
