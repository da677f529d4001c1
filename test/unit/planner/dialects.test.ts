import { expect, it } from 'vitest';
import { plan, refusal } from './support.ts';

const HOUR = "INTERVAL '1' HOUR";
const COUNT = 'SELECT store, count(*) AS n FROM';
const TUMBLING = "window(ts, '1 hour') for tumbling";
const HOPPING = "window(ts, '1 hour', '10 minutes')";
const SESSIONS = "session_window(ts, '10 minutes')";
const ROUNDED = 'in place of a rounded time';
const RANGE = 'b.ts BETWEEN a.ts AND';
const DELAY = "watermark: { column: 'ts'";

it.each([
  // Flink
  [`SELECT TUMBLE_START(ts, ${HOUR}) FROM sales GROUP BY TUMBLE(ts, ${HOUR})`, TUMBLING],
  [`SELECT TUMBLE_END(ts, ${HOUR}) FROM sales GROUP BY window(ts, '1 hour')`, TUMBLING],
  [`SELECT HOP_START(ts, ${HOUR}, ${HOUR}) FROM sales`, HOPPING],
  [`SELECT SESSION_END(ts, ${HOUR}) FROM sales`, SESSIONS],
  [`${COUNT} sales GROUP BY store, SESSION(ts, ${HOUR})`, SESSIONS],
  [`${COUNT} TABLE(TUMBLE(TABLE sales, DESCRIPTOR(ts), ${HOUR})) GROUP BY window_start, store`, TUMBLING],
  [`${COUNT} TUMBLE(TABLE sales, DESCRIPTOR(ts), ${HOUR})`, TUMBLING],
  [`${COUNT} TUMBLE(sales, ts, ${HOUR})`, TUMBLING],
  [`${COUNT} TABLE(TUMBLE(sales, DESCRIPTOR(ts), ${HOUR}))`, TUMBLING],
  [
    `${COUNT} TABLE(\n hop(DATA => TABLE sales, TIMECOL => DESCRIPTOR(ts), SLIDE => ${HOUR}, SIZE => ${HOUR}))`,
    HOPPING,
  ],
  [`${COUNT} TABLE(CUMULATE(TABLE sales, DESCRIPTOR(ts), ${HOUR}, INTERVAL '1' DAY))`, 'emit: { every'],
  [`${COUNT} TABLE(SESSION(TABLE sales PARTITION BY id, DESCRIPTOR(ts), ${HOUR}))`, SESSIONS],
  [
    'SELECT * FROM sales MATCH_RECOGNIZE (PARTITION BY id ORDER BY ts PATTERN (A B+) DEFINE B AS n > 1)',
    'transformWithState',
  ],
  ['SELECT * FROM sales s JOIN stores FOR SYSTEM_TIME AS OF s.ts AS t ON s.store = t.store', 'join it without'],
  ["CREATE TABLE s (ts TIMESTAMP(3), WATERMARK FOR ts AS ts - INTERVAL '5' SECOND)", 'one SELECT', DELAY],
  ["SELECT id FROM sales WATERMARK FOR ts AS ts - INTERVAL '5' SECOND", DELAY],
  ['SELECT PROCTIME() FROM sales', 'sentTimestamp'],
  ["SELECT * FROM sales, LATERAL TABLE(split(id, ','))", 'explode'],
  // ksqlDB
  [
    `${COUNT} sales WINDOW TUMBLING (SIZE 1 HOUR, GRACE PERIOD 1 MINUTE) GROUP BY store EMIT FINAL`,
    TUMBLING,
    DELAY,
    'append',
  ],
  [`${COUNT} sales WINDOW HOPPING (SIZE 1 HOUR, ADVANCE BY 10 MINUTES) GROUP BY store`, HOPPING],
  [`CREATE TABLE t AS ${COUNT} sales WINDOW SESSION (60 SECONDS) GROUP BY store EMIT CHANGES;`, SESSIONS, 'update'],
  [`${COUNT} sales GROUP BY store EMIT CHANGES`, "outputMode to 'update'"],
  ['SELECT * FROM sales s JOIN refunds r WITHIN 1 HOUR ON s.id = r.id', RANGE],
  ['SELECT * FROM sales LEFT JOIN refunds WITHIN (1 HOUR, 2 HOURS) ON sales.id = refunds.id', RANGE],
  ["SELECT WINDOWSTART FROM sales GROUP BY window(ts, '1 hour')", 'window.start'],
  ['SELECT LATEST_BY_OFFSET(price) FROM sales', 'max_by'],
  // Kinesis Data Analytics
  ['SELECT STREAM store, price FROM sales', 'without STREAM'],
  ['SELECT STREAM * FROM sales', 'without STREAM'],
  [
    'SELECT STREAM count(*) FROM "sales" GROUP BY STEP("sales".ROWTIME BY INTERVAL \'60\' SECOND)',
    'without STREAM',
    ROUNDED,
  ],
  [`${COUNT} sales GROUP BY store, FLOOR(sales.ROWTIME TO MINUTE)`, ROUNDED],
  ['SELECT s.ROWTIME FROM sales s', 'sentTimestamp'],
  [`${COUNT} sales WINDOWED BY STAGGER (PARTITION BY store RANGE ${HOUR})`, 'no stagger windows'],
  [`SELECT * FROM sales OVER (RANGE ${HOUR} PRECEDING) AS s JOIN refunds r ON s.id = r.id`, RANGE],
  [`SELECT count(*) OVER w FROM sales WINDOW w AS (PARTITION BY id RANGE ${HOUR} PRECEDING)`, 'ORDER BY'],
])('names our form for %s', (sql, ...advice) => {
  const [message] = refusal(sql).split('\n\n');
  for (const part of advice) expect(message).toContain(part);
});

it.each([
  'SELECT stream rowtime, emit changes FROM (SELECT id AS stream, n AS emit FROM sales) windowed',
  'SELECT grace period, step FROM (SELECT n AS grace, id AS step FROM sales) tumble',
  'SELECT s.id FROM sales s JOIN stores within ON s.store = within.store',
])('leaves their words free as names: %s', (sql) => {
  expect(plan(sql).sources).toHaveLength(1);
});

it.each([
  ["SELECT 'EMIT CHANGES' /* WINDOW TUMBLING */ FROM sales GROUP store", 'Expected BY.'],
  ['SELEC id FROM sales EMIT CHANGES', 'Did you mean SELECT'],
])('does not blame them for another mistake: %s', (sql, advice) => {
  expect(refusal(sql)).toContain(advice);
});
