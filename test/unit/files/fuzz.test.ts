import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rowsOf } from './support.ts';

const SCHEMA = { n: 'double', ts: 'timestamp', s: 'string' };
const PIECES = [
  ['n', 'ts', '1', '45292', '01/02/24', '31.12.2024', '1.234', 'é', 'Total', 'null', '```', '//'],
  [',', ';', '\t', ' ', '"', '\\', '\n', '\n', '\r', '\0', '\uFEFF', '(', ')', '-'],
  ['{', '}', '[', ']', ':', '{"n":1}', '{"ts":', '"s":'],
].flat();

const start = fc.constantFrom('', 'n,ts,s\n', 'ts;n\n', '[', '{"n":1}\n', '\xff\xfe', '\x1f\x8b');
const content = fc
  .tuple(start, fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 40, size: 'max' }))
  .map(([first, rest]) => Buffer.concat([Buffer.from(first, 'latin1'), Buffer.from(rest)]));

test('any file gives rows or one of our errors, and the same rows however its bytes arrive', async () => {
  const outcomeOf = (bytes: Buffer, chunkBytes?: number) =>
    rowsOf(bytes, SCHEMA, { warn: () => {} }, chunkBytes).catch((error: unknown) => {
      expect(error).toMatchObject({ code: 'INVALID_INPUT' });
      return 'refused';
    });
  const property = fc.asyncProperty(content, fc.integer({ min: 1, max: 9 }), async (bytes, chunkBytes) => {
    expect(await outcomeOf(bytes, chunkBytes)).toEqual(await outcomeOf(bytes));
  });
  const { FUZZ_SEED = 1, FUZZ_SCALE = 1 } = process.env;
  await fc.assert(property, { seed: Number(FUZZ_SEED), numRuns: 150 * Number(FUZZ_SCALE) });
});
