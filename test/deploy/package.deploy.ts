// The packed package in projects that `tidemark init` did not make: an API, and a CommonJS CDK app.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { Project } from './support/project.ts';

/** docs/deploying.md names this version. */
const OLDEST_TYPESCRIPT = 'typescript@5.4';

const PIPELINE = `
  import { definePipeline, window } from 'tidemark';

  export default definePipeline({
    sources: { sales: { schema: { ts: 'timestamp', store: 'string' }, watermark: { column: 'ts', delay: '1 minute' } } },
    queries: {
      built: { outputMode: 'update', stream: ({ sales }) => sales.groupBy(window('ts', '1 hour'), 'store').count() },
      written: { outputMode: 'update', sql: 'SELECT store, count(*) AS sales FROM sales GROUP BY store' },
    },
  });`;

const APP = `
  import { join } from 'path';
  import { App, Stack } from 'aws-cdk-lib';
  import { TidemarkPipeline } from 'tidemark/cdk';
  import { createClient } from 'tidemark/client';
  import { testPipeline } from 'tidemark/testing';
  import pipeline from './pipeline';
  import type { Types } from './pipeline.types';

  export async function salesOf(store: string): Promise<bigint | null> {
    const client = createClient(pipeline, {});
    // @ts-expect-error There is no such column.
    client.read('built', { key: { stor: store } });
    return (await client.withTypes<Types>().readPage('written', { key: { store } })).rows[0].sales;
  }

  export async function report(): Promise<string> {
    const app = new App();
    new TidemarkPipeline(new Stack(app, 'Shop'), 'Sales', { entry: join(__dirname, 'pipeline.ts') });
    const [batch] = await (await testPipeline(pipeline)).step({ sales: [{ ts: '2024-01-01', store: 'oslo' }] });
    return app.synth().stacks[0].stackName + ' ' + batch.rows[0].count;
  }`;

const project = new Project(join(inject('scratch'), 'commonjs'), inject('ministack').environment);

test('an install for the client alone has no CDK, and takes at most 100 MB', async () => {
  project.write('package.json', '{ "private": true }');
  await project.install(inject('tarball'));

  const installed = join(project.directory, 'node_modules');
  const sizes = readdirSync(installed, { recursive: true }).map((name) => statSync(join(installed, String(name))).size);
  expect(existsSync(join(installed, 'aws-cdk-lib'))).toBe(false);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(100e6);
  expect(await project.succeed('node', '-p', "typeof require('tidemark/client').createClient")).toBe('function\n');
});

test('a CommonJS CDK app compiles with the oldest TypeScript, and runs with and without require() of ES modules', async () => {
  const compilerOptions = { module: 'commonjs', target: 'es2022', strict: true, skipLibCheck: true };
  project.write('tsconfig.json', JSON.stringify({ compilerOptions }));
  project.write('pipeline.ts', PIPELINE);
  project.write('app.ts', APP);
  await project.install(OLDEST_TYPESCRIPT, '@types/node@20', 'aws-cdk-lib', 'constructs');
  await project.succeed('tidemark', 'types', 'pipeline.ts');
  await project.succeed('tsc');

  // Jest has its own require(), which loads no ES module.
  for (const flags of [[], ['--no-experimental-require-module']]) {
    expect(await project.succeed('node', ...flags, '-e', "require('./app').report().then(console.log)")).toBe(
      'Shop 1\n',
    );
  }
});
