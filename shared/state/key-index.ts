import { type Identity, identityOf, identityText } from '../query/identity.ts';
import type { Row, Value } from '../query/values.ts';
import { IdentityMap } from './identity-map.ts';

/**
 * A map from keys to items. A key's window, where it has one, picks an inner map, so that the usual key of a window
 * and one column is looked up without building any text.
 */
export class KeyIndex<Item extends object> {
  readonly #windowAt: number | undefined;
  readonly #byWindow = new Map<Identity, IdentityMap<Item>>();
  // Rows in one window tend to follow each other, and to share the window's value.
  #lastWindow: Value | undefined;
  #lastItems = new IdentityMap<Item>();

  constructor(windowAt?: number) {
    this.#windowAt = windowAt;
  }

  get(key: Row): Item | undefined {
    return this.#itemsInWindowOf(key).get(this.#identityOfRest(key));
  }

  /** For a key that is not there yet. */
  add(key: Row, item: Item): void {
    const items = this.#itemsInWindowOf(key);
    if (items.size === 0) this.#byWindow.set(identityOf(this.#windowOf(key)), items);
    items.add(this.#identityOfRest(key), item);
  }

  delete(key: Row): void {
    const items = this.#itemsInWindowOf(key);
    items.delete(this.#identityOfRest(key));
    if (items.size === 0) this.#byWindow.delete(identityOf(this.#windowOf(key)));
  }

  forEach(visit: (item: Item) => void): void {
    for (const items of this.#byWindow.values()) items.forEach(visit);
  }

  /** Gives the items that these keys probably have, if they are in the window that was last used. */
  prefetch(keys: readonly Row[]): Item[] {
    return this.#lastItems.prefetch(keys.map((key) => this.#identityOfRest(key)));
  }

  #windowOf(key: Row): Value {
    return this.#windowAt === undefined ? null : key[this.#windowAt]!;
  }

  #itemsInWindowOf(key: Row): IdentityMap<Item> {
    const window = this.#windowOf(key);
    if (window !== this.#lastWindow) {
      this.#lastWindow = window;
      this.#lastItems = this.#byWindow.get(identityOf(window)) ?? new IdentityMap<Item>();
    }
    return this.#lastItems;
  }

  #identityOfRest(key: Row): Identity {
    const windowAt = this.#windowAt;
    if (key.length === (windowAt === undefined ? 1 : 2)) return identityOf(key[windowAt === 0 ? 1 : 0]!);
    let text = '';
    for (let index = 0; index < key.length; index++) if (index !== windowAt) text += `${identityText(key[index])},`;
    return text;
  }
}
