// Runs TypeScript bundled as the Lambda function is. A loader such as tsx wraps each closure, which distorts timings.
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import '../scripts/generate-parser.js';

/** `patch`, if given, changes the text of one file as it is loaded. */
export async function importBundled(entry, patch) {
  const folder = await mkdtemp(join(tmpdir(), 'tidemark-'));
  const outfile = join(folder, 'bundle.mjs');
  const setup = (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) =>
      path === patch.file ? { contents: patch.apply(await readFile(path, 'utf8')), loader: 'ts' } : undefined,
    );
  try {
    await build({
      entryPoints: [entry],
      outfile,
      bundle: true,
      format: 'esm',
      platform: 'node',
      mainFields: ['module', 'main'],
      banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
      plugins: patch ? [{ name: 'patch', setup }] : [],
    });
    return await import(pathToFileURL(outfile).href);
  } finally {
    await rm(folder, { recursive: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await importBundled(resolve(process.argv.splice(2, 1)[0]));
