const SECOND_MS = 1000;

/** Keeps each partition key within its write units in any one second. */
export class Pacer {
  readonly #unitsPerSecond: number;
  /** For each key, when each of its last `unitsPerSecond` units was spent, as a ring. */
  readonly #spent = new Map<string, { readonly timesMs: number[]; next: number }>();

  constructor(unitsPerSecond: number) {
    this.#unitsPerSecond = Math.max(1, Math.floor(unitsPerSecond));
  }

  /** Books the units, and gives the time at which they may be spent. */
  book(partitionKey: string, units: number, nowMs: number): number {
    if (this.#unitsPerSecond === Infinity) return nowMs;
    const ring = this.#spent.get(partitionKey) ?? { timesMs: [], next: 0 };
    this.#spent.set(partitionKey, ring);
    let startMs = nowMs;
    for (let unit = 0; unit < units; unit++) {
      startMs = Math.max(startMs, (ring.timesMs[ring.next] ?? -Infinity) + SECOND_MS);
      ring.timesMs[ring.next] = startMs;
      ring.next = (ring.next + 1) % this.#unitsPerSecond;
    }
    return startMs;
  }
}
