import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { LocalSession } from '../../../cli/dev/local-session.ts';
import { servePage } from '../../../cli/dev/server.ts';
import { startLocalServers } from '../../../cli/local/servers.ts';

export const HOURLY = `SELECT window, store, sum(price) AS total FROM sales GROUP BY window(ts, '1 hour'), store`;

export const sale = (time: string, price = 1, store = 'a') => ({ ts: `2024-01-01T${time}:00Z`, store, price });

export function pipelineText(queries: string) {
  return `export default {
    sources: {
      sales: { schema: { ts: 'timestamp', store: 'string', price: 'double' }, watermark: { column: 'ts', delay: '10 minutes' } },
    },
    queries: ${queries},
  };`;
}

export const inEachMode = (sql = HOURLY) =>
  JSON.stringify(Object.fromEntries(['append', 'update', 'complete'].map((mode) => [mode, { outputMode: mode, sql }])));

/** A pipeline file that lasts as long as the test. */
export function pipelineFile(queries: string) {
  const folder = mkdtempSync(join(tmpdir(), 'tidemark-dev-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'pipeline.ts');
  const save = (next: string) => writeFileSync(path, pipelineText(next));
  save(queries);
  return { folder, path, save };
}

export async function startDev(queries: string) {
  const { path, save } = pipelineFile(queries);
  const servers = await startLocalServers();
  const session = new LocalSession({ path, servers, fileFlags: {}, onReload: () => {} });
  await session.start();
  onTestFinished(async () => {
    await session.stop();
    await servers.stop();
  });
  return { save, servers, ...(await serve(session)) };
}

export async function serve(session) {
  const page = await servePage(session, 0);
  onTestFinished(() => page.stop());
  const get = async (path: string) => JSON.parse((await ask(`${page.url}api/${path}`)).body);
  return {
    url: page.url,
    get,
    post: (path: string, body?: string) => ask(`${page.url}api/${path}`, { method: 'POST', body }),
    query: async (name: string) => (await get('overview')).queries.find((query) => query.name === name),
    cells: async (name: string) => (await get(`rows?query=${name}&offset=0&limit=100`)).rows.map(({ cells }) => cells),
  };
}

/** Unlike `fetch`, it sends just the headers that it is given. */
export function ask(url: string, { method = 'GET', headers = {}, body = '' } = {}) {
  return new Promise<{ status: number; body: string }>((resolve, reject) => {
    request(url, { method, headers, agent: false }, (response) => {
      text(response).then((reply) => resolve({ status: response.statusCode!, body: reply }), reject);
    })
      .on('error', reject)
      .end(body);
  });
}
