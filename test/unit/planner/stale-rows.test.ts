import { expect, it } from 'vitest';
import { majorWarningsOf } from '../../../shared/planner/warnings.ts';
import { plan, refusal } from './support.ts';

const having = (condition: string) => `SELECT k FROM plain GROUP BY k HAVING ${condition}`;
const TOTALS = '(SELECT k, sum(v) AS total FROM plain GROUP BY k)';
const latest = ({ plain }) =>
  plain.groupByKey(({ k }) => k).mapGroupsWithState({ schema: { v: 'int' } }, (_, rows) => ({ v: rows.at(-1).v }));

it.each([
  having('sum(v) > 0'),
  having('count(*) < 3'),
  having('count(*) = 1'),
  having('min(v) > 0 AND count(*) > 1'),
  having('NOT count(*) > 1'),
  having('count(*) > max(v)'),
  having('last(v) IS NOT NULL'),
  having('count(*) - count(v) > 1'),
  having('count(*) * -2 > -9'),
  having('coalesce(max(v), 9) > 5'),
  having('sum(if(v > 0, 1, -1)) > 3'),
  having('collect_set(v) > array(2)'),
  { sql: having('count(*) > 1'), stateTtl: '1 day' },
  `SELECT k FROM ${TOTALS} WHERE total % 2 = 0`,
  `SELECT k FROM ${TOTALS} SEMI JOIN stores ON store = k AND total > length(city)`,
  `SELECT k FROM ${TOTALS} ANTI JOIN stores ON length(city) = total`,
  ({ plain }) => latest({ plain }).where('v > 0'),
  ({ plain }) =>
    plain
      .groupBy('k')
      .count()
      .filter(({ count }) => count < 2n),
])('update mode warns where a row can stop matching: %s', (query) => {
  expect(majorWarningsOf(plan(query, 'update'))).toEqual([expect.stringMatching(/stop matching.*'changelog'/)]);
});

it.each([
  'SELECT k, sum(v) FROM plain WHERE v > 0 GROUP BY k',
  having("k <> 'a'"),
  having('size(collect_set(v)) > 3 AND approx_count_distinct(v) > 3 AND NOT bool_and(v > 1)'),
  having('max(ts) - min(ts) > INTERVAL 1 HOUR OR count(*) * 2 + count(v) >= 3'),
  having('sum(CASE WHEN v > 0 THEN 1 ELSE 0 END) > 3'),
  having('count(*) >= 5 OR 0.5 > min(v)'),
  having("max(ts) > '2024-01-01' AND count(DISTINCT v) > 2.5 AND bool_or(v = 1)"),
  `SELECT k, total, (SELECT max(city) FROM stores WHERE store = k) AS city FROM ${TOTALS}`,
  'SELECT k, city FROM plain JOIN stores ON store = k',
  'SELECT k, now() AS at FROM plain',
])('it does not warn where a row that matches always will: %s', (query) => {
  expect(majorWarningsOf(plan(query, 'update'))).toEqual([]);
});

it.each([`SELECT k, total FROM ${TOTALS} JOIN stores ON store = k`, `SELECT explode(array(k, k)) FROM ${TOTALS}`])(
  'it warns where updates pile up in the table: %s',
  (query) => {
    expect(majorWarningsOf(plan(query, 'update'))).toEqual([expect.stringContaining('beside the earlier ones')]);
  },
);

it.each([
  ['SELECT k FROM plain WHERE ts > now() - INTERVAL 1 HOUR', 'append'],
  ['SELECT count(*) FILTER (WHERE to_date(ts) = current_date()) FROM plain', 'update'],
  ["SELECT if(max(ts) < now(), 'silent', 'alive') FROM plain", 'update'],
  [having('max(ts) < now() - INTERVAL 5 MINUTES'), 'complete'],
  ['SELECT k FROM plain GROUP BY k ORDER BY max(ts) > now() LIMIT 1', 'complete'],
])('a condition on the clock is warned of, except in changelog mode: %s', (query, mode) => {
  expect(majorWarningsOf(plan(query, mode))).toEqual([expect.stringMatching(/reads the clock.*'changelog'/)]);
  expect(majorWarningsOf(plan(query, 'changelog'))).toEqual([]);
});

it.each([
  [`SELECT max(total) FROM ${TOTALS}`, 'update'],
  ['SELECT * FROM plain QUALIFY row_number() OVER (PARTITION BY k ORDER BY v DESC) = 1', 'update'],
  ['SELECT id FROM sales EXCEPT SELECT id FROM refunds', 'append'],
  ['SELECT id FROM sales WHERE price > (SELECT avg(amount) FROM refunds)', 'append'],
  ['SELECT sales.id FROM sales LEFT JOIN refunds USING (store)', 'complete'],
  ['SELECT k, count(*) FROM plain GROUP BY k', 'append'],
])('a refusal that changelog mode lifts names it: %s', (query, mode) => {
  expect(refusal(query, mode)).toContain("outputMode 'changelog'");
});

it('any other refusal does not', () => {
  expect(refusal('SELECT prise FROM sales')).not.toContain('changelog');
});

it("a struct of the user's own that is keyed like a window is warned of", () => {
  const sql = "SELECT named_struct('start', ts, 'end', ts + make_dt_interval(v)) AS span FROM plain GROUP BY 1";
  expect(majorWarningsOf(plan(sql, 'update'))).toEqual([expect.stringMatching(/'span' .* by its start alone/)]);
  expect(majorWarningsOf(plan(sql, 'changelog'))).toEqual([]);
});
