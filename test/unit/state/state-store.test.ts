import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { keyGroupOf, keyGroupsOf, WHOLE } from '../../../shared/state/key-groups.ts';
import { StateStore } from '../../../shared/state/state-store.ts';
import { plainCodec } from '../../../shared/state/state-table.ts';

/** One table, with the blocks that a checkpoint would hold. */
class Checkpointed {
  clocks = { watermarkMs: 0, processingTimeMs: 0 };
  blocks: Uint8Array[] = [];
  store!: StateStore;
  table;

  constructor(blocks: Uint8Array[] = [], partition = WHOLE) {
    this.blocks = blocks;
    this.restore(partition);
  }

  restore(partition = WHOLE) {
    this.store = new StateStore(keyGroupsOf(partition), this.clocks);
    this.table = this.store.table({ name: 't', codec: plainCodec(), timer: { clock: 'watermarkMs', lagMs: 0 } });
    for (const block of this.blocks) this.store.load(block);
  }

  put(key, value, dueMs?: number) {
    const entry = this.table.find([key]) ?? this.table.insert([key], value);
    entry.value = value;
    this.table.touch(entry);
    this.table.schedule(entry, dueMs);
  }

  save() {
    const { kind, blocks } = this.store.save();
    this.blocks = kind === 'snapshot' ? [...blocks] : [...this.blocks, ...blocks];
    return blocks.reduce((sum, block) => sum + block.length, 0);
  }

  contents() {
    const contents = new Map();
    this.table.forEach((entry) => contents.set(entry.key[0], { value: entry.value, dueMs: this.table.dueMsOf(entry) }));
    return contents;
  }
}

const filled = (keys: number) => {
  const state = new Checkpointed();
  for (let key = 0; key < keys; key++) state.put(`key-${key}`, key);
  state.save();
  return state;
};

describe('a state store', () => {
  it('behaves like a map with timers, across saves and restores', () => {
    const key = fc.constantFrom('a', 'b', 'c', '__proto__', '', null, 1, 1n);
    const action = fc.oneof(
      fc.tuple(fc.constant('put'), key, fc.nat(), fc.option(fc.nat(20), { nil: undefined })),
      fc.tuple(fc.constant('remove'), key),
      fc.tuple(fc.constant('expire'), fc.nat(20)),
      fc.tuple(fc.constantFrom('save', 'restart')),
    );
    const agrees = fc.property(fc.array(action, { minLength: 40 }), (actions) => {
      const state = new Checkpointed();
      const model = new Map();
      for (const [kind, subject, value, dueMs] of actions) {
        if (kind === 'put') {
          state.put(subject, value, dueMs);
          model.set(subject, { value, dueMs });
        } else if (kind === 'remove') {
          if (model.delete(subject)) state.table.remove(state.table.find([subject]));
        } else if (kind === 'expire') {
          state.clocks.watermarkMs = subject as number;
          for (const entry of state.table.takeDue()) state.table.remove(entry);
          for (const [each, entry] of model) if (entry.dueMs <= subject!) model.delete(each);
        } else {
          state.save();
          if (kind === 'restart') state.restore();
        }
        expect(state.contents()).toEqual(model);
        const times = [...model.values()].map((entry) => entry.dueMs ?? Infinity);
        expect(state.store.nextDueMs('watermarkMs')).toBe(Math.min(...times));
      }
    });
    fc.assert(agrees, { seed: 1, numRuns: 60 });
  });

  it('writes what changed, whatever the size of the state', () => {
    const [small, large] = [filled(200), filled(20_000)].map((state) => {
      for (let key = 0; key < 100; key++) state.put(`key-${key}`, -key);
      return state.save();
    });
    expect(large).toBe(small);
  });

  it('saves a change to most of its entries, with some removed and put back', () => {
    const state = filled(3000);
    for (let key = 0; key < 2000; key++) {
      if (key % 3 > 0) state.table.remove(state.table.find([`key-${key}`]));
      if (key % 3 < 2) state.put(`key-${key}`, 'new');
    }
    const before = state.contents();
    state.save();
    state.restore();
    expect(state.contents()).toEqual(before);
    expect(before.size).toBe(2334);
  });

  it('writes nothing when nothing changed', () => {
    expect(filled(100).save()).toBe(0);
  });

  it('keeps its checkpoint in proportion to the live state', () => {
    const state = filled(100);
    const snapshotBytes = state.store.storedBytes;
    for (let round = 0; round < 200; round++) {
      state.put(`key-${round % 100}`, round);
      state.save();
      expect(state.store.storedBytes).toBeLessThan(40 * snapshotBytes);
    }
    for (let round = 0; round < 50; round++) {
      for (let key = 0; key < 100; key++) state.put(`key-${key}`, key + round);
      state.save();
    }
    expect(state.store.storedBytes).toBeLessThan(4 * snapshotBytes);
  });

  it('splits over partitions, and joins again', () => {
    const whole = filled(500);
    const parts = [0, 1, 2].map((index) => new Checkpointed(whole.blocks, { index, count: 3 }));
    for (const part of parts) {
      part.save();
      expect(part.table.size).toBeGreaterThan(120);
    }
    expect(new Checkpointed(parts.flatMap((part) => part.blocks)).contents()).toEqual(whole.contents());
  });
});

it('never moves a key to another group, since stored state depends on it', () => {
  const keys = [['a'], [''], [null], [42], [2n ** 60n], ['ö😀', [1, 2]]];
  expect(keys.map(keyGroupOf)).toEqual([230, 62, 170, 2, 254, 166]);
});
