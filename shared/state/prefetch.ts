/**
 * A read that misses the processor's caches waits ten times as long alone as among others that do not depend on it, and
 * a look-up in a large state is a chain of such reads. So what a few dozen rows will need is read beforehand, one link
 * of the chain at a time. No result depends on any of it.
 */

/** As many as stay in the cache until they are used. */
export const PREFETCHED_AT_ONCE = 64;
/** A smaller table stays in the cache by itself. */
export const FEWEST_PREFETCHED = 8000;

const sink = new Float64Array(1);

/** Takes a sum of what was read, or the compiler would drop the reads. */
export function keepRead(sum: number): void {
  sink[0] = sum;
}
