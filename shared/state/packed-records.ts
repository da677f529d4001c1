/** Where a record lies. */
export type Place = number;

// Pages keep growth from copying everything, and a large state below V8's limit for one array.
const PAGE_BITS = 12;
const PAGE_RECORDS = 1 << PAGE_BITS;
const WITHIN_PAGE = PAGE_RECORDS - 1;
/** Empty pages are given back only past this, or a state that turns over would forever be making new ones. */
const MOST_FREE_PER_USED = 3;

/**
 * Records of one width, side by side. As objects of their own, they and their numbers would be scattered over the heap,
 * and reaching and collecting them would take most of a batch's time.
 */
export class PackedRecords {
  readonly #width: number;
  /** NaN where the field is in `#others`. */
  readonly #numbers: number[][] = [];
  readonly #others: unknown[][] = [];
  readonly #emptyPages: number[] = [];
  #free: Place[] = [];
  /** The next record of the page that is being filled. */
  #fresh: Place = 0;
  #used = 0;
  #releasesSinceSweep = 0;

  constructor(width: number) {
    this.#width = width;
  }

  /** A record whose fields have yet to be set. */
  open(): Place {
    this.#used += 1;
    return this.#free.pop() ?? this.#grow();
  }

  get(place: Place, field: number): unknown {
    const number = this.getNumber(place, field);
    return Number.isNaN(number) ? this.#others[place >> PAGE_BITS]![this.#cellOf(place, field)] : number;
  }

  getNumber(place: Place, field: number): number {
    return this.#numbers[place >> PAGE_BITS]![this.#cellOf(place, field)]!;
  }

  set(place: Place, field: number, value: unknown): void {
    const number = typeof value === 'number' ? value : NaN;
    this.setNumber(place, field, number);
    if (Number.isNaN(number)) this.#others[place >> PAGE_BITS]![this.#cellOf(place, field)] = value;
  }

  setNumber(place: Place, field: number, number: number): void {
    this.#numbers[place >> PAGE_BITS]![this.#cellOf(place, field)] = number;
  }

  /** The first `count` fields. */
  read(place: Place, count: number): unknown[] {
    const values = new Array<unknown>(count);
    for (let field = 0; field < count; field++) values[field] = this.get(place, field);
    return values;
  }

  write(place: Place, values: readonly unknown[]): void {
    for (let field = 0; field < values.length; field++) this.set(place, field, values[field]);
  }

  release(place: Place): void {
    const others = this.#others[place >> PAGE_BITS]!;
    for (let field = 0; field < this.#width; field++) others[this.#cellOf(place, field)] = null;
    this.#free.push(place);
    this.#used -= 1;
    const free = this.#free.length;
    const sweepPays = ++this.#releasesSinceSweep >= Math.max(PAGE_RECORDS, free / 4);
    if (sweepPays && free > MOST_FREE_PER_USED * this.#used) this.#sweep();
  }

  prefetch(place: Place): number {
    return this.#width === 0 ? 0 : this.getNumber(place, 0) + this.getNumber(place, this.#width - 1);
  }

  #cellOf(place: Place, field: number): number {
    return (place & WITHIN_PAGE) * this.#width + field;
  }

  #grow(): Place {
    if ((this.#fresh & WITHIN_PAGE) === 0) this.#fresh = (this.#emptyPages.pop() ?? this.#numbers.length) << PAGE_BITS;
    const page = this.#fresh >> PAGE_BITS;
    const numbers = (this.#numbers[page] ??= []);
    const others = (this.#others[page] ??= []);
    for (let field = 0; field < this.#width; field++) {
      numbers.push(NaN);
      others.push(null);
    }
    return this.#fresh++;
  }

  #sweep(): void {
    const freeIn = this.#numbers.map(() => 0);
    for (const place of this.#free) freeIn[place >> PAGE_BITS]! += 1;
    this.#free = this.#free.filter((place) => freeIn[place >> PAGE_BITS]! < PAGE_RECORDS);
    this.#releasesSinceSweep = 0;
    for (const [page, free] of freeIn.entries()) {
      if (free < PAGE_RECORDS) continue;
      this.#numbers[page] = [];
      this.#others[page] = [];
      this.#emptyPages.push(page);
    }
  }
}
