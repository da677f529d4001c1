import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { folderWith } from '../files/support.ts';
import { tidemark } from './support.ts';

const PIPELINE = `
  import { definePipeline } from 'tidemark';
  console.log('loaded');
  setInterval(() => {}, 1000);
  export default definePipeline({
    sources: { a: { schema: { n: 'double' } } },
    queries: { q: { sql: 'SELECT 1 / n AS x FROM a', onError: 'stop' } },
  });`;

test('only rows go to standard output, and flags settle a file', async () => {
  const cwd = folderWith({ 'pipeline.ts': PIPELINE, 'a.csv': 'n;other\n1.000;\nx;' });
  const args = ['run', '-i', 'a.csv', '--json', '--decimal', 'a=comma', '--set-aside', 'aside.jsonl'];
  expect(await tidemark(args, { cwd }).ended).toMatchObject({
    status: 0,
    stdout: '{"query":"q","row":{"x":0.001}}\n',
    stderr: expect.stringMatching(/^loaded\n2 events: 1 processed, 0 late, 1 rejected\n/),
  });
  expect(JSON.parse(readFileSync(join(cwd, 'aside.jsonl'), 'utf8'))).toMatchObject({
    kind: 'rejected',
    text: '{"n":"x","other":null}',
  });
});

test.each([
  ['n;other\n1.000;', 2, /^error: standard input, line 2: .*--decimal comma/m],
  ['n\n0', 3, /^error: The query 'q' stopped.*\n.*DIVIDE_BY_ZERO/m],
])('%j ends with exit code %i', async (input, status, message) => {
  const cwd = folderWith({ 'pipeline.ts': PIPELINE });
  const { child, ended } = tidemark(['run', '--input', 'a=-', '--set-aside', 'aside.jsonl'], { cwd });
  child.stdin.end(input);
  expect(await ended).toMatchObject({ status, stderr: expect.stringMatching(message) });
  expect(readdirSync(cwd).includes('aside.jsonl')).toBe(status === 3);
});

test('Ctrl-C leaves nothing on disk', async () => {
  const cwd = folderWith({ 'pipeline.ts': PIPELINE });
  const scratch = () => readdirSync(cwd).filter((name) => name.startsWith('tidemark-run-'));
  const { child, ended } = tidemark(['run', '--input', 'a=-'], {
    cwd,
    env: { ...process.env, TMPDIR: cwd, TEMP: cwd, TSX_DISABLE_CACHE: '1' },
  });
  child.stdin.on('error', () => {}).write(`{"pad":"${'x'.repeat(100_000)}"}\n`.repeat(300));
  await vi.waitFor(() => expect(scratch()).toHaveLength(1), { timeout: 100_000 });
  child.kill('SIGINT');
  expect((await ended).status).toBe('SIGINT');
  expect(scratch()).toEqual([]);
});
