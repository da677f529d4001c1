import { hasRows } from '../../results/has-rows.ts';
import type { Versioned } from '../../store/head.ts';
import type { LogRecord } from '../../store/log.ts';
import { QueryCatalog } from '../catalog/query-catalog.ts';
import { registerDeploy } from '../catalog/register-deploy.ts';
import { QueryPartition } from '../compute/query-partition.ts';
import type { Invocation } from './invocation.ts';

/** Reads the catalog, records a new deploy in it if there was one, and reads the head of every partition. */
export async function openCatalog(invocation: Invocation, last: Versioned<LogRecord>): Promise<QueryCatalog> {
  const { store, definition, options, warmStates } = invocation;
  const { services, deployment } = options;
  const stored = await registerDeploy(
    {
      ...invocation,
      hasResults: (layout) => hasRows({ dynamodb: services.dynamodb, name: deployment.resultsTable }, layout),
    },
    last,
  );
  const catalog = new QueryCatalog(
    store,
    definition.queries,
    stored,
    (...args) => new QueryPartition(invocation, ...args),
  );
  await catalog.loadAllPartitions();
  warmStates.keepOnly(catalog.partitions.map(({ id }) => id));
  return catalog;
}
