// How a new generation gets from its start to the end of its replay. Backfilled history is taken between the log's
// records, each event before the first record that is later than it. A survey comes first, so that the watermark can be
// held. Invariant: until the replay ends, the watermark stays behind every event that is still to come, so none is late.
import { Superseded } from '../../../aws/superseded.ts';
import { oldestEventFinder } from '../../../engine/oldest-event.ts';
import type { QueryPlan } from '../../../query/pipeline-plan.ts';
import { nodesOf } from '../../../query/plan.ts';
import type { ReplayTerms } from '../../../store/catalog.ts';
import type { Versioned } from '../../../store/head.ts';
import type { LogRecord } from '../../../store/log.ts';
import type { QueryHead, ReplayProgress } from '../../../store/query-head.ts';
import type { Store } from '../../../store/store.ts';
import { readInput, recordWork, segmentsFor, type StepWork } from '../step-input.ts';
import { type HistoryStore, messagesIn, nextTimeAfter, readHistory } from './history.ts';
import { oldestAfter, stairsAfter } from './oldest-to-come.ts';
import { between, type Part, segmentsOf, startOf } from './slices.ts';
import { extendSurvey, type Numbered } from './survey.ts';

type ReplayStore = HistoryStore & Pick<Store, 'log'>;

export interface ReplaySubject {
  readonly plan: QueryPlan;
  readonly generation: number;
  readonly head: QueryHead;
  readonly terms: ReplayTerms;
}

export class Replay {
  readonly #store: ReplayStore;
  readonly #subject: ReplaySubject;
  readonly #history: readonly Part[];
  readonly #endRecord: LogRecord;

  private constructor(store: ReplayStore, subject: ReplaySubject, history: readonly Part[], endRecord: LogRecord) {
    this.#store = store;
    this.#subject = subject;
    this.#history = history;
    this.#endRecord = endRecord;
  }

  static async open(store: ReplayStore, subject: ReplaySubject, last: Versioned<LogRecord>): Promise<Replay> {
    const { plan, terms } = subject;
    const history = await readHistory(store, terms.backfills, plan);
    for await (const { value } of store.log.after(terms.end - 1, last))
      return new Replay(store, subject, history, value);
    throw new Superseded('Another invocation has added to the log.');
  }

  /** Goes on with the survey, stores how far it got, and returns whether it is complete. */
  async survey(mustStop: () => boolean): Promise<boolean> {
    const { plan, head, terms } = this.#subject;
    const parts = this.#history.map((part, index) => ({ number: index + 1, segments: segmentsOf(part) }));
    let { log, history } = this.#progress;
    const isComplete = (): boolean => log.reached === terms.end && history.reached === parts.length;
    if (isComplete()) return true;

    const oldestEvent = oldestEventFinder(plan);
    if (oldestEvent && nodesOf(plan.root).some(({ kind }) => kind === 'watermark')) {
      const tools = { segments: this.#store.segments, oldestEvent, mustStop };
      history = await extendSurvey(history, parts.slice(history.reached), tools);
      if (history.reached === parts.length) log = await extendSurvey(log, this.#recordsAfter(log.reached), tools);
    } else {
      // An event of any age may be still to come, so the watermark waits for the replay's end.
      log = { reached: terms.end, stairs: [[terms.end, 0]] };
      history = { reached: parts.length, stairs: [] };
    }
    const isAllHistory = isComplete() && log.stairs.length === 0;
    await head.update({ replay: { ...this.#progress, log, history, isAllHistory } });
    return isComplete();
  }

  /** The next thing to do at this record: the history that belongs before it, and then the record itself. */
  async workAt(record: Versioned<LogRecord>): Promise<StepWork> {
    const { partsTaken, resumeAtMs } = this.#progress;
    const rest = between(this.#history[partsTaken] ?? [], resumeAtMs ?? -Infinity, Infinity);
    const untilMs = record.revision === this.#subject.terms.end ? Infinity : record.value.processingTimeMs;
    const isDue = rest.length > 0 && startOf(rest) <= untilMs;
    return isDue ? this.#historyWork(record, rest, untilMs) : this.#recordWork(record);
  }

  get #progress(): ReplayProgress {
    const { replay, position } = this.#subject.head.record;
    const [log, history] = [position, 0].map((reached) => ({ reached, stairs: [] }));
    return replay ?? { log: log!, history: history!, partsTaken: 0, historySteps: 0 };
  }

  #recordWork(record: Versioned<LogRecord>): StepWork {
    const { plan, generation, terms } = this.#subject;
    const before = this.#progress;
    const work = { ...recordWork(this.#store.segments, record, plan, generation), earlierSteps: before.historySteps };
    const log = { ...before.log, stairs: stairsAfter(before.log.stairs, record.revision) };
    const after = { ...before, log, historySteps: 0 };
    return {
      ...work,
      ...this.#restraints(after, record.revision),
      completion: (steps) => ({ ...work.completion(steps), replay: record.revision < terms.end ? after : undefined }),
    };
  }

  async #historyWork({ revision, value }: Versioned<LogRecord>, rest: Part, untilMs: number): Promise<StepWork> {
    const before = this.#progress;
    const resumeAtMs = await nextTimeAfter(this.#store, rest, untilMs);
    const after = { ...before, resumeAtMs, partsTaken: before.partsTaken + (resumeAtMs === undefined ? 1 : 0) };
    // The clock stands still, so that no timer fires ahead of the record's own events.
    const processingTimeMs = this.#subject.head.record.processingTimeMs ?? value.processingTimeMs;
    // Whatever was sent before the last record's frontiers is part of the replay, so it cannot become late.
    const sources = this.#endRecord.sources.map((source) => ({ ...source, idle: false }));
    const due = between(rest, -Infinity, untilMs);
    const [record, segments] = [{ ...value, processingTimeMs, sources }, segmentsOf(due)];
    return {
      position: revision,
      earlierSteps: before.historySteps,
      segments,
      ...this.#restraints(after, revision - 1),
      read: () => readInput(record, segments, (source) => messagesIn(this.#store, due, source)),
      completion: (steps) => ({ replay: { ...after, historySteps: before.historySteps + steps } }),
    };
  }

  /** For work that leaves the partition at this progress and position. */
  #restraints(after: ReplayProgress, position: number): Pick<StepWork, 'mostWatermarkMs' | 'isQuiet'> {
    const { quiet } = this.#subject.terms;
    const oldestMs = Math.min(
      oldestAfter(after.log.stairs, position),
      oldestAfter(after.history.stairs, after.partsTaken),
    );
    const openFromMs = after.isAllHistory ? undefined : quiet?.mostWatermarkMs;
    return {
      mostWatermarkMs: Math.min(oldestMs - 1, openFromMs ?? Infinity),
      isQuiet: quiet !== undefined,
    };
  }

  async *#recordsAfter(position: number): AsyncGenerator<Numbered> {
    const { plan, generation, terms } = this.#subject;
    const end = { revision: terms.end, value: this.#endRecord };
    for await (const { revision, value } of this.#store.log.after(position, end)) {
      yield { number: revision, segments: segmentsFor(value, plan, generation) };
    }
  }
}
