import { describe, expect, it } from 'vitest';
import { plan, refusal } from './support.ts';

const list = (count: number, make: (index: number) => string, separator = ', '): string =>
  Array.from({ length: count }, (_, index) => make(index)).join(separator);
const nested = (depth: number, open: string, core: string, close: string): string =>
  open.repeat(depth) + core + close.repeat(depth);
const select = (items: string): string => `SELECT ${items} FROM sales`;

describe('a large query is planned', () => {
  it.each([
    ['50 subqueries deep', nested(50, 'SELECT id FROM (', select('id'), ')')],
    ['90 brackets deep', select(nested(90, '(', 'n', ')'))],
    ['90 calls deep', select(nested(90, 'abs(', 'n', ')'))],
    ['50 CASEs deep', select(`${nested(50, 'CASE WHEN n > 1 THEN 1 ELSE ', '0', ' END')} AS a`)],
    ['with 2,000 values in a list', `${select('id')} WHERE n IN (${list(2000, String)})`],
    ['with 500 alternatives', `${select('id')} WHERE ${list(500, (index) => `n = ${index}`, ' OR ')}`],
    ['with 500 columns', select(list(500, (index) => `n + ${index} AS c${index}`))],
    ['with 100 branches', list(100, () => select('id'), ' UNION ALL ')],
    ['with a week of windows, every minute', `${select('count(*)')} GROUP BY window(ts, '7 days', '1 minute')`],
  ])('%s', (_, sql) => {
    expect(plan(sql).sources).toHaveLength(1);
  });
});

// Without its limit, each of these would exhaust the stack, the memory or the test's time.
describe('past a limit, a query is refused', () => {
  const doubling = list(40, (index) => `t${index + 1} AS (SELECT * FROM t${index} UNION ALL SELECT * FROM t${index})`);
  const widening = list(40, (index) => `t${index + 1} AS (SELECT *, * FROM t${index})`);

  it.each([
    ['text', select(`'${'a'.repeat(250_000)}'`), 'at most 250000 characters'],
    ['brackets', select(nested(5000, '(', 'n', ')')), 'nested at most 100 deep'],
    ['subqueries', nested(1000, 'SELECT id FROM (', select('id'), ')'), 'nested at most 100 deep'],
    ['types', select(`CAST(NULL AS ${nested(1000, 'array<', 'int', '>')})`), 'nested at most 100 deep'],
    ['operators', select(list(2000, () => 'n', ' + ')), /at most 500 deep|nested too deeply/],
    ['negations', select(`${'NOT '.repeat(20_000)}true`), /at most 500 deep|nested too deeply/],
    ['steps that double', `WITH t0 AS (${select('id')}), ${doubling} SELECT * FROM t40`, 'at most 2000 steps'],
    ['columns that double', `WITH t0 AS (${select('id')}), ${widening} SELECT 1 FROM t40`, 'at most 5000 columns'],
    ['expressions that double', select(nested(40, 'CASE ', 'n', ' WHEN 1 THEN 1 WHEN 2 THEN 2 END')), '200000'],
    ['grouping sets', `${select('1')} GROUP BY CUBE (${list(40, (index) => `n + ${index}`)})`, /at most|limit/],
    ['windows per event', `${select('1')} GROUP BY window(ts, '1 day', '1 millisecond')`, 'the limit is 100000'],
  ])('%s', (_, sql, reason) => {
    expect(refusal(sql)).toMatch(reason);
  });

  it.each([
    '(',
    '((n, ',
    'f(',
    'struct(',
    'trim(',
    'substring(',
    'CASE WHEN ',
    'n IN (',
    '(SELECT ',
    'x[',
    'exists(',
    'date_add(day, ',
  ])('a syntax error is found beneath 40 of %s', (opening) => {
    expect(refusal(`SELECT ${opening.repeat(40)} n n n`)).toContain('Syntax error');
  });

  it.each(['(', '(SELECT 1 FROM ', '(sales JOIN ', '(FROM '])('and beneath 40 of FROM %s', (opening) => {
    expect(refusal(`SELECT 1 FROM ${opening.repeat(40)} sales a b c`)).toContain('Syntax error');
  });
});
