// Bundles the page of `tidemark dev`, with its libraries, into the build.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

await build({
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  entryPoints: ['index.html', 'icon.svg', 'style.css', 'main.tsx'].map((name) => `cli/dev/page/${name}`),
  outdir: 'dist/cli/dev/page',
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  logLevel: 'warning',
});
