import { mapConcurrently } from '../aws/concurrency.ts';
import type { Versioned } from '../store/head.ts';
import type { BatchRecord } from '../store/log.ts';
import type { Follower } from './follower.ts';
import type { Waiting } from './frontier.ts';
import { advanceHandover } from './handover.ts';
import { collectRetiredState, removeReplacedResults } from './housekeeping.ts';
import type { Roster } from './roster.ts';
import type { Session } from './session.ts';
import type { Workers } from './workers.ts';

const QUERIES_IN_FLIGHT = 8;

/** A trigger's queries. It runs each partition itself, or has a worker run it. */
export class Queries {
  readonly #session: Session;
  readonly #roster: Roster;
  readonly #workers: Workers | undefined;

  constructor(session: Session, roster: Roster, workers?: Workers) {
    this.#session = session;
    this.#roster = roster;
    this.#workers = workers;
  }

  /** Those that have taken in the whole log, and can move only with a new record. */
  waiting(last: Versioned<BatchRecord>): Waiting[] {
    return this.#roster.followers
      .filter((follower) => follower.hasReached(last.revision))
      .map(({ query, progress }) => ({ plan: query.plan, progress }));
  }

  /** Whether this invocation has more to do for them. */
  hasWork(last: Versioned<BatchRecord>): boolean {
    return this.#roster.followers.some((each) => each.hasWork(last) && !this.#workersOf(each)?.hasStarted(each));
  }

  /** Each gets until `untilMs`, so that a long replay holds up neither the others nor the drain. */
  async catchUp(last: Versioned<BatchRecord>, untilMs: number): Promise<void> {
    await this.#advanceHandovers();
    await mapConcurrently(this.#roster.followers, QUERIES_IN_FLIGHT, async (follower) => {
      const workers = this.#workersOf(follower);
      if (!workers) await follower.catchUp(last, untilMs);
      else if (workers.hasStarted(follower)) await follower.head.read();
      else if (follower.hasWork(last)) await workers.startFollower(follower);
    });
    await this.#advanceHandovers();
  }

  async finish(last: Versioned<BatchRecord>): Promise<void> {
    const { store, definition, telemetry } = this.#session;
    const next = Math.min(...this.#roster.followers.map(({ head }) => head.record.position)) + 1;
    if (next <= last.revision) telemetry.noteLag(((await store.log.at(next)) ?? last.value).processingTimeMs);
    for (const { query } of definition.queries) await removeReplacedResults(this.#session, this.#roster, query);
    await collectRetiredState(this.#session, this.#roster);
  }

  async #advanceHandovers(): Promise<void> {
    const { definition, clock } = this.#session;
    for (const { query } of definition.queries) await advanceHandover(this.#roster, query, clock.now());
  }

  #workersOf({ target }: Follower): Workers | undefined {
    return this.#session.definition.invocationPerQuery || target.partition.count > 1 ? this.#workers : undefined;
  }
}
