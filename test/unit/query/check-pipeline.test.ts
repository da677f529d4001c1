import { definePipeline } from 'tidemark';
import { expect, test } from 'vitest';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import { checkPipeline } from '../../../shared/query/check-pipeline.ts';
import { directoryOf } from '../../../shared/query/pipeline-file.ts';

const schema = { id: 'string', ts: 'timestamp' };
const sql = 'SELECT * FROM sales';
const valid = { sources: { sales: { schema } }, queries: { all: { sql } } };
const source = (settings) => ({ ...valid, sources: { sales: { schema, ...settings } } });
const query = (settings) => ({ ...valid, queries: { all: { sql, ...settings } } });

test.each([
  [undefined, 'The pipeline is missing.'],
  [[], 'The pipeline must be an object'],
  [{ source: {}, queries: {} }, "source is not a setting. Did you mean 'sources'?"],
  [{ ...valid, queries: {} }, 'queries needs at least one query.'],
  [{ ...valid, sources: { 'my sales': { schema } } }, 'sources["my sales"] needs another name.'],
  [{ ...valid, queries: { 'a#b': { sql } } }, 'queries["a#b"] needs another name.'],
  [{ ...valid, queries: { constructor: { sql: 1 } } }, 'queries.constructor.sql must be a SELECT statement, not 1.'],
  [{ ...valid, views: { Sales: { sql } } }, 'has both sources.sales and views.Sales'],
  [{ ...valid, tables: { t: { schema } } }, "tables.t needs 'rows' or 'file'."],
  [{ ...valid, tables: { t: { schema, rows: [{}, 3] } } }, 'tables.t.rows[1] must be an object, not 3.'],
  [{ ...valid, functions: { f: { args: [], returns: 'int' } } }, 'functions.f.call is missing. It must be a function.'],
  [{ ...valid, scale: { drainers: 0 } }, 'scale.drainers must be a whole number from 1 to'],
  [source({ watermrk: {} }), "sources.sales.watermrk is not a setting. Did you mean 'watermark'?"],
  [source({ watermark: { column: 'ts' } }), 'sources.sales.watermark.delay is missing.'],
  [source({ watermark: { column: 'ts', delay: '-1 second' } }), 'delay must be at least 0 seconds'],
  [source({ idleTimeout: 5 }), "idleTimeout must be a duration such as '10 minutes', not 5."],
  [source({ idleTimeout: '5 mins' }), "idleTimeout is wrong. The duration '5 mins' has an unknown unit."],
  [source({ fromMessage: { di: 'messageId' } }), "no such column. Did you mean 'id'?"],
  [source({ fromMessage: { id: 'MessageId' } }), "Did you mean 'messageId'?"],
  [query({ outputMode: 'Update' }), "'complete' or 'changelog', not 'Update'. Did you mean 'update'?"],
  [query({ stream: () => null }), "queries.all has both 'sql' and 'stream'."],
  [query({ emit: { changes: 3 } }), "Set outputMode: 'update'"],
  [query({ outputMode: 'update', emit: {} }), "queries.all.emit needs 'every', 'changes' or both."],
  [query({ sink: ['dynamodb', { forEach: {} }] }), "sink[1].forEach is not a setting. Did you mean 'foreach'?"],
  [query({ sink: { foreach: () => null } }), 'must be an object with a process method, not a function.'],
  [query({ sink: { sqs: 'alerts' } }), "sink.sqs must be a queue's URL"],
  [query({ trigger: '5 seconds' }), 'queries.all.trigger is a setting of the whole pipeline. Move it there.'],
  [{ ...query({}), listen: true }, 'only a trigger under a minute has a listener'],
  [query({ sink: [] }), 'needs at least one sink'],
])('refuses a wrong setting: %#', (pipeline, message) => {
  expect(() => checkPipeline(pipeline)).toThrow(
    expect.objectContaining({ code: 'INVALID_QUERY', message: expect.stringContaining(message) }),
  );
});

test('gives a valid pipeline back as it is, whatever its columns are called', () => {
  const pipeline = source({ schema: JSON.parse('{ "__proto__": "int", "a b": "string" }'), fifo: undefined });
  expect(checkPipeline(pipeline)).toBe(pipeline);
});

test('remembers the folder that table files are relative to, outside the data', () => {
  const definition = { ...valid, tables: { stores: { schema, file: 'stores.csv' } } };
  const pipeline = definePipeline(definition);
  expect(directoryOf({ ...pipeline })).toBe(import.meta.dirname);
  expect(JSON.stringify(pipeline)).toBe(JSON.stringify(definition));
});

test('refuses a wrong timestampFormat before any event is read', () => {
  expect(() => planPipeline(source({ timestampFormat: 'YYYY-MM-DD' }))).toThrow(
    expect.objectContaining({ code: 'INVALID_QUERY', message: expect.stringMatching(/Source 'sales'.*YYYY/) }),
  );
});

test('how a source is decoded is checked, and is no part of a fingerprint', () => {
  expect(() => checkPipeline(source({ epochUnit: 'millisecond' }))).toThrow("Did you mean 'milliseconds'?");
  expect(() => checkPipeline(source({ unmatchedEvents: true }))).toThrow("must be 'reject' or 'keep', not true.");
  const queries = { q: { outputMode: 'update', sql: 'SELECT count(*) FROM sales' } } as const;
  const planOf = (settings: object) => planPipeline({ ...source(settings), queries }).queries.get('q')!;
  const plan = planOf({ epochUnit: 'ticks', unmatchedEvents: 'keep' });
  expect(plan.sources).toMatchObject([{ epochUnit: 'ticks', keepsUnmatched: true }]);
  expect(plan.fingerprint).toEqual(planOf({}).fingerprint);
});
