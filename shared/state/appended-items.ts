import type { Value } from '../query/values.ts';
import type { EntryCodec } from './state-table.ts';

/** A list that only grows, and of which a checkpoint takes only the new items. */
export interface AppendedItems<Item> {
  readonly items: Item[];
  /** How many of them have been saved. */
  saved: number;
}

export function appendedItemsCodec<Item extends Value>(): EntryCodec<AppendedItems<Item>> {
  return {
    save(list, whole) {
      const unsaved = list.items.slice(whole ? 0 : list.saved);
      list.saved = list.items.length;
      return unsaved;
    },
    load(saved, previous) {
      const items = previous?.items ?? [];
      for (const item of saved as Item[]) items.push(item);
      return { items, saved: items.length };
    },
  };
}
