// Node neither runs TypeScript nor forgets a module, so the user's files are bundled into a new one each time.
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, extname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, formatMessages, transform, type BuildFailure, type Plugin } from 'esbuild';
import { invalidQuery, messageOf, TidemarkError } from '../query/errors.ts';

/** This package's entry points, without their extension, which differs between a checkout and a build. */
const OWN_MODULES = new Map([
  ['tidemark', '../index'],
  ['tidemark/client', '../client/index'],
  ['tidemark/testing', '../testing/index'],
]);

export async function importAfresh(path: string, onFile: (path: string) => void): Promise<{ default?: unknown }> {
  const code = await bundle(path, onFile);
  const folder = await mkdtemp(join(tmpdir(), 'tidemark-pipeline-'));
  try {
    await writeFile(join(folder, 'package.json'), '{"type":"module"}');
    await writeFile(join(folder, 'pipeline.js'), code);
    return (await import(pathToFileURL(join(folder, 'pipeline.js')).href)) as { default?: unknown };
  } catch (error) {
    if (error instanceof TidemarkError) throw error;
    throw new TidemarkError('INVALID_QUERY', `${path} failed as it was loaded: ${messageOf(error)}`, { cause: error });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function bundle(path: string, onFile: (path: string) => void): Promise<string> {
  const createRequire = `(await import('node:module')).createRequire(${JSON.stringify(path)})`;
  try {
    const { outputFiles } = await build({
      entryPoints: [path],
      bundle: true,
      write: false,
      platform: 'node',
      format: 'esm',
      target: `node${process.versions.node}`,
      logLevel: 'silent',
      // Leaves out the condition `module`, which Node does not know.
      conditions: [],
      banner: { js: `const require = ${createRequire};` },
      plugins: [packagesStayInPlace, userFiles(onFile)],
    });
    return outputFiles[0]!.text;
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    const [first = ''] = await formatMessages(
      errors.slice(0, 1).map((each) => ({ ...each, notes: [] })),
      { kind: 'error' },
    );
    throw invalidQuery(first.replace(/^.*?\[ERROR\] /, '').trimEnd());
  }
}

/** `tidemark` is always the copy that is running, so it need not be installed where the file lies. */
const packagesStayInPlace: Plugin = {
  name: 'packages',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
      if (kind === 'entry-point' || pluginData === 'resolving') return undefined;
      const own = OWN_MODULES.get(path);
      if (own !== undefined && kind === 'require-call')
        return { errors: [{ text: `Use import, not require, for ${path}.` }] };
      if (own !== undefined)
        return { path: new URL(own + extname(import.meta.url), import.meta.url).href, external: true };

      const found = await bundler.resolve(path, { kind, resolveDir, importer, pluginData: 'resolving' });
      if (!/[\\/]node_modules[\\/].*\.[cm]?js$/.test(found.path)) return undefined;
      return { path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href, external: true };
    });
  },
};

/** Reports each file, and lets one that asks where it is get its own place, not the bundle's. */
function userFiles(onFile: (path: string) => void): Plugin {
  return {
    name: 'user-files',
    setup(bundler) {
      bundler.onLoad({ filter: /./, namespace: 'file' }, async ({ path }) => {
        onFile(path);
        const source = /\.[cm]?[jt]s$/.test(path) ? await readFile(path, 'utf8') : '';
        if (!/import\.meta|__dirname|__filename/.test(source)) return undefined;
        const [url, filename, folder] = [pathToFileURL(path).href, path, dirname(path)].map((text) =>
          JSON.stringify(text),
        );
        const define = {
          'import.meta.url': url!,
          'import.meta.filename': filename!,
          'import.meta.dirname': folder!,
          __filename: filename!,
          __dirname: folder!,
        };
        return { contents: (await transform(source, { loader: 'ts', sourcefile: path, define })).code };
      });
    },
  };
}
