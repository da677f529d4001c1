// Node itself can require() the ES modules, but Jest cannot, so the entry points also get a CommonJS build. All four are
// one file, so that they share their classes, and each loads only when it is required.
import { readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { build } from 'esbuild';

const FOLDER = 'dist/commonjs';
const ENTRY_POINTS = {
  index: 'shared/index.js',
  cdk: 'infra/index.js',
  client: 'shared/client/index.js',
  testing: 'shared/testing/index.js',
};
/** These have no CommonJS build of their own. */
const BUNDLED = /^(tinyqueue|hyparquet)/;

/** Code that finds its neighbours by `import.meta.url` is told the place of its ES module. */
const ownUrl = {
  name: 'own-url',
  setup({ onLoad }) {
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      const place = `require('node:path').join(__dirname, ${JSON.stringify(relative(FOLDER, path))})`;
      const url = `require('node:url').pathToFileURL(${place}).href`;
      return { contents: readFileSync(path, 'utf8').replace(/(?<!['"])import\.meta\.url/g, url) };
    });
  },
};

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const loaders = Object.entries(ENTRY_POINTS).map(([name, path]) => `exports.${name} = () => require('./${path}');`);
await build({
  stdin: { contents: loaders.join('\n'), resolveDir: 'dist' },
  outfile: `${FOLDER}/bundle.cjs`,
  bundle: true,
  format: 'cjs',
  platform: 'node',
  supported: { 'dynamic-import': false },
  external: Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !BUNDLED.test(name)),
  plugins: [ownUrl],
});
for (const [name, path] of Object.entries(ENTRY_POINTS)) {
  writeFileSync(`${FOLDER}/${name}.cjs`, `module.exports = require('./bundle.cjs').${name}();\n`);
  writeFileSync(`${FOLDER}/${name}.d.cts`, `export * from '../${path}';\n`);
}
