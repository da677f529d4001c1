import { describe, expect, it } from 'vitest';
import { lineageOf } from '../../../shared/planner/lineage.ts';
import { plan, refusal } from './support.ts';

const RANGE = 'r.ts BETWEEN s.ts AND s.ts + INTERVAL 1 HOUR';
const HOURLY = "SELECT window, store, count(*) AS n FROM sales GROUP BY window(ts, '1 hour'), store";

/** For each stateful step, from the first to the last: what it is split by. */
function sharedKeys(...args: Parameters<typeof plan>): string[] {
  const { partitioning } = plan(...args);
  if (!partitioning.possible) throw new Error(partitioning.reason);
  return [...partitioning.keys].toReversed().map(([node, positions]) => {
    const columnOf = (key) => (node.kind === 'deduplicate' ? key : (key.left ?? key).index);
    const keys = positions.map((position) => lineageOf(node.input ?? node.left)[columnOf(node.keys[position])]);
    return `${node.kind} by ${keys.join(', ')}`;
  });
}

describe('a query that can be partitioned', () => {
  it.each([
    [HOURLY, ['aggregate by sales.store']],
    ["SELECT count(*) FROM sales GROUP BY window(ts, '1 hour')", ['aggregate by window(sales.ts, 1 hour)']],
    ["SELECT count(*) FROM sales GROUP BY session_window(ts, '1 hour'), id", ['session by sales.id']],
    [`SELECT amount FROM sales s LEFT JOIN refunds r ON s.id = r.id AND ${RANGE}`, ['streamJoin by sales.id']],
    [
      `SELECT sum(n) FROM (${HOURLY}) GROUP BY store, window(window, '1 day')`,
      ['aggregate by sales.store', 'aggregate by sales.store'],
    ],
    [
      `SELECT * FROM (${HOURLY}) QUALIFY rank() OVER (PARTITION BY window ORDER BY n) = 1`,
      ['aggregate by window(sales.ts, 1 hour)', 'rank by window(sales.ts, 1 hour)'],
    ],
    [
      `SELECT count(*) FROM (SELECT s.store, s.ts FROM sales s JOIN refunds r ON s.id = r.id AND s.store = r.store AND ${RANGE})
       GROUP BY window(ts, '1 hour'), store`,
      ['streamJoin by sales.store', 'aggregate by sales.store'],
    ],
  ])('%s', (sql, expected) => {
    expect(sharedKeys(sql)).toEqual(expected);
  });

  it('is split by only the key that its steps share', () => {
    const query = ({ sales }) => sales.dropDuplicates('id', 'store').groupBy('n', 'store').count();
    expect(sharedKeys(query, 'update')).toEqual(['deduplicate by sales.store', 'aggregate by sales.store']);
  });

  it('may have a state function', () => {
    const stream = ({ sales }) => sales.groupByKey((sale) => sale.store).mapGroupsWithState(() => 1);
    expect(plan({ stream, partitions: 4 }, 'update').partitioning.possible).toBe(true);
  });
});

describe('a query that cannot says why', () => {
  it.each([
    ['SELECT id FROM sales', 'append', 'keeps no state by key'],
    ['SELECT count(*) FROM sales', 'update', 'has no GROUP BY'],
    ['SELECT store FROM sales GROUP BY store ORDER BY store', 'complete', 'ORDER BY and LIMIT need all the rows'],
    [`${HOURLY} LIMIT 5`, 'append', 'ORDER BY and LIMIT need all the rows'],
    ['SELECT rank() OVER (ORDER BY count(*)) AS r FROM sales GROUP BY id', 'complete', 'Ranking a complete result'],
    ['SELECT count(*) FROM (SELECT uuid() AS u FROM sales) GROUP BY u', 'update', 'not deterministic'],
    ['SELECT count(*) FROM sales GROUP BY current_date()', 'update', 'not deterministic'],
    [`${HOURLY} UNION ALL ${HOURLY}`, 'append', 'A branch of its union keeps state'],
    [`SELECT sum(n) FROM (${HOURLY}) GROUP BY window(window, '1 day')`, 'append', 'share no deterministic key'],
    [
      `SELECT count(*) FROM (SELECT r.id, s.ts FROM sales s LEFT JOIN refunds r ON s.id = r.id AND ${RANGE})
       GROUP BY window(ts, '1 hour'), id`,
      'append',
      'share no deterministic key',
    ],
  ])('%s', (sql, mode, reason) => {
    expect(plan(sql, mode).partitioning).toEqual({ possible: false, reason: expect.stringContaining(reason) });
    expect(refusal({ sql, partitions: 2 }, mode)).toMatch(
      new RegExp(`cannot be split.*${reason}.*Remove 'partitions'`),
    );
  });

  it('where rows are deduplicated by one key and grouped by another', () => {
    const stream = ({ sales }) => sales.dropDuplicates('id').groupBy('store').count();
    expect(refusal({ stream, partitions: 2 }, 'update')).toContain('share no deterministic key');
  });
});
