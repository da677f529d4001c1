import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf, TidemarkError } from '../../shared/query/errors.ts';
import { isAddressedToLoopback } from '../local/no-browsers.ts';
import { ACTIONS, READINGS } from './routes.ts';
import type { Session } from './session.ts';

// In the build, also when this file runs from its source.
const PAGE_FOLDER = new URL(import.meta.url.endsWith('.ts') ? '../../dist/cli/dev/page/' : 'page/', import.meta.url);

const FILES = new Map([
  ['/', { name: 'index.html', type: 'text/html; charset=utf-8' }],
  ['/main.js', { name: 'main.js', type: 'text/javascript; charset=utf-8' }],
  ['/style.css', { name: 'style.css', type: 'text/css; charset=utf-8' }],
  ['/icon.svg', { name: 'icon.svg', type: 'image/svg+xml' }],
]);

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

interface Reply {
  readonly status: number;
  readonly body?: string | Buffer;
  readonly type?: string;
}

export interface PageServer {
  readonly url: string;
  stop(): void;
}

/** Serves the page and its data on loopback. Port 0 is any free one. */
export async function servePage(session: Session, port: number): Promise<PageServer> {
  const server = createServer((request, response) => {
    void answer(session, request)
      .catch((error: unknown): Reply => ({
        status: error instanceof TidemarkError ? 400 : 500,
        body: messageOf(error),
      }))
      .then(({ status, body, type = 'text/plain; charset=utf-8' }) => {
        response.writeHead(status, { ...HEADERS, 'content-type': type }).end(body);
      });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    stop: () => server.close().closeAllConnections(),
  };
}

async function answer(session: Session, request: IncomingMessage): Promise<Reply> {
  const { pathname, searchParams } = new URL(request.url!, 'http://127.0.0.1');
  const file = FILES.get(pathname);
  // Another site may link to the page, which holds no data until it asks for some.
  if (!isAddressedToLoopback(request) || (pathname !== '/' && isFromAnotherSite(request))) {
    return { status: 403, body: 'Only the page at 127.0.0.1 or localhost may ask this.' };
  }
  if (file) return { status: 200, type: file.type, body: await readFile(new URL(file.name, PAGE_FOLDER)) };

  const reading = request.method === 'GET' && READINGS.get(pathname);
  if (reading) {
    return {
      status: 200,
      type: 'application/json',
      body: JSON.stringify((await reading(session, searchParams)) ?? null),
    };
  }
  const action = request.method === 'POST' && ACTIONS.get(pathname);
  if (!action) return { status: 404, body: 'There is nothing here.' };
  if (!session.controls) return { status: 403, body: 'A deployed pipeline is read-only.' };
  await action(session.controls, searchParams, request.iterator({ destroyOnReturn: false }));
  return { status: 204 };
}

/** Another port on this machine is another site too. */
function isFromAnotherSite({ headers }: IncomingMessage): boolean {
  const { host, origin = `http://${host}`, 'sec-fetch-site': site = 'none' } = headers;
  return origin !== `http://${host}` || (site !== 'same-origin' && site !== 'none');
}
