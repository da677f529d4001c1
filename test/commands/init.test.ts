import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
// The test that a new project starts with runs as one of ours.
import '../../cli/template/pipeline.test.ts';
import { newFolder, tidemark } from './support.ts';

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

test('init writes a project that depends on this copy of Tidemark, never on a name in the registry', async () => {
  const directory = join(newFolder().path, 'My Shop');
  const [{ written }] = (await tidemark('init', directory, '--json')).records();

  expect(written).toEqual(
    expect.arrayContaining(['pipeline.ts', 'pipeline.test.ts', 'cdk.json', 'app.mts', '.gitignore']),
  );
  expect(readJson(directory, 'package.json')).toMatchObject({
    name: 'my-shop',
    scripts: { test: 'vitest run' },
    dependencies: { tidemark: `file:${process.cwd()}` },
    devDependencies: { 'aws-cdk': expect.any(String), 'aws-cdk-lib': expect.any(String) },
  });
});

test('init adds to an existing project, and overwrites nothing', async () => {
  const { path, write } = newFolder();
  const mine = { scripts: { test: 'node --test' }, dependencies: { tidemark: 'file:../t.tgz', typescript: '5' } };
  write('package.json', mine);
  write('pipeline.json', { mine: true });

  const { stdout } = await tidemark('init', path);

  expect(stdout).toContain('Kept your pipeline.json.');
  expect(readJson(path, 'pipeline.json')).toEqual({ mine: true });
  expect(readJson(path, 'cdk.json').context).toEqual({ pipeline: 'pipeline.json' });
  expect(readJson(path, 'package.json')).toMatchObject(mine);
  expect(readJson(path, 'package.json').devDependencies).not.toHaveProperty('typescript');
});

test.each([
  ['pipeline.ts', 'module'],
  ['server.js', 'commonjs'],
])('beside %s, a package from `npm init` ends with the type %s', async (file, type) => {
  const { path, write } = newFolder();
  write('package.json', { type: 'commonjs' });
  write(file, '');

  await tidemark('init', path);

  expect(readJson(path, 'package.json').type).toBe(type);
});

test('the steps that init prints can be pasted into a shell', async () => {
  const { stdout } = await tidemark('init', join(newFolder().path, "Ada's $shop"));

  expect(stdout).toMatch(/^ {2}cd '.*Ada'\\''s \$shop'$/m);
});
