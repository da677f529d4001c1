// Node takes longer to find the engine's 300 modules than to run them, so dist/ holds them in a few files. Those that
// other modules import keep their paths and exports.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, posix } from 'node:path';
import { build } from 'esbuild';

const ENGINE = /^dist\/shared\/(codec|decoding|engine|expressions|operators|planner|query|sql|state)\//;
const SETTINGS = { bundle: true, format: 'esm', platform: 'node', packages: 'external', write: false, outdir: 'dist' };

const modules = readdirSync('dist', { recursive: true })
  .map((name) => posix.join('dist', name.replaceAll('\\', '/')))
  .filter((path) => path.endsWith('.js'));
const { metafile } = await build({ ...SETTINGS, entryPoints: modules, splitting: true, metafile: true });
const imported = Object.entries(metafile.inputs).flatMap(([path, { imports }]) => (ENGINE.test(path) ? [] : imports));
const entryPoints = [...new Set(imported.map(({ path }) => path).filter((path) => ENGINE.test(path)))];

const { outputFiles } = await build({
  ...SETTINGS,
  entryPoints,
  splitting: true,
  outbase: 'dist',
  chunkNames: 'shared/chunks/[hash]',
});
for (const path of modules) if (ENGINE.test(path)) rmSync(path);
for (const { path, contents } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
}
