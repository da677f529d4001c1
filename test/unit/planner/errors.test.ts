import { describe, expect, it } from 'vitest';
import { plan, refusal, SOURCES } from './support.ts';

/** The query is written with «these» around the place that the error must mark. */
function expectMistake(marked: string, advice: string) {
  const message = refusal(marked.replace(/[«»]/g, ''));
  const [line = '', carets = ''] = message.split('\n').slice(-2);
  expect(message).toContain(advice);
  expect(line.slice(carets.indexOf('^'), carets.length)).toBe(/«(.*)»/.exec(marked)![1]);
}

it('names the query, and marks the place in its line', () => {
  expect(refusal('SELECT id,\n  prise\nFROM sales')).toBe(
    ["Query 'q': There is no column 'prise'. Did you mean 'price'?", '', '  2 |   prise', '    |   ^^^^^'].join('\n'),
  );
});

it('names the view or the source that a mistake is in', () => {
  const views = { paid: { sql: 'SELECT prise FROM sales' } };
  expect(refusal('SELECT * FROM paid', 'append', { views })).toMatch(/^View 'paid': There is no column 'prise'/);
  const sources = { sales: { ...SOURCES.sales, watermark: { column: 'price', delay: '1 hour' } } };
  expect(refusal('SELECT id FROM sales', 'append', { sources })).toMatch(/source 'sales'.*needs a timestamp/);
});

describe('syntax', () => {
  it.each([
    ['«SELEC» id FROM sales', 'Did you mean SELECT'],
    ['SELECT id FORM «sales»', "Did you mean FROM for 'FORM'?"],
    ['SELECT id, FROM «sales»', 'Remove the comma'],
    ['SELECT id price «store» FROM sales', 'Is a comma'],
    ['SELECT store FROM sales GROUP «store»', 'Expected BY.'],
    ['SELECT store FROM sales GROUP BY store «WHERE» price > 1', 'The order is SELECT, FROM, JOIN, WHERE, GROUP BY'],
    ['SELECT CASE WHEN n > 1 THEN 2 «FROM» sales', 'Is END missing?'],
    ['SELECT (price + 1 «FROM» sales', "Is ')' missing?"],
    ['SELECT price + 1«)» FROM sales', 'It closes no bracket.'],
    ["SELECT id FROM sales WHERE store = «'»a", 'never closed'],
    ['SELECT id FROM sales «/»* note', 'never closed'],
    ['SELECT id FROM sales WHERE store = «‘»a’', 'plain quotes'],
    ['SELECT pr«é»fixe FROM sales', 'backticks'],
    ['SELECT id FROM sales WHERE n > 1 &«&» n < 3', 'Write AND.'],
    ['SELECT TOP «3» id FROM sales', 'Use LIMIT'],
    ['SELECT id FROM sales EMIT «CHANGES»', 'outputMode'],
    ['SELECT id FROM sales WHERE ts > ts - INTERVAL 1 «HUOR»', 'needs a unit'],
    ['SELECT id FROM sales; «SELECT» 1', 'one SELECT'],
    ['«INSERT» INTO x SELECT id FROM sales', 'no other kind of statement'],
  ])('%s', expectMistake);
});

describe('names and types', () => {
  it.each([
    ['SELECT id FROM «sale»', "Did you mean 'sales'?"],
    ['SELECT «customer» FROM sales', 'The columns are id, ts, store, price, n.'],
    ['SELECT «sales.id» FROM sales s', "Did you mean 's.id'?"],
    ['SELECT «store» FROM sales s, stores t', 'Write s.store or t.store.'],
    ['SELECT «uper(id)» FROM sales', "Did you mean 'upper'?"],
    ['SELECT CAST(n AS «strng») FROM sales', "Did you mean 'string'?"],
    ['SELECT CAST(id AS «datetime») FROM sales', "Did you mean 'timestamp'?"],
    ['SELECT price AS p FROM sales WHERE «p» > 1', "cannot use the alias 'p'"],
    ['SELECT id FROM sales WHERE «n»', 'must be true or false, but is int'],
    ['SELECT id FROM sales WHERE «count(*)» > 1', 'Use HAVING'],
    ['SELECT «id», count(*) FROM sales GROUP BY ts', 'Add it to GROUP BY'],
    ['SELECT «count()» FROM sales GROUP BY ts', 'Write count(*)'],
    ['«SELECT *» FROM sales s JOIN stores t ON s.store = t.store', "two columns named 'store'"],
    ["SELECT mask(id, «uperChar => 'a'») FROM sales", "Did you mean 'upperChar'?"],
    ['WITH unread AS (SELECT «prise» FROM sales) SELECT id FROM sales', "Did you mean 'price'?"],
    ['SELECT id FROM sales WHERE id IN («SELECT id» FROM refunds)', 'LEFT SEMI JOIN'],
  ])('%s', expectMistake);
});

describe('windows', () => {
  it.each([
    ["SELECT «window_start» FROM sales GROUP BY window(ts, '1 hour')", 'gives window.start and window.end'],
    ['SELECT 1 FROM sales GROUP BY «tumble(ts, INTERVAL 1 HOUR)»', "Group by window(ts, '1 hour')"],
    ["SELECT 1 FROM sales GROUP BY window(«'1 hour'», ts)", 'The time comes first'],
    ["SELECT 1 FROM sales GROUP BY window(«price», '1 hour')", 'must be timestamp'],
    ["SELECT 1 FROM sales GROUP BY window(ts, «'1h'»)", "Write it like '10 minutes'"],
    ["SELECT 1 FROM sales GROUP BY window(ts, «'1 month'»)", "use calendar_window(time, 'month')"],
    ["SELECT 1 FROM sales GROUP BY «window(ts, '1 minute', '1 hour')»", 'slide cannot exceed its length'],
    ["SELECT 1 FROM sales GROUP BY calendar_window(ts, «'days'»)", "Did you mean 'day'?"],
    ["SELECT 1 FROM sales GROUP BY calendar_window(ts, 'day', «'Berlin'»)", 'is not a time zone'],
  ])('%s', expectMistake);
});

describe('a shape that its mode forbids', () => {
  const HOURLY = "FROM sales GROUP BY window(ts, '1 hour')";
  const DAILY_RANK = "rank() OVER (PARTITION BY window(ts, '1 day') ORDER BY n)";
  const SHAPES = [
    ['SELECT id FROM sales', ['append', 'update']],
    [`SELECT count(*) ${HOURLY}`, ['append', 'update', 'complete']],
    [`SELECT count(DISTINCT id) ${HOURLY}`, ['append', 'update', 'complete']],
    ['SELECT DISTINCT store FROM sales', ['update', 'complete']],
    ["SELECT count(*) FROM plain GROUP BY window(ts, '1 hour')", ['update', 'complete']],
    ["SELECT count(*) FROM sales GROUP BY id, session_window(ts, '1 hour')", ['append', 'complete']],
    [`SELECT count(*) AS n ${HOURLY} ORDER BY n`, ['complete']],
    [`SELECT rank() OVER (PARTITION BY window ORDER BY count(*)) AS r ${HOURLY}, id`, ['append', 'complete']],
    ["SELECT rank() OVER (PARTITION BY window(ts, '1 hour') ORDER BY n) AS r FROM sales", ['append']],
    ['SELECT amount FROM sales JOIN refunds USING (id)', ['append', 'update']],
    ['SELECT amount FROM sales LEFT JOIN refunds USING (ts)', ['append']],
    ['SELECT id FROM sales LIMIT 3', ['append']],
  ] as const;

  it.each(SHAPES)('names the modes that would work: %s', (sql, modes) => {
    const working = modes.map((mode) => `'${mode}'`).join(' or ');
    for (const mode of ['append', 'update', 'complete'] as const) {
      if (modes.some((other) => other === mode)) expect(plan(sql, mode).outputMode).toBe(mode);
      else expect(refusal(sql, mode)).toMatch(new RegExp(`cannot run in ${mode} mode\\..* outputMode ${working}\\.`));
    }
  });

  it.each([
    ['SELECT id FROM sales «ORDER BY ts»', 'cannot run in append, update or complete mode'],
    ['SELECT amount FROM sales «LEFT JOIN refunds USING (id)»', 'needs a time bound'],
    ['SELECT amount FROM sales «JOIN refunds ON price > amount»', 'needs an equality'],
    ['SELECT id FROM sales «FULL JOIN stores USING (store)»', 'put the stream on the left'],
    ['SELECT «row_number() OVER (PARTITION BY id ORDER BY n)» FROM sales', 'PARTITION BY window('],
    ["SELECT «rank() OVER (PARTITION BY session_window(ts, '1 hour') ORDER BY n)» FROM sales", 'Only GROUP BY merges'],
    [`«SELECT max(r)» FROM (SELECT ts, ${DAILY_RANK} r FROM sales) GROUP BY ts`, 'only that window is still'],
    ["«SELECT count(*)» FROM plain GROUP BY window(ts, '1 hour')", "watermark: { column: 'ts'"],
  ])('says the rule: %s', expectMistake);
});

it.each([
  'WITH RECURSIVE r AS (SELECT 1) SELECT id FROM sales',
  "SELECT TRANSFORM (id) USING 'cat' FROM sales",
  'SELECT id FROM sales TABLESAMPLE (10 PERCENT)',
  'SELECT id FROM sales VERSION AS OF 3',
  "SELECT id FROM sales WITH ('a' = 'b')",
  'SELECT id FROM sales JOIN stores APPROX NEAREST BY DISTANCE n',
  "SELECT c FROM sales, LATERAL JSON_TABLE(id, '$' COLUMNS (c STRING))",
  'SELECT id FROM sales EXCEPT ALL SELECT city FROM stores',
  'SELECT id COLLATE UTF8_LCASE FROM sales',
  'SELECT parse_json(id) FROM sales',
  'SELECT id:a FROM sales',
  "SELECT TIME '10:00' FROM sales",
  'SELECT id FROM sales WHERE n > :least',
])('says that it does not support %s', (sql) => {
  expect(refusal(sql)).toMatch(/is valid Spark SQL, but Tidemark does not support it\.[^]*\^/);
});

describe('a setting that would do nothing', () => {
  it.each([
    [{ sql: 'SELECT id FROM sales', emit: { changes: 2 } }, 'update', "'emit' holds back"],
    [{ sql: 'SELECT count(*) FROM sales', emptyWindows: true }, 'update', "'emptyWindows' needs an aggregate"],
    [{ sql: 'SELECT id FROM sales', stateTtl: '1 day' }, 'append', "'stateTtl' expires the keys"],
  ])('%j', (query, mode, reason) => {
    expect(refusal(query, mode)).toContain(reason);
  });
});
