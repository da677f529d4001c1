/** Up to this many numbers are sorted afresh when asked for, which costs less than keeping a typed array. */
const SMALL = 32;

/** With this many old numbers for each new one, moving whole runs beats comparing each. */
const SPARSE = 24;

const NONE = new Float64Array(0);

/** NaN sorts last, in Spark and in a typed array. */
const isAbove = (a: number, b: number): boolean => a > b || (Number.isNaN(a) && !Number.isNaN(b));

/**
 * All the numbers of a group, for exact percentiles. New ones wait in `recent`. When the order is wanted they alone
 * are sorted, and merged in place into those sorted before. They leave `recent` once both merged and saved.
 */
export class NumberBag {
  #recent: number[] = [];
  #recentMerged = 0;
  #recentSaved = 0;
  /** Has room to spare after `sortedCount`. */
  #sorted = NONE;
  #sortedCount = 0;

  add(value: number): void {
    this.#recent.push(value);
  }

  addAll(values: Iterable<number>): void {
    for (const value of values) this.#recent.push(value);
  }

  /** In ascending order. Valid until the bag next changes. */
  sorted(): Float64Array {
    if (this.#sortedCount === 0 && this.#recent.length <= SMALL) return new Float64Array(this.#recent).sort();
    this.#merge(this.#recentFrom(this.#recentMerged).sort());
    this.#recentMerged = this.#recent.length;
    this.#release();
    return this.#sorted.subarray(0, this.#sortedCount);
  }

  /** In no order. */
  all(): Float64Array {
    const unmerged = this.#recentFrom(this.#recentMerged);
    const all = new Float64Array(this.#sortedCount + unmerged.length);
    all.set(this.#sorted.subarray(0, this.#sortedCount));
    all.set(unmerged, this.#sortedCount);
    return all;
  }

  unsaved(): Float64Array {
    return this.#recentFrom(this.#recentSaved);
  }

  markSaved(): void {
    this.#recentSaved = this.#recent.length;
    this.#release();
  }

  #recentFrom(start: number): Float64Array<ArrayBuffer> {
    return new Float64Array(start === 0 ? this.#recent : this.#recent.slice(start));
  }

  #release(): void {
    if (this.#recentMerged < this.#recent.length || this.#recentSaved < this.#recent.length) return;
    this.#recent = [];
    this.#recentMerged = 0;
    this.#recentSaved = 0;
  }

  /** Works from the top down, so that nothing is overwritten before it has moved. */
  #merge(incoming: Float64Array): void {
    const sorted = this.#reserve(this.#sortedCount + incoming.length);
    const isSparse = incoming.length * SPARSE < this.#sortedCount;
    let unmoved = this.#sortedCount;
    for (let waiting = incoming.length; waiting > 0; waiting--) {
      const value = incoming[waiting - 1]!;
      if (isSparse) {
        const start = firstAbove(sorted, unmoved, value);
        sorted.copyWithin(start + waiting, start, unmoved);
        unmoved = start;
      } else {
        for (; unmoved > 0 && isAbove(sorted[unmoved - 1]!, value); unmoved--) {
          sorted[unmoved - 1 + waiting] = sorted[unmoved - 1]!;
        }
      }
      sorted[unmoved + waiting - 1] = value;
    }
    this.#sortedCount += incoming.length;
  }

  #reserve(count: number): Float64Array {
    if (count > this.#sorted.length) {
      const larger = new Float64Array(Math.max(count, Math.ceil(this.#sorted.length * 1.5)));
      larger.set(this.#sorted);
      this.#sorted = larger;
    }
    return this.#sorted;
  }
}

/** The index of the first of `count` sorted numbers that is above the value, or else `count`. */
export function firstAbove(sorted: ArrayLike<number>, count: number, value: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isAbove(sorted[middle]!, value)) high = middle;
    else low = middle + 1;
  }
  return low;
}
