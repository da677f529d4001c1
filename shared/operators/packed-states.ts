import type { Value } from '../query/values.ts';
import type { EntryCodec } from '../state/state-table.ts';
import type { Aggregation, Inputs, States } from './aggregation.ts';

/** Where a group's states lie. */
export type Place = number;

/**
 * The aggregates' states of all groups, side by side. Most are numbers, and as objects of their own they would be
 * scattered over the heap, and each event would leave some behind as garbage.
 */
export class PackedStates implements EntryCodec<Place> {
  readonly #aggregation: Aggregation;
  /** NaN where the state is in `#others`. */
  readonly #numbers: number[] = [];
  readonly #others: unknown[] = [];
  readonly #free: Place[] = [];

  constructor(aggregation: Aggregation) {
    this.#aggregation = aggregation;
  }

  open(): Place {
    const place = this.#free.pop() ?? this.#numbers.length;
    this.#write(place, this.#aggregation.initial());
    return place;
  }

  add(place: Place, inputs: Inputs): void {
    for (let index = 0; index < inputs.length; index++) {
      this.#set(place + index, this.#aggregation.addOne(index, this.#get(place + index), inputs));
    }
  }

  read(place: Place): States {
    const states = new Array<unknown>(this.#aggregation.width);
    for (let index = 0; index < states.length; index++) states[index] = this.#get(place + index);
    return states;
  }

  save(place: Place, whole: boolean): Value {
    return this.#aggregation.save(this.read(place), whole);
  }

  load(saved: Value, previous: Place = this.open()): Place {
    this.#write(previous, this.#aggregation.load(saved, this.read(previous)));
    return previous;
  }

  release(place: Place): void {
    this.#others.fill(null, place, place + this.#aggregation.width);
    this.#free.push(place);
  }

  #write(place: Place, states: States): void {
    while (this.#others.length < place + states.length) this.#others.push(null);
    for (let index = 0; index < states.length; index++) this.#set(place + index, states[index]);
  }

  #get(position: number): unknown {
    const number = this.#numbers[position]!;
    return Number.isNaN(number) ? this.#others[position] : number;
  }

  #set(position: number, state: unknown): void {
    const number = typeof state === 'number' ? state : NaN;
    this.#numbers[position] = number;
    if (Number.isNaN(number)) this.#others[position] = state;
  }
}
