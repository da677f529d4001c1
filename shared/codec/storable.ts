import { evaluationFailed } from '../query/errors.ts';
import type { Value } from '../query/values.ts';
import { detach } from './detach.ts';

const MAX_DEPTH = 200;

/**
 * A deep copy of a user's value, as it would come back from a checkpoint. So a restart changes nothing, and what
 * cannot be stored is refused at once. `name` begins the path in that refusal.
 */
export function copyStorable(value: unknown, name: string): Value {
  return new Copier(name).copy(value) as Value;
}

class Copier {
  readonly #name: string;
  readonly #ancestors: object[] = [];
  readonly #path: (string | number)[] = [];

  constructor(name: string) {
    this.#name = name;
  }

  copy(value: unknown): unknown {
    if (typeof value === 'string') return detach(value);
    if (typeof value === 'function' || typeof value === 'symbol') this.#refuse(`is a ${typeof value}`);
    if (typeof value !== 'object' || value === null) return value;
    if (this.#ancestors.includes(value)) this.#refuse('contains itself');
    if (this.#ancestors.length === MAX_DEPTH) this.#refuse(`is nested more than ${MAX_DEPTH} levels deep`);
    this.#ancestors.push(value);
    const copy = this.#copyObject(value);
    this.#ancestors.pop();
    return copy;
  }

  #copyObject(value: object): unknown {
    const prototype: unknown = Object.getPrototypeOf(value);
    switch (prototype) {
      case Object.prototype:
        return this.#copyProperties(value);
      case null:
        return Object.setPrototypeOf(this.#copyProperties(value), null);
      case Array.prototype:
        return this.#copyItems(value as unknown[]);
      case Date.prototype:
        return new Date(value as Date);
      case Set.prototype:
        return new Set(this.#copyItems(value as Set<unknown>));
      case Map.prototype:
        return new Map(this.#copyItems(value as Map<unknown, unknown>) as [unknown, unknown][]);
      case Uint8Array.prototype:
      case Float64Array.prototype:
        return (value as Uint8Array | Float64Array).slice();
      case Buffer.prototype:
        return Buffer.from(value as Buffer);
      default:
        return this.#refuse(`is an instance of ${value.constructor?.name || 'a class'}`);
    }
  }

  #copyProperties(value: object): object {
    if (Object.getOwnPropertySymbols(value).length > 0) this.#refuse('has a symbol for a key');
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.#copyAt(key, item)]));
  }

  #copyItems(items: Iterable<unknown>): unknown[] {
    return [...items].map((item, index) => this.#copyAt(index, item));
  }

  #copyAt(step: string | number, value: unknown): unknown {
    this.#path.push(step);
    const copy = this.copy(value);
    this.#path.pop();
    return copy;
  }

  #refuse(problem: string): never {
    const path = this.#path.slice(0, 20).map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    throw evaluationFailed(
      'NOT_STORABLE',
      `${this.#name}${path.join('')} ${problem}, so it cannot be stored. ` +
        'Use plain objects, arrays, strings, numbers, bigints, booleans, Date, Map, Set and Uint8Array.',
    );
  }
}
