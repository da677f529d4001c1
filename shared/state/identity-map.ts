import { randomInt } from 'node:crypto';
import type { Identity } from '../query/identity.ts';
import { keepRead, PREFETCHED_AT_ONCE } from './prefetch.ts';

// So that nobody can choose keys that collide. No order or result depends on it.
const SEED = randomInt(2 ** 30);
const FEWEST_CELLS = 8;
// Every third character tells random ids apart, and reading the others would take most of a look-up's time.
const SAMPLING_STRIDE = 3;
const MOST_EQUAL_HASHES = 2;
const prefetchedHashes = new Int32Array(PREFETCHED_AT_ONCE);

/**
 * A `Map` from identities, in the order of insertion. V8's own reads each stored string that shares a bucket, and with
 * many keys those cache misses are the largest cost of a batch. This one compares hashes first.
 */
export class IdentityMap<Item extends object> {
  size = 0;
  /** Pairs of a hash and the position after its entry, probed linearly. At most half of them are used. */
  #cells = new Int32Array(2 * FEWEST_CELLS);
  /** Pairs of an identity and its item. Deleting leaves a hole until the next rebuild. */
  readonly #entries: (Identity | Item | undefined)[] = [];
  /** Falls to 1, for good, once the sample has failed to tell keys apart. */
  #stride = SAMPLING_STRIDE;

  get(identity: Identity): Item | undefined {
    const position = this.#positionOf(identity);
    return position < 0 ? undefined : (this.#entries[position + 1] as Item);
  }

  /** For an identity that is not there yet. */
  add(identity: Identity, item: Item): void {
    if (2 * this.#entries.length >= this.#cells.length) this.#rebuild(this.#storedHashes());
    this.size += 1;
    const equalHashes = this.#place(hashOf(identity, this.#stride), this.#entries.push(identity, item));
    if (equalHashes <= MOST_EQUAL_HASHES || this.#stride === 1) return;
    this.#stride = 1;
    this.#rebuild((position) => hashOf(this.#entries[position] as Identity, 1));
  }

  delete(identity: Identity): void {
    const position = this.#positionOf(identity);
    if (position < 0) return;
    this.#entries[position] = this.#entries[position + 1] = undefined;
    this.size -= 1;
  }

  /** `visit` may delete, but not add. */
  forEach(visit: (item: Item) => void): void {
    const entries = this.#entries;
    for (let position = 1; position < entries.length; position += 2) {
      if (entries[position] !== undefined) visit(entries[position] as Item);
    }
  }

  /** Gives the items that these identities probably have. Those past `PREFETCHED_AT_ONCE` are left out. */
  prefetch(identities: readonly Identity[]): Item[] {
    const cells = this.#cells;
    const mask = cells.length - 2;
    const hashes = prefetchedHashes;
    const count = Math.min(identities.length, hashes.length);
    const ends = new Array<number>(count);
    let sum = 0;
    let found = 0;
    for (let index = 0; index < count; index++) hashes[index] = hashOf(identities[index]!, this.#stride);
    for (let index = 0; index < count; index++) sum += cells[hashes[index]! & mask]!;
    for (let index = 0; index < count; index++) {
      let cell = hashes[index]! & mask;
      while (cells[cell + 1] !== 0 && cells[cell] !== hashes[index]) cell = (cell + 2) & mask;
      if (cells[cell + 1] !== 0) ends[found++] = cells[cell + 1]!;
    }
    keepRead(sum);
    const items = new Array<Item | undefined>(found);
    for (let index = 0; index < found; index++) items[index] = this.#entries[ends[index]! - 1] as Item | undefined;
    return items.filter((item) => item !== undefined);
  }

  #positionOf(identity: Identity): number {
    const cells = this.#cells;
    const mask = cells.length - 2;
    const hash = hashOf(identity, this.#stride);
    for (let cell = hash & mask; cells[cell + 1] !== 0; cell = (cell + 2) & mask) {
      if (cells[cell] !== hash) continue;
      const position = cells[cell + 1]! - 2;
      const stored = this.#entries[position];
      if (stored === identity || Object.is(stored, identity)) return position;
    }
    return -1;
  }

  /** Gives how many entries have that hash, the new one included. */
  #place(hash: number, end: number): number {
    const cells = this.#cells;
    const mask = cells.length - 2;
    let equalHashes = 1;
    let cell = hash & mask;
    for (; cells[cell + 1] !== 0; cell = (cell + 2) & mask) {
      if (cells[cell] !== hash) continue;
      // The cell of a deleted entry is taken over, or a key that comes and goes would leave a long trail.
      if (this.#entries[cells[cell + 1]! - 1] === undefined) break;
      equalHashes += 1;
    }
    cells[cell] = hash;
    cells[cell + 1] = end;
    return equalHashes;
  }

  #storedHashes(): (position: number) => number {
    const cells = this.#cells;
    const hashes = new Int32Array(this.#entries.length / 2);
    for (let cell = 0; cell < cells.length; cell += 2) {
      if (cells[cell + 1] !== 0) hashes[cells[cell + 1]! / 2 - 1] = cells[cell]!;
    }
    return (position) => hashes[position / 2]!;
  }

  /** Closes the holes, and leaves room for at least half as many entries again. */
  #rebuild(hashAt: (position: number) => number): void {
    const entries = this.#entries;
    this.#cells = new Int32Array(2 * Math.max(FEWEST_CELLS, 2 ** Math.ceil(Math.log2(3 * this.size))));
    let end = 0;
    for (let position = 0; position < entries.length; position += 2) {
      if (entries[position + 1] === undefined) continue;
      entries[end++] = entries[position];
      entries[end++] = entries[position + 1];
      this.#place(hashAt(position), end);
    }
    entries.length = end;
  }
}

function hashOf(identity: Identity, stride: number): number {
  if (Number.isSafeInteger(identity)) return mix(mix(SEED ^ (identity as number)) ^ ((identity as number) / 2 ** 32));
  const text = typeof identity === 'string' ? identity : String(identity);
  let hash = SEED ^ text.length;
  for (let index = text.length - 1; index >= 0; index -= stride)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return mix(hash);
}

function mix(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return mixed ^ (mixed >>> 15);
}
