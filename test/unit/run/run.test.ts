import { describe, expect, test, vi } from 'vitest';
import { definePipeline } from 'tidemark';
import type { Pipeline, SourceDefinition } from '../../../shared/query/pipeline.ts';
import { run } from './support.ts';

const SOURCE = { schema: { ts: 'timestamp', n: 'int' }, watermark: { column: 'ts', delay: '1 second' } };
const TOTALS = "SELECT unix_seconds(window.start) AS start, sum(n) AS n FROM a GROUP BY window(ts, '10 seconds')";
const of = (sql: string, query = {}, source: SourceDefinition = SOURCE): Pipeline => ({
  sources: { a: source },
  queries: { q: { sql, ...query } },
});
const csv = (...times: number[]) => `ts,n\n${times.map((time) => `${time},1\n`).join('')}`;

describe('order', () => {
  const UNSORTED = csv(31, 45, 12, 58, 13, 32);
  const ALL = [
    { start: 10, n: 2 },
    { start: 30, n: 2 },
    { start: 40, n: 1 },
    { start: 50, n: 1 },
  ];

  test('an unsorted file makes nothing late, and every window closes', async () => {
    const { rows, summary } = await run(of(TOTALS), { 'a.csv': UNSORTED }, { batchSize: 1 });
    expect(rows()).toEqual(ALL);
    expect(summary).toBe('6 events: 6 processed, 0 late, 0 rejected');
  });

  test('--as-is shows what would be late, once however many queries find it so', async () => {
    const pipeline = { ...of(TOTALS), queries: { q: { sql: TOTALS }, r: { sql: TOTALS } } };
    const { rows, summary } = await run(pipeline, { 'a.csv': UNSORTED }, { asIs: true });
    expect(rows().slice(0, 3)).toEqual([{ start: 30, n: 1 }, ...ALL.slice(2)]);
    expect(summary).toMatch(/^6 events: 3 processed, 3 late, 0 rejected\n {2}3 late in q, such as: Its window ended/);
  });

  test.each([
    ['a nested field', { column: 'meta.at', delay: '1 second' }, 'meta.at'],
    ['an expression', { column: 'at', expression: 'timestamp_seconds(100 - n)', delay: '1 second' }, 'at'],
  ])('the event time may be %s', async (_, watermark, time) => {
    const source = { schema: { decoy: 'timestamp', n: 'int', meta: 'struct<at:timestamp>' }, watermark };
    const events = [10, 50, 90].map((n) => ({ decoy: n, n, meta: { at: 100 - n } }));
    const sql = `SELECT sum(n) AS n FROM a GROUP BY window(${time}, '10 seconds')`;
    const { rows } = await run(of(sql, {}, source), { 'a.json': JSON.stringify(events) }, { batchSize: 1 });
    expect(rows()).toEqual([{ n: 90 }, { n: 50 }, { n: 10 }]);
  });

  test('a watermark in a view counts, also behind user code', async () => {
    const pipeline = definePipeline({
      sources: { raw: { schema: { ts: 'timestamp', n: 'int' } } },
      views: { a: { stream: ({ raw }) => raw.filter(({ n }) => n === 1).withWatermark('ts', '1 second') } },
      queries: { q: { sql: TOTALS } },
    });
    expect((await run(pipeline, { 'raw.csv': UNSORTED }, { batchSize: 1 })).rows()).toEqual(ALL);
  });

  test('the events of an envelope are sorted one by one', async () => {
    const envelope = (...times: number[]) =>
      JSON.stringify({ 'detail-type': 't', source: 's', detail: times.map((ts) => ({ ts, n: 1 })) });
    const { rows } = await run(
      of(TOTALS),
      { 'a.jsonl': `${envelope(12, 58, 31)}\n${envelope(13, 45, 32)}` },
      { batchSize: 1 },
    );
    expect(rows()).toEqual(ALL);
  });

  test('files of several sources are merged, and equal times are not late under no delay', async () => {
    const source = { ...SOURCE, watermark: { column: 'ts', delay: '0 seconds' }, fifo: true };
    const sql = 'SELECT unix_seconds(a.ts) AS at FROM a JOIN b ON a.ts = b.ts';
    const files = { 'a.1.csv': csv(30, 10), 'a.2.csv': csv(20, 20), 'b.jsonl': '{"ts":20}\n{"ts":10}\n{"ts":20}' };
    const { rows, summary } = await run({ sources: { a: source, b: source }, queries: { q: { sql } } }, files, {
      batchSize: 1,
    });
    expect(rows().map(({ at }) => at)).toEqual([10, 20, 20, 20, 20]);
    expect(summary).toContain('0 late');
  });

  test('events without a time keep their order over many messages', async () => {
    const numbers = Array.from({ length: 300 }, (_, n) => n);
    const source = { schema: { n: 'int', id: 'string' }, fromMessage: { id: 'messageId' as const } };
    const sql = 'SELECT first(n) AS first, last(n) AS last, count(DISTINCT id) AS ids FROM a';
    const { rows } = await run(of(sql, { outputMode: 'complete' }, source), { 'a.csv': `n\n${numbers.join('\n')}` });
    expect(rows()).toEqual([{ first: 0, last: 299, ids: 300 }]);
  });
});

describe('output', () => {
  const source = { schema: { id: 'bigint', price: 'decimal(38,2)', at: 'timestamp', note: 'string' } };
  const files = {
    'a.csv': 'id,price,at,note\n9007199254740993,123456789012345678901234.50,1,東京\n2,,,"\u001b[2J\n👨"',
  };

  test('--json has every digit, unquoted', async () => {
    expect((await run(of('SELECT * FROM a', {}, source), files)).output).toBe(
      '{"query":"q","row":{"id":9007199254740993,"price":123456789012345678901234.50,"at":"1970-01-01T00:00:01.000Z","note":"東京"}}\n' +
        '{"query":"q","row":{"id":2,"price":null,"at":null,"note":"\\u001b[2J\\n👨"}}\n',
    );
  });

  test('a table is aligned, and its text cannot command the terminal', async () => {
    const { output } = await run(of('SELECT note, id FROM a', {}, source), files, { json: false });
    expect(output.split('\n')).toEqual([
      'q (append mode): 2 rows',
      'note                         id',
      '─────────────  ────────────────',
      '東京           9007199254740993',
      '\\u001b[2J\\n👨                 2',
      '',
      '',
    ]);
  });

  test('many groups, each written again and again, end at their last values', async () => {
    const pipeline = of('SELECT n, count(*) AS c FROM a GROUP BY n', { outputMode: 'update' });
    const groups = Array.from({ length: 60 }, (_, index) => 10 + index);
    const text = `ts,n\n${groups
      .map((n) => `1,${n}\n`)
      .join('')
      .repeat(3)}`;
    const { rows } = await run(pipeline, { 'a.csv': text }, { batchSize: 70 });
    expect(rows()).toEqual(groups.map((n) => ({ n, c: 3 })));
  });

  test('a table lists numeric keys by their value', async () => {
    const pipeline = of('SELECT n FROM a GROUP BY n', { outputMode: 'update' });
    const { output } = await run(pipeline, { 'a.csv': 'ts,n\n1,10\n1,\n1,2\n1,-1\n1,-3' }, { json: false, limit: 4 });
    expect(output).toContain('5 rows\n n\n──\n-3\n-1\n 2\n10\n… and 1 more.');
  });

  test('rows follow ORDER BY, up to --limit', async () => {
    const pipeline = of('SELECT n, count(*) AS c FROM a GROUP BY n ORDER BY c DESC', { outputMode: 'complete' });
    const { output } = await run(
      pipeline,
      { 'a.csv': 'ts,n\n1,1\n1,2\n1,2\n1,3\n1,3\n1,3' },
      { json: false, limit: 2 },
    );
    expect(output).toContain('3 rows\nn  c\n─  ─\n3  3\n2  2\n… and 1 more.');
  });
});

describe('what goes wrong', () => {
  test('each bad event is counted and kept, with its reason', async () => {
    const text = '{"ts":1,"n":1}\n{"ts":2,"n":"x"}\n{"ts":3,"n":"y z"}\n{oops\n{"n":1}\n{"ts":"2999-01-01","n":1}';
    const { rows, summary, entries } = await run(of(TOTALS), { 'a.jsonl': text });
    expect(rows()).toEqual([{ start: 0, n: 1 }]);
    expect(entries.map((entry) => entry.text).sort()).toEqual(text.split('\n').slice(1).sort());
    expect(summary).toContain('6 events: 1 processed, 0 late, 5 rejected');
    expect(summary).toContain(`2 rejected from a, such as: Field 'n' is "x", which is not a whole number.`);
    expect(summary).toMatch(/Not valid JSON.*a\.jsonl, line 4/);
    expect(summary).toMatch(/in the future: [^\d]*$/m);
  });

  test('a deduplication that drops rows without a key is warned of', async () => {
    const stderr = vi.spyOn(console, 'error').mockImplementation(() => undefined);
    const queries = { q: { stream: ({ a }) => a.dropDuplicates('n').select('n') } };
    const { rows } = await run({ sources: { a: SOURCE }, queries }, { 'a.jsonl': '{"ts":1}\n{"ts":2}' });
    expect(rows()).toEqual([{ n: null }]);
    expect(stderr).toHaveBeenCalledWith(expect.stringMatching(/^warning: Query 'q'.*'n' is null/));
    stderr.mockRestore();
  });

  test('a query that stops does so alone', async () => {
    const queries = { q: { sql: 'SELECT 1 / n AS x FROM a', onError: 'stop' as const }, r: { sql: 'SELECT n FROM a' } };
    const { rows, failures } = await run(
      { sources: { a: SOURCE }, queries },
      { 'a.csv': 'ts,n\n1,0\n2,5' },
      { batchSize: 1 },
    );
    expect(rows()).toEqual([{ n: 0 }, { n: 5 }]);
    expect([...failures]).toMatchObject([['q', { code: 'EVALUATION_FAILED' }]]);
  });

  test('an SQS sink gets a local queue, whatever its URL', async () => {
    const sink = ['dynamodb', { sqs: { env: 'OUT' } }, { sqs: 'http://127.0.0.1:1/000000000000/out' }];
    const { rows, failures } = await run(of('SELECT n FROM a', { sink }), { 'a.csv': csv(1) });
    expect([rows(), [...failures]]).toEqual([[{ n: 1 }], []]);
  });

  test('a misspelt source is named', async () => {
    const pipeline = { sources: { sales: SOURCE }, queries: { q: { sql: 'SELECT n FROM sales' } } };
    await expect(run(pipeline, { 'sale.csv': csv(1) })).rejects.toThrow("no source 'sale'. Did you mean 'sales'?");
  });
});

test('with --json, the rows that left are counted on standard error', async () => {
  const stderr = vi.spyOn(console, 'error').mockReturnValue();
  const pipeline = of('SELECT n FROM a GROUP BY n HAVING count(*) = 1', { outputMode: 'changelog' });
  const { rows } = await run(pipeline, { 'a.csv': csv(1, 2) }, { batchSize: 1 });
  const printed = stderr.mock.calls.join();
  stderr.mockRestore();
  expect(rows()).toEqual([]);
  expect(printed).toContain('q removed 1 row on the way.');
});
