import { bytesOf } from '../../operators/event-size.ts';
import type { LookupAnswer } from '../../query/lookup.ts';

/** An entry's map slot, its objects, and the headers of its strings. */
const ENTRY_BYTES = 250;
const DEFAULT_BYTES = 32 * 2 ** 20;
const SHARE_OF_MEMORY = 1 / 32;

interface Entry {
  readonly answer: LookupAnswer;
  readonly expiresAtMs: number;
  readonly bytes: number;
}

/** The answers that an instance remembers, absences too, for all its queries. When it is full, the oldest go first. */
export class LookupCache {
  /** In the order in which they were read. */
  readonly #entries = new Map<string, Entry>();
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(memoryBytes?: number) {
    this.#maxBytes = memoryBytes === undefined ? DEFAULT_BYTES : SHARE_OF_MEMORY * memoryBytes;
  }

  get(id: string, nowMs: number): LookupAnswer | undefined {
    const entry = this.#entries.get(id);
    return entry && nowMs < entry.expiresAtMs ? entry.answer : undefined;
  }

  setAll(answers: Iterable<readonly [id: string, answer: LookupAnswer]>, expiresAtMs: number): void {
    for (const [id, answer] of answers) {
      const bytes = ENTRY_BYTES + bytesOf([id, answer]);
      this.#delete(id);
      this.#entries.set(id, { answer, expiresAtMs, bytes });
      this.#bytes += bytes;
    }
    for (const oldest of this.#entries.keys()) {
      if (this.#bytes <= this.#maxBytes) return;
      this.#delete(oldest);
    }
  }

  #delete(id: string): void {
    this.#bytes -= this.#entries.get(id)?.bytes ?? 0;
    this.#entries.delete(id);
  }
}
