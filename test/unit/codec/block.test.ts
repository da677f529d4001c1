import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BlockReader } from '../../../shared/codec/block-reader.ts';
import { BlockWriter } from '../../../shared/codec/block-writer.ts';
import { compress, decompress } from '../../../shared/codec/compression.ts';
import { copyStorable } from '../../../shared/codec/storable.ts';

function encode(values) {
  const writer = new BlockWriter();
  for (const value of values) writer.write(value);
  return writer.finish();
}

function decode(block) {
  const reader = new BlockReader(block);
  const values: unknown[] = [];
  while (!reader.isDone) values.push(reader.read());
  return values;
}

describe('a block', () => {
  it('gives back any storable values', () => {
    const value = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      stringUnit: 'binary',
    });
    const roundTrips = fc.property(fc.array(value), (values) => {
      const stored = values.map((item) => copyStorable(item, 'state'));
      expect(decode(encode(stored))).toEqual(values);
    });
    fc.assert(roundTrips, { seed: 1, numRuns: 300 });
  });

  it('keeps the values that are easily lost', () => {
    const values = [
      [-0, NaN, -Infinity, 2 ** 31, 2 ** 31 - 1, -1, 2n ** 70n],
      ['', '\ud83d', '\ude00', '\ufeff😀'],
      [new Uint8Array([1, 2]), Buffer.from('ab'), new Float64Array([0.1, -0])],
      JSON.parse('{"__proto__": {"a": 1}}'),
    ];
    expect(decode(encode(values))).toStrictEqual(values);
  });

  it('keeps two halves of a surrogate pair apart', () => {
    expect(decode(encode(['\ud83d', '\ude00']))).toEqual(['\ud83d', '\ude00']);
  });

  it('is refused when it is damaged', () => {
    expect(() => decode(encode(['some text']).subarray(0, 5))).toThrow(/damaged/);
  });

  it('is refused when a newer release wrote it', () => {
    const bytes = decompress(encode([1]));
    bytes[0] += 1;
    expect(() => decode(compress(bytes))).toThrow(/format version 2.*Upgrade/);
  });
});

describe('what cannot be stored', () => {
  class Cart {}
  const cyclic: Record<string, unknown> = {};
  cyclic.self = cyclic;

  it.each([
    [{ items: [{ total: () => 1 }] }, 'state.items[0].total is a function'],
    [{ cart: new Cart() }, 'state.cart is an instance of Cart'],
    [[Symbol('a')], 'state[0] is a symbol'],
    [{ [Symbol('a')]: 1 }, 'state has a symbol for a key'],
    [cyclic, 'state.self contains itself'],
    [JSON.parse('['.repeat(300) + ']'.repeat(300)), 'nested more than 200 levels deep'],
  ])('is refused by name: %#', (value, message) => {
    expect(() => copyStorable(value, 'state')).toThrow(message);
  });
});
