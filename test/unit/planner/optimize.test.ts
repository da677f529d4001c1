import { expect, it } from 'vitest';
import { explanationOf } from '../../../shared/planner/explain.ts';
import { plan } from './support.ts';

const RANGE = 'r.ts BETWEEN s.ts AND s.ts + INTERVAL 1 HOUR';
const FILTERED = (source: string) => `(SELECT * FROM ${source} WHERE store <> 'b')`;

/** The sources whose rows are filtered by their store as soon as their watermark has seen them. */
function filteredSources(sql: string): string[] {
  const text = explanationOf(plan(sql)).steps.join('\n');
  return [...text.matchAll(/filter .*store != 'b'.*\n *watermark .*\n *read source (\w+)/g)].map(([, name]) => name!);
}

it.each([
  [`${FILTERED('sales')} s JOIN refunds r`, ['sales', 'refunds']],
  [`sales s JOIN ${FILTERED('refunds')} r`, ['sales', 'refunds']],
  [`${FILTERED('sales')} s LEFT JOIN refunds r`, ['sales', 'refunds']],
  [`sales s LEFT JOIN ${FILTERED('refunds')} r`, ['refunds']],
  [`${FILTERED('sales')} s FULL JOIN refunds r`, ['sales']],
])('a filter on a key keeps out of state the rows that could never match: %s', (sides, sources) => {
  expect(filteredSources(`SELECT amount FROM ${sides} ON s.store = r.store AND ${RANGE}`)).toEqual(sources);
});

it('a filter on a window stays after its aggregate only where that makes empty windows', () => {
  const sql = "SELECT count(*) AS n FROM sales GROUP BY window(ts, '1 hour') HAVING hour(window.start) > 8";
  const filtersFirst = (emptyWindows: boolean) => {
    const steps = explanationOf(plan({ sql, emptyWindows })).steps.join();
    return steps.indexOf('filter') > steps.indexOf('group by');
  };
  expect([filtersFirst(false), filtersFirst(true)]).toEqual([true, false]);
});
