import type { IncomingMessage, RequestListener, Server } from 'node:http';

/** A page on a name that its owner has pointed at this machine still sends that name as the host. */
export function isAddressedToLoopback({ headers }: IncomingMessage): boolean {
  return /^(?:127\.0\.0\.1|localhost)(?::\d+)?$/i.test(headers.host ?? '');
}

/** The local queues and tables check no credentials, so any open web page could use them. SDKs send neither header. */
export function refuseBrowsers(server: Server): void {
  const listeners = server.listeners('request') as RequestListener[];
  server.removeAllListeners('request').on('request', (request, response) => {
    const isBrowser = 'origin' in request.headers || 'sec-fetch-site' in request.headers;
    if (isBrowser || !isAddressedToLoopback(request)) response.writeHead(403).end('Use an AWS SDK, on 127.0.0.1.');
    else for (const listener of listeners) listener.call(server, request, response);
  });
}
