import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { loadPipeline } from '../shared/files/load-pipeline.ts';
import { planPipeline } from '../shared/planner/plan-pipeline.ts';
import { pipelineWarnings } from '../shared/planner/warnings.ts';
import { invalidQuery, messageOf } from '../shared/query/errors.ts';
import type { Pipeline } from '../shared/query/pipeline.ts';
import { DEPLOYMENT_VARIABLE } from '../shared/runtime/deployment.ts';
import { checkBundlable } from '../shared/stack/check-deployable.ts';
import { manifestOf, type Manifest } from '../shared/stack/manifest.ts';
import { modulePath } from './module-path.ts';

/**
 * Writes `index.mjs`, which holds all that the function needs: the engine, the AWS SDK, the pipeline and its tables.
 * A listener gets a small file of its own beside it.
 */
export async function bundlePipeline(entry: string, directory: string): Promise<Manifest> {
  const pipeline = await loadPipeline(entry);
  const plan = planPipeline(pipeline);
  checkBundlable(pipeline, plan);
  const outfile = join(directory, 'index.mjs');
  try {
    await bundle(mainModule(entry, pipeline), dirname(entry), outfile);
    // A file or a native module that stayed behind is better missed now than on Lambda.
    process.chdir(directory);
    process.env[DEPLOYMENT_VARIABLE] = '{}';
    await import(pathToFileURL(outfile).href);
  } catch (error) {
    throw invalidQuery(`${entry} does not run as one bundled file, which Lambda needs: ${messageOf(error)}`);
  }
  const manifest = manifestOf(pipeline);
  if (manifest.hasListener) {
    const listener = `export { handler } from ${JSON.stringify(modulePath('functions/listener'))};`;
    await bundle(listener, dirname(entry), join(directory, 'listener.mjs'));
  }
  return { ...manifest, warnings: pipelineWarnings(plan) };
}

function mainModule(entry: string, withStandIns: Pipeline): string {
  const loaded = withoutStandIns(withStandIns);
  const head = `import { lambdaHandler } from ${JSON.stringify(modulePath('functions/trigger'))};`;
  if (/\.json$/i.test(entry)) return `${head} export const handler = lambdaHandler(${asData(loaded)});`;

  // Rows that were read from a file hold only text. Any others are in the pipeline's own code.
  const isText = (row: object): boolean =>
    Object.values(row).every((cell) => cell === null || typeof cell === 'string');
  const tables = Object.entries(loaded.tables ?? {}).filter(([, { rows }]) => rows?.every(isText));
  return `${head}
    import pipeline from ${JSON.stringify(entry)};
    const tables = { ...pipeline.tables, ...${asData(Object.fromEntries(tables))} };
    export const handler = lambdaHandler({ ...pipeline, tables });`;
}

/** The function reads a look-up table from DynamoDB, so a file that stands in for it stays out of the bundle. */
function withoutStandIns(pipeline: Pipeline): Pipeline {
  const tables = Object.entries(pipeline.tables ?? {}).map(([name, table]) => [
    name,
    table.lookup ? { ...table, rows: [] } : table,
  ]);
  return { ...pipeline, tables: Object.fromEntries(tables) };
}

/** This is quicker to load than a literal, and takes `__proto__` for an ordinary key. */
function asData(value: object): string {
  return `JSON.parse(${JSON.stringify(JSON.stringify(value))})`;
}

async function bundle(contents: string, resolveDir: string, outfile: string): Promise<void> {
  await build({
    stdin: { contents, resolveDir },
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    // The SDK's CommonJS build is larger, and cannot be shaken.
    mainFields: ['module', 'main'],
    // For the pipeline's own CommonJS packages.
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    alias: {
      tidemark: modulePath('shared/index'),
      'tidemark/client': modulePath('shared/client/index'),
    },
    // Names are kept, for stack traces and for the errors that quote a class.
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: 'eof',
    logLevel: 'silent',
  });
}
