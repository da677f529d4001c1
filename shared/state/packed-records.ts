/** Where a record lies. */
export type Place = number;

// Pages keep growth from copying everything, and a large state below V8's limit for one array.
const PAGE_BITS = 12;
const WITHIN_PAGE = (1 << PAGE_BITS) - 1;

/**
 * Records of one width, side by side. As objects of their own, they and their numbers would be scattered over the heap,
 * and reaching and collecting them would take most of a batch's time.
 */
export class PackedRecords {
  readonly #width: number;
  /** NaN where the field is in `#others`. */
  readonly #numbers: number[][] = [];
  readonly #others: unknown[][] = [];
  readonly #free: Place[] = [];
  #count = 0;

  constructor(width: number) {
    this.#width = width;
  }

  /** A record whose fields have yet to be set. */
  open(): Place {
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
  }

  prefetch(place: Place): number {
    return this.#width === 0 ? 0 : this.getNumber(place, 0) + this.getNumber(place, this.#width - 1);
  }

  #cellOf(place: Place, field: number): number {
    return (place & WITHIN_PAGE) * this.#width + field;
  }

  #grow(): Place {
    const page = this.#count >> PAGE_BITS;
    const numbers = (this.#numbers[page] ??= []);
    const others = (this.#others[page] ??= []);
    for (let field = 0; field < this.#width; field++) {
      numbers.push(NaN);
      others.push(null);
    }
    return this.#count++;
  }
}
