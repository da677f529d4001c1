/** What the planner says of changelog queries. */
import { describe, expect, it } from 'vitest';
import { explanationOf } from '../../../shared/planner/explain.ts';
import { planOf } from '../engine/partitioned-run.ts';

const plan = (sql: string, settings = {}) => planOf({ outputMode: 'changelog', sql, ...settings }, '1 minute');
const TOTALS = '(SELECT k, sum(v) AS total FROM events GROUP BY k)';
const COUNTS = "(SELECT window, k, count(*) AS n FROM events GROUP BY window(ts, '1 hour'), k)";

describe('refusals', () => {
  it.each([
    [`SELECT a.k FROM events a LEFT JOIN ${TOTALS} b ON a.k = b.k AND rand() < 0.5`, /uses chance/],
    [
      `SELECT collect_list(k) AS ks FROM (SELECT * FROM ${TOTALS} ORDER BY total LIMIT 3)`,
      /would not follow the ORDER BY/,
    ],
  ])('%s', (sql, reason) => expect(() => plan(sql)).toThrow(reason));

  it('a state function after an aggregate', () => {
    const stream = ({ events }) =>
      events
        .groupBy('k')
        .count()
        .groupByKey(({ k }) => k)
        .mapGroupsWithState({}, (k) => ({ k }));
    expect(() => planOf({ outputMode: 'changelog', stream })).toThrow(/cannot take back a row/);
  });

  it('settings that would do nothing', () => {
    expect(() => plan('SELECT k FROM events', { emit: { changes: 2 } })).toThrow(/never change/);
    expect(() => plan(`SELECT max(n) AS n FROM ${COUNTS}`, { stateTtl: '1 day' })).toThrow(/'stateTtl'/);
  });
});

it.each([
  [`SELECT window, max(n) AS n FROM ${COUNTS} GROUP BY window`, []],
  [`SELECT k, max(n) AS n FROM ${COUNTS} GROUP BY k`, [/group of k.* after a window has closed/]],
  [
    `SELECT a.k FROM events a LEFT JOIN ${COUNTS} b ON a.k = b.k`,
    [/on the left .* 'stateTtl'/, /on the right .* window/],
  ],
  [`SELECT last(k) AS k FROM ${TOTALS}`, [/each new value of k/, /no order of arrival/]],
  [
    "SELECT count(*) AS n FROM events WHERE ts <= now() GROUP BY window(ts, '1 hour')",
    [/group of window.* recent rows/],
  ],
  ['SELECT k, count_if(ts > now() - INTERVAL 1 DAY) AS n FROM events GROUP BY k', [/group of k.* recent rows/]],
  ['SELECT k FROM events WHERE ts <= now() ORDER BY v LIMIT 3', [/each row of the LIMIT/]],
  ['SELECT max(v) AS v FROM (SELECT v FROM events UNION ALL SELECT 0)', [/values that it aggregates/]],
  ['SELECT sum(datediff(current_date(), ts)) AS days FROM events', [/never stops changing/]],
  ['SELECT k FROM events WHERE v > (SELECT avg(v) FROM events)', [/no equality/]],
  ['SELECT k, max(v) AS v FROM events WHERE ts BETWEEN now() - INTERVAL 1 DAY AND now() GROUP BY k', []],
  ['SELECT k, max(v) AS v FROM events WHERE date(ts) = current_date() OR NOT ts < now() GROUP BY k', []],
])('explain warns of %s', (sql, warnings) => {
  expect(explanationOf(plan(sql)).warnings).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
});

it.each([
  [`SELECT a.k, b.total FROM ${TOTALS} a LEFT JOIN ${TOTALS} b ON a.k = b.k`, ['k'], true, true],
  [`SELECT a.k, b.total FROM ${TOTALS} a JOIN ${TOTALS} b ON a.total < b.total`, ['k', 'k'], true, false],
  [`SELECT a.v FROM events a LEFT JOIN ${TOTALS} b ON a.k = b.k`, ['k'], false, true],
  [`SELECT k FROM ${TOTALS} t WHERE NOT EXISTS (SELECT 1 FROM events e WHERE e.k = t.k AND v < 0)`, ['k'], true, true],
  [`SELECT total, count(*) AS n FROM ${TOTALS} GROUP BY total`, ['total'], true, false],
])('the key and the partitions of %s', (sql, key, unique, canBeSplit) => {
  const { result, partitioning } = plan(sql);
  expect([result.key.map(({ name }) => name), result.unique, partitioning.possible]).toEqual([key, unique, canBeSplit]);
});

it('a deploy may not change what the rows in the table would be', () => {
  const fingerprint = (select: string, where: string, having: string) =>
    plan(`SELECT k, ${select} FROM events WHERE ${where} GROUP BY k HAVING sum(v) ${having}`).fingerprint;
  const deployed = fingerprint('sum(v) AS n', 'v > 0', '> 1');
  expect(fingerprint('SUM(events.v)  n', '(v > 0)', '> 1')).toEqual(deployed);
  expect(fingerprint('sum(v) AS n', 'v > 1', '> 1')).not.toEqual(deployed);
  expect(fingerprint('sum(v) AS n', 'v > 0', '> 2')).not.toEqual(deployed);
  expect(fingerprint('sum(v) + 1 AS n', 'v > 0', '> 1')).not.toEqual(deployed);
  expect(fingerprint('sum(v) AS total', 'v > 0', '> 1')).not.toEqual(deployed);
});

it.each([
  ['SELECT $.v FROM events a JOIN events b ON a.k = b.k AND a.v < b.v', 'a', 'b'],
  [`SELECT $ AS n FROM ${TOTALS} a JOIN ${TOTALS} b ON a.k < b.k`, 'a.total - b.total', 'b.total - a.total'],
  ['SELECT $ AS n FROM events WHERE v > 0 UNION ALL SELECT NOT $ FROM events WHERE v < 0', 'true', 'false'],
  ['SELECT $(array(v)) AS n FROM events', 'explode', 'explode_outer'],
  ['SELECT v FROM events JOIN (VALUES ($)) names(k) USING (k)', "'a'", "'b'"],
  ['SELECT k FROM events WHERE v IN (SELECT * FROM (VALUES (1), (2)) ORDER BY 1 $)', 'LIMIT 1', 'DESC LIMIT 1'],
  ['SELECT k FROM events WHERE v IN (SELECT * FROM (VALUES (1), (2)) LIMIT $)', '1', '2'],
])('nor may it change one part of %s', (sql, before, after) => {
  const fingerprint = (part: string) => plan(sql.replaceAll('$', part)).fingerprint;
  expect(fingerprint(after)).not.toEqual(fingerprint(before));
});
