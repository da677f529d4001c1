import type { FrontierMark } from '../store/log.ts';

/** The listener has this long to find a frontier. After that the coordinator still finds it within ten seconds in all. */
export const LISTENER_TEST_MS = 5000;

/** What the listener has seen in the queues. It tells the coordinator that it wakes. */
export interface Sightings {
  /** The sources that have messages. */
  readonly sources: readonly string[];
  /** The listener's evidence for frontiers. The coordinator records it, unless it finds an older message after all. */
  readonly marks: readonly FrontierMark[];
}
