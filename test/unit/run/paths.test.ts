import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { filesOf } from '../../../cli/run/paths.ts';
import { folderWith } from '../files/support.ts';

const NAMES = ['part-10.csv', 'part-2.csv', 'a[1].csv', 'day=1/stream-0', 'day=1/b.json.gz', 'README.md'];
const MARKERS = ['_SUCCESS', '.part-2.csv.crc', '_temporary/c.csv'];

function find(...patterns: string[]) {
  const folder = folderWith(Object.fromEntries([...NAMES, ...MARKERS].map((name) => [name, ''])));
  const warnings: string[] = [];
  const paths = filesOf(
    patterns.map((pattern) => join(folder, pattern)),
    (text) => warnings.push(text),
  );
  return { names: paths.map((path) => relative(folder, path)), warnings };
}

test('a folder gives its data files in order, and says what else it holds', () => {
  expect(find('.')).toEqual({
    names: ['a[1].csv', 'day=1/b.json.gz', 'day=1/stream-0', 'part-2.csv', 'part-10.csv'],
    warnings: [expect.stringContaining('README.md')],
  });
});

test.each([
  [['**/*.csv'], ['a[1].csv', 'part-2.csv', 'part-10.csv']],
  [['day=*'], ['day=1/b.json.gz', 'day=1/stream-0']],
  [['a[1].csv'], ['a[1].csv']],
  [['_temporary/*'], ['_temporary/c.csv']],
  [
    ['part-*', 'part-2.csv', '{part-10,x}.csv'],
    ['part-10.csv', 'part-2.csv'],
  ],
])('%j gives %j', (patterns, names) => {
  expect(find(...patterns).names).toEqual(names);
});

test('a glob that matches nothing is an error', () => {
  expect(() => find('*.parquet')).toThrow('No file matches this.');
});
