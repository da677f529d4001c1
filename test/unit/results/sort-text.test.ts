import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sortKeyComparator } from '../../../shared/expressions/ordering.ts';
import { column } from '../../../shared/query/expr.ts';
import * as types from '../../../shared/query/types.ts';
import { toLong } from '../../../shared/query/values.ts';
import { sortEncoders } from '../../../shared/results/sort-text.ts';

const long = fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-3n, 3n)).map(toLong);
const near = (...marks: bigint[]) =>
  fc.tuple(fc.constantFrom(...marks), fc.bigInt(-1001n, 1001n)).map(([mark, by]) => toLong(mark + by));
const micros = fc.oneof(long, near(0n, -62_167_219_200_000_000n, 253_402_300_800_000_000n));
const text = fc.string({
  unit: fc.constantFrom(...Array.from('\0 !#$%0az~é\uffff😀\u{10FFFF}'), 'null'),
  maxLength: 3,
});
const double = fc.oneof(fc.double(), fc.constantFrom(0, -0, NaN, Infinity, -Infinity));
const pair = types.structOf([
  { name: 'a', type: types.STRING },
  { name: 'b', type: types.DOUBLE },
]);

const TYPES: [types.DataType, fc.Arbitrary<unknown>][] = [
  [types.BIGINT, long],
  [types.decimalOf(38, 2), fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n)],
  [types.DOUBLE, double],
  [types.BOOLEAN, fc.boolean()],
  [types.STRING, text],
  [types.BINARY, fc.uint8Array({ maxLength: 2 })],
  [types.DATE, fc.oneof(fc.integer(), near(0n, -719_528n, 2_932_897n))],
  [types.TIMESTAMP, micros],
  [types.TIMESTAMP_NTZ, micros],
  [types.DAY_TIME_INTERVAL, long],
  [types.arrayOf(types.STRING), fc.array(fc.option(text), { maxLength: 2 })],
  [pair, fc.tuple(fc.option(text), fc.option(double))],
];

const encoderOf = (type: types.DataType, descending = false, nullsFirst = !descending) =>
  sortEncoders([{ name: 'v', type, index: 0, isTime: false, descending, nullsFirst }])[0]!;
const compareBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

test.each(TYPES.map(([type, value]) => [types.typeName(type), type, value] as const))(
  'the texts of a %s sort as its values do, whatever follows them in the key',
  (_, type, value) => {
    const values = fc.array(fc.option(value), { minLength: 20, maxLength: 20 });
    const property = fc.property(values, fc.boolean(), fc.boolean(), (all, descending, nullsFirst) => {
      const compare = sortKeyComparator({ expr: column(0, type), descending, nullsFirst });
      const sorted = (all as never[]).toSorted(compare);
      const texts = sorted.map(encoderOf(type, descending, nullsFirst));
      const wrong = texts
        .slice(1)
        .filter((next, at) =>
          compare(sorted[at]!, sorted[at + 1]!) === 0
            ? texts[at] !== next
            : compareBytes(`${texts[at]}#\u{10FFFF}`, `${next}#`) >= 0,
        );
      expect([...wrong, ...texts.filter((each) => each.includes('#'))]).toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns: 25 });
  },
);

// The texts are public, so these spell them out.
test.each([
  [types.INT, 42, '10000000000000000042', '09999999999999999958'],
  [types.STRING, 'a b', 'a$20b', '9edbcdcf9dz'],
  [types.TIMESTAMP, 1000, '1970-01-01T00:00:00.001000Z', '09999999999999999000'],
  [types.DOUBLE, -1, '05392817581199982592', '14607182418800017408'],
  [types.INT, null, '!null', '~null'],
])('the texts of %j %j', (type, value, ascending, descending) => {
  expect([encoderOf(type)(value), encoderOf(type, true)(value)]).toEqual([ascending, descending]);
});

test('a long value is cut, and keeps its order if it differs before the cut', () => {
  const stem = 'a'.repeat(457);
  const texts = [stem, `${stem}b`, `${stem}b${'z'.repeat(2000)}`, `${stem}😀`, `${stem}😀a`, `${stem}😁`].map(
    encoderOf(types.STRING),
  );
  expect(texts.toSorted(compareBytes)).toEqual(texts);
  expect(Math.max(...texts.map((each) => Buffer.byteLength(each)))).toBeLessThan(480);
});
