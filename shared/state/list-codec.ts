import type { Value } from '../query/values.ts';
import type { EntryCodec } from './state-table.ts';

export interface ListItem {
  /** Its place in the list as last saved, or `UNSAVED`. */
  savedAt: number;
  /** Set by whoever changes a saved item. */
  changed: boolean;
}

export const UNSAVED = -1;

// V8 gives a list that is pushed to room for 16 more items. Most lists stay short, and there may be millions of them.
const LONGEST_COPIED = 8;

/** The list with one more item. It may be the same list. */
export function append<Item>(items: Item[], item: Item): Item[] {
  if (items.length === 0) return [item];
  if (items.length < LONGEST_COPIED) return items.toSpliced(items.length, 0, item);
  items.push(item);
  return items;
}

/** A run of saved items that are as they were, a saved item with its changes, or a new item. */
type Piece = [from: number, count: number] | [from: number, count: 1, changes: Value] | [whole: Value];

/** Saves a list by how it differs from the one saved before, so a busy key does not rewrite all its items. */
export function listCodec<Item extends ListItem>(itemCodec: EntryCodec<Item>): EntryCodec<Item[]> {
  return {
    save(items, whole) {
      const pieces: Piece[] = [];
      for (const item of items) {
        const last = pieces.at(-1);
        if (whole || item.savedAt === UNSAVED) pieces.push([itemCodec.save(item, true)]);
        else if (item.changed) pieces.push([item.savedAt, 1, itemCodec.save(item, false)]);
        else if (last?.length === 2 && last[0] + last[1] === item.savedAt) last[1] += 1;
        else pieces.push([item.savedAt, 1]);
      }
      markSaved(items);
      return pieces;
    },

    load(saved, previous = []) {
      const items = (saved as Piece[]).flatMap((piece) => {
        if (piece.length === 2) return previous.slice(piece[0], piece[0] + piece[1]);
        return piece.length === 1 ? itemCodec.load(piece[0], undefined) : itemCodec.load(piece[2], previous[piece[0]]);
      });
      markSaved(items);
      return items;
    },
  };
}

function markSaved(items: readonly ListItem[]): void {
  for (let index = 0; index < items.length; index++) {
    const item = items[index]!;
    item.savedAt = index;
    item.changed = false;
  }
}
