import type { Clock } from './ports.ts';

/** DynamoDB's write limit for one partition key. */
export const WRITE_UNITS_PER_SECOND = 1000;

// The window is a little over a second, because some calls take longer to arrive than others.
const WINDOW_MS = 1100;

/** Idle keys are first forgotten when there are this many, and then whenever their number has doubled. */
const FEW_KEYS = 1000;

interface Booking {
  readonly units: number;
  readonly freeAtMs: number;
}

/** Keeps each partition key within its write units in any one second. */
export class WritePacer {
  readonly #clock: Clock;
  readonly #unitsPerSecond: number;
  readonly #keys = new Map<string, { readonly bookings: Booking[]; units: number; turnMs: number }>();
  #mostKeys = FEW_KEYS;

  constructor(clock: Clock, unitsPerSecond: number) {
    this.#clock = clock;
    this.#unitsPerSecond = unitsPerSecond;
  }

  async waitToWrite(partitionKey: string, units: number): Promise<void> {
    if (this.#unitsPerSecond === Infinity) return;
    const nowMs = this.#clock.now();
    if (this.#keys.size >= this.#mostKeys) this.#forgetIdleKeys(nowMs);
    const key = this.#keys.get(partitionKey) ?? { bookings: [], units: 0, turnMs: nowMs };
    this.#keys.set(partitionKey, key);
    key.turnMs = Math.max(key.turnMs, nowMs);
    key.units += units;
    while (key.units > this.#unitsPerSecond && key.bookings.length > 0) {
      const oldest = key.bookings.shift()!;
      key.units -= oldest.units;
      key.turnMs = Math.max(key.turnMs, oldest.freeAtMs);
    }
    key.bookings.push({ units, freeAtMs: key.turnMs + WINDOW_MS * Math.max(1, units / this.#unitsPerSecond) });
    if (key.turnMs > nowMs) await this.#clock.sleep(Math.ceil(key.turnMs - nowMs));
  }

  #forgetIdleKeys(nowMs: number): void {
    for (const [name, { bookings }] of this.#keys) {
      if (bookings.every(({ freeAtMs }) => freeAtMs <= nowMs)) this.#keys.delete(name);
    }
    this.#mostKeys = Math.max(FEW_KEYS, 2 * this.#keys.size);
  }
}
