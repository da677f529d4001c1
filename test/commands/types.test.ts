import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { HOURLY, newFolder, shop, tidemark } from './support.ts';

const odd = { sql: "SELECT array(price) AS `a\"; b`, named_struct('at', 1, 'at', ts) AS sale FROM sales" };
const alerts = { sql: 'SELECT store FROM sales', sink: { sqs: { env: 'ALERTS' } } };

test('types declares the rows and keys of what can be read, and --check sees when they are out of date', async () => {
  const { path, write } = newFolder();
  const file = write('shop.json', shop({ hourly: HOURLY, 'odd-one': odd, alerts }));

  await tidemark('types', file);

  const text = readFileSync(join(path, 'shop.types.ts'), 'utf8');
  expect(transformSync(text, { loader: 'ts' }).code).toBe('');
  expect(text).toContain('hourly: "window" | "store";');
  expect(text).toContain('"a\\"; b": (number | null)[] | null;\n    sale: { at: Date | null } | null;');
  expect(text).toContain('ts?: Date | string | number | null;');
  expect(text).not.toContain('alerts');
  expect((await tidemark('types', file, '--check', '--json')).records()).toMatchObject([{ written: false }]);

  write('shop.json', shop({ hourly: HOURLY }));
  expect(await tidemark('types', file, '--check')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('does not match the pipeline'),
  });
});

test('types overwrites no file but its own', async () => {
  const file = newFolder().write('shop.json', shop({ hourly: HOURLY }));

  expect((await tidemark('types', file, '--output', file)).stderr).toContain('is left alone');
  expect((await tidemark('types', file, '--output', dirname(file))).stderr).toContain('is a folder');
  expect(JSON.parse(readFileSync(file, 'utf8'))).toHaveProperty('queries');
});
