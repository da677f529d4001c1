import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compile } from '../../../shared/expressions/compile.ts';
import { callAggregate } from '../../../shared/expressions/registry.ts';
import { column, literal } from '../../../shared/query/expr.ts';
import { BOOLEAN, DOUBLE, INT, STRING } from '../../../shared/query/types.ts';

const [x, y, s] = [column(0, INT), column(1, INT), column(2, STRING)];
const half = literal(0.5, DOUBLE);

const CALLS = [
  ...['count', 'sum', 'avg', 'median', 'collect_list', 'stddev'].flatMap((name) => [
    callAggregate(name, [x]),
    callAggregate(name, [x], { distinct: true }),
  ]),
  ...['min', 'max', 'first', 'last', 'mode', 'collect_set', 'listagg', 'approx_count_distinct'].map((name) =>
    callAggregate(name, [s]),
  ),
  ...['bit_xor', 'skewness', 'kurtosis'].map((name) => callAggregate(name, [x])),
  ...['covar_samp', 'regr_slope', 'max_by'].map((name) => callAggregate(name, [x, y])),
  callAggregate('count', [x, s], { distinct: true }),
  callAggregate('last', [x, literal(true, BOOLEAN)]),
  callAggregate('min_by', [s, x, literal(3, INT)]),
  callAggregate('percentile', [x, half, literal(2, INT)]),
  callAggregate('percentile_approx', [x, half]),
];

const number = fc.option(fc.integer({ min: -20, max: 20 }));
const row = fc.tuple(number, number, fc.option(fc.constantFrom('a', 'b', '', 'é')));
const batches = fc.array(fc.array(row, { maxLength: 50, size: 'max' }), { minLength: 1, maxLength: 4 });

function addRows({ aggregator, input }, state, rows) {
  const evaluate = compile(input, { processingTimeMs: 0, random: () => 0 });
  return rows.reduce((soFar, values) => aggregator.add(soFar, evaluate(values)), state);
}

describe.each(CALLS)('$name, distinct: $distinct', (call) => {
  const { aggregator } = call;
  const fold = (rows) => addRows(call, aggregator.initial(), rows);
  const holds = (stateOf) =>
    fc.assert(
      fc.property(batches, (parts) => {
        const wanted = aggregator.result(fold(parts.flat()));
        expect(aggregator.result(stateOf(parts))).toEqual(
          typeof wanted === 'number' ? expect.closeTo(wanted, 8) : wanted,
        );
      }),
      { seed: 1, numRuns: 15 },
    );

  test('merges parts into the result of the whole', () => {
    holds((parts) => parts.map(fold).reduce((state, later) => aggregator.merge(state, later)));
  });

  test('is restored from a whole save and the changes after it', () => {
    holds((parts) => {
      let [live, restored] = [aggregator.initial(), aggregator.initial()];
      for (const [index, rows] of parts.entries()) {
        live = addRows(call, live, rows);
        if (index % 2 === 0) aggregator.result(live);
        restored = aggregator.load(restored, structuredClone(aggregator.save(live, index === 0)));
      }
      return restored;
    });
  });
});

test.each([
  callAggregate('median', [x]),
  callAggregate('collect_list', [x]),
  callAggregate('mode', [x]),
  callAggregate('count', [x], { distinct: true }),
])('$name saves only its new values', (call) => {
  const { aggregator } = call;
  const state = addRows(
    call,
    aggregator.initial(),
    Array.from({ length: 1000 }, (_, index) => [index]),
  );
  aggregator.result(state);
  expect(aggregator.save(state, true)).toHaveLength(1000);
  aggregator.result(addRows(call, state, [[-1], [-2]]));
  expect(aggregator.save(state, false)).toHaveLength(2);
  expect(aggregator.save(state, false)).toHaveLength(0);
});
