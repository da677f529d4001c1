import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { keyGroupsOf, WHOLE } from '../../../shared/state/key-groups.ts';
import { type Manifest, partsOf } from '../../../shared/state/runs/manifest.ts';
import { MemoryFiles } from '../../../shared/state/runs/memory-files.ts';
import { SortedBags } from '../../../shared/state/sorted/sorted-bags.ts';
import { StateStore } from '../../../shared/state/state-store.ts';

/** Bags of numbers, with all that a checkpoint would hold. */
function storedBags(shareBytes: number, pageLength?: number) {
  const files = new MemoryFiles();
  let blocks: Uint8Array[] = [];
  let manifest: Manifest = [];
  const open = () => {
    const clocks = { watermarkMs: 0, processingTimeMs: 0 };
    const store = new StateStore(keyGroupsOf(WHOLE), clocks, { files, shareBytes: () => shareBytes });
    const bags = new SortedBags<number>(store, { name: 'bags', compare: (a, b) => a - b, pageLength });
    store.loadRuns(manifest);
    for (const block of blocks) store.load(block);
    return { store, bags };
  };
  const stored = {
    ...open(),
    restart: () => Object.assign(stored, open()),
    save() {
      const update = stored.store.save();
      blocks = update.kind === 'snapshot' ? [...update.blocks] : [...blocks, ...update.blocks];
      manifest = update.manifest ?? (update.kind === 'snapshot' ? [] : manifest);
      files.keepOnly(partsOf(manifest));
      return update;
    },
  };
  return stored;
}

describe('a sorted bag', () => {
  const stretch = fc.record({
    from: fc.nat(300),
    length: fc.nat(200),
    count: fc.constantFrom(-3, -1, 1, 2),
    restarts: fc.boolean(),
  });

  it.each([Infinity, 4000])('agrees with a sorted array across restarts, in %d bytes of memory', (shareBytes) => {
    const agrees = fc.property(fc.array(stretch, { minLength: 8 }), (stretches) => {
      const stored = storedBags(shareBytes, 8);
      const counts = new Array(500).fill(0);
      for (const { from, length, count, restarts } of stretches) {
        const changed = stored.bags.of(['a']);
        for (let item = from; item < from + length; item++) counts[item] += changed.add(item, count);
        stored.save();
        if (restarts) stored.restart();

        const bag = stored.bags.of(['a']);
        const all = counts.flatMap((copies, item) => new Array(copies).fill(item));
        const backward = [...bag.descending(length, from)].flatMap(([item, copies]) => new Array(copies).fill(item));
        expect(bag.slice().join()).toBe(all.join());
        expect(backward.join()).toBe(all.slice(length, from).reverse().join());
        expect([bag.first, bag.at(from), bag.last]).toEqual([all[0], all[from], all.at(-1)]);
        expect(bag.positionOf(from)).toBe(all.filter((item) => item < from).length);
        expect([bag.countOf(from), stored.store.rows]).toEqual([counts[from], all.length]);
      }
    });
    fc.assert(agrees, { seed: 1, numRuns: 10 });
  });

  it('saves a change to a large bag as a few small edits, and leaves nothing behind once it is empty', () => {
    const stored = storedBags(Infinity);
    const bag = stored.bags.of([]);
    for (let item = 0; item < 20_000; item++) bag.add(item);
    stored.save();

    bag.remove(12_345);
    expect(stored.store.unsavedCount).toBe(3);
    expect(stored.save().blocks[0]!.length).toBeLessThan(150);

    bag.clear();
    expect(stored.save()).toEqual({ kind: 'snapshot', blocks: [] });
  });
});
