import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { readEvents } from '../../../shared/files/read-events.ts';
import { sourceOf } from '../decoding/support.ts';
import { eventsOf, folderWith, rowsOf } from './support.ts';

const duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

async function parquetOf(select: string, options = '', name = 'data.parquet') {
  const path = join(folderWith({}), name);
  mkdirSync(dirname(path), { recursive: true });
  await duckdb.run(`COPY (${select}) TO '${path}' (FORMAT parquet${options})`);
  return path;
}

async function read(path: string, schema: Record<string, string> = {}) {
  const [texts, warnings] = [[] as string[], [] as string[]];
  for await (const events of readEvents(path, { format: sourceOf(schema), warn: (text) => warnings.push(text) }))
    texts.push(...events.map(({ text }) => text));
  return { texts, warnings };
}

const VALUES = [
  ['9007199254740993::bigint', '9007199254740993'],
  ['18446744073709551615::ubigint', '18446744073709551615'],
  ['4294967295::uinteger', '4294967295'],
  ['-0.05::decimal(4, 2)', '-0.05'],
  ['1234567890123456.78::decimal(18, 2)', '1234567890123456.78'],
  [`'-1234567890123456789012345678.0123456789'::decimal(38, 10)`, '-1234567890123456789012345678.0123456789'],
  [`'nan'::double`, '"NaN"'],
  ['true', 'true'],
  [`'2024-01-01 14:00:00.123456+01'::timestamptz`, '"2024-01-01T13:00:00.123456Z"'],
  [`'2024-01-01 14:00:00.5'::timestamp_ms`, '"2024-01-01T14:00:00.500000"'],
  [`'1969-12-31 23:59:59.123456789'::timestamp_ns`, '"1969-12-31T23:59:59.123456"'],
  [`'2024-02-29'::date`, '"2024-02-29"'],
  [`'14:30:00'::time`, '"14:30:00"'],
  [`'é "x"'`, String.raw`"é \"x\""`],
  [String.raw`'\xFF\x00'::blob`, '"/wA="'],
  [`'00112233-4455-6677-8899-aabbccddeeff'::uuid`, '"00112233-4455-6677-8899-aabbccddeeff"'],
  ['[[1.10, NULL], [], NULL]', '[[1.10,null],[],null]'],
  [`[{'on': '2024-01-01'::date}, NULL, {'on': NULL}]`, '[{"on":"2024-01-01"},null,{"on":null}]'],
  [`{'tags': ['a'], 'inner': {'n': 1}}`, '{"tags":["a"],"inner":{"n":1}}'],
  [`MAP {'__proto__': [1], 'b': NULL}`, '{"__proto__":[1],"b":null}'],
  [`MAP {1.50: MAP {}::map(int, int)}`, '{"1.50":{}}'],
];

test.each(['V1', 'V2'])('values keep all their digits, also nested and beside nulls, in format %s', async (version) => {
  const columns = VALUES.map(([sql], index) => `CASE WHEN i <> 1 THEN ${sql} END AS c${index}`);
  const path = await parquetOf(`SELECT ${columns.join()} FROM range(3) t(i)`, `, PARQUET_VERSION ${version}`);
  const full = `{${VALUES.map(([, json], index) => `"c${index}":${json}`).join()}}`;
  expect((await read(path)).texts).toEqual([full, `{${VALUES.map((_, index) => `"c${index}":null`).join()}}`, full]);
});

test.each(['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'])('reads row groups in %s', async (codec) => {
  const path = await parquetOf('FROM range(2100) t(n)', `, COMPRESSION ${codec}, ROW_GROUP_SIZE 2048`);
  expect((await read(path)).texts).toEqual(Array.from({ length: 2100 }, (_, n) => `{"n":${n}}`));
});

test('reads integers whose differences need more bits than they do', async () => {
  const select =
    'SELECT (hash(i) >> 32)::uinteger AS a, (a::bigint - 2147483648)::int AS b, hash(i) AS c FROM range(300) t(i)';
  const rows = (await duckdb.runAndReadAll(select)).getRows() as (number | bigint)[][];
  const { texts } = await read(await parquetOf(select, ', PARQUET_VERSION V2'));
  expect(texts).toEqual(rows.map(([a, b, c]) => `{"a":${a},"b":${b},"c":${c}}`));
});

test('a stream is read like a file, and bytes are text unless the schema says otherwise', async () => {
  const bytes = readFileSync(await parquetOf(`SELECT 'abc'::blob AS text, 'abc'::blob AS data`));
  expect(await rowsOf(bytes, { text: 'string', data: 'binary' })).toEqual([['abc', Uint8Array.of(97, 98, 99)]]);
  await expect(eventsOf(bytes.subarray(0, -20))).rejects.toThrow('may be cut off');
});

test('takes a missing column from a folder of its name, and otherwise warns', async () => {
  const path = await parquetOf('SELECT 1 AS n', '', 'n=2/store=a%2Fb/day=__HIVE_DEFAULT_PARTITION__/part.parquet');
  expect(await read(path, { n: 'int', store: 'string', day: 'date', price: 'double' })).toEqual({
    texts: ['{"n":1,"day":null,"store":"a/b"}'],
    warnings: [expect.stringContaining('no column for price')],
  });
});
