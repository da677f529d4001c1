import { Console } from 'node:console';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { testPipeline } from 'tidemark/testing';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { compileErrors } from '../tsc.ts';
import { readPages } from './pages.ts';

const root = fileURLToPath(new URL('../../', import.meta.url));
const pages = readPages(root);

const TSCONFIG = {
  extends: join(root, 'tsconfig.json'),
  compilerOptions: {
    rootDir: root,
    paths: {
      tidemark: [join(root, 'shared/index.ts')],
      'tidemark/cdk': [join(root, 'infra/index.ts')],
      'tidemark/*': [join(root, 'shared/*/index.ts')],
    },
  },
  include: ['.'],
  exclude: [],
};

let folder: string;
let errors: ReturnType<typeof compileErrors>;

beforeAll(() => {
  // Within the project, so that the examples find its packages.
  folder = mkdtempSync(join(root, 'test/docs/extracted-'));
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(TSCONFIG));
  for (const { path, text } of pages.flatMap((page) => page.blocks)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text, { flag: 'wx' });
  }
  errors = compileErrors(folder);
});

afterAll(() => rmSync(folder, { recursive: true }));

describe.each(pages.filter(({ blocks }) => blocks.some(({ language }) => language === 'ts')))('$name', ({ blocks }) => {
  test.each(blocks.filter(({ language }) => language === 'ts'))('line $line', async ({ path, runs, output }) => {
    expect(errors.filter(({ file }) => file === path)).toEqual([]);
    if (!runs) return;

    const printed = captureConsole();
    const { default: pipeline } = await import(join(folder, path));
    if (pipeline?.queries) await testPipeline(pipeline, { directory: dirname(join(folder, path)) });
    if (output !== undefined) expect(printed.join('')).toBe(output);
  });
});

function captureConsole() {
  const printed: string[] = [];
  const stdout = new Writable({
    write(chunk, _encoding, done) {
      printed.push(String(chunk));
      done();
    },
  });
  vi.stubGlobal('console', new Console({ stdout, colorMode: false }));
  onTestFinished(() => void vi.unstubAllGlobals());
  return printed;
}
