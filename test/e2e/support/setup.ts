import { afterAll, beforeAll } from 'vitest';
import { type LocalServers, startLocalServers } from '../../../cli/local/servers.ts';
import type { Pipeline } from '../../../shared/query/pipeline.ts';
import type { HandlerOptions } from '../../../shared/runtime/handler-types.ts';
import { Rig } from './rig.ts';

/** Runs the local servers for one test file. Each `deploy` gets queues and tables of its own. */
export function useLocalServers() {
  let servers: LocalServers;
  beforeAll(async () => {
    servers = await startLocalServers();
  });
  afterAll(() => servers.stop());
  return {
    servers: () => servers,
    deploy: (pipeline: Pipeline, options?: Partial<HandlerOptions>) => new Rig(servers).deploy(pipeline, options),
  };
}
