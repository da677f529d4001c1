// Invariant: a function that is older than the last deploy never changes the catalog, so it cannot undo that deploy.
import { mapAll } from '../../aws/concurrency.ts';
import type { Clock } from '../../aws/ports.ts';
import { Superseded } from '../../aws/superseded.ts';
import { resultsTableOptionsOf } from '../../query/sink.ts';
import type { ResultLayout } from '../../results/layout.ts';
import { type Catalog, forQuery } from '../../store/catalog.ts';
import type { Versioned } from '../../store/head.ts';
import type { LogRecord } from '../../store/log.ts';
import type { Store } from '../../store/store.ts';
import { verdictOn } from '../compatibility.ts';
import type { Deadlines } from '../deadlines.ts';
import type { Definition } from '../definition.ts';
import type { Telemetry } from '../telemetry/telemetry.ts';
import type { Tuning } from '../tuning.ts';
import { replayableAt } from './replayable.ts';
import { isOldFunction, isUpToDate, revise } from './revise.ts';

export interface DeployContext {
  readonly definition: Definition;
  readonly store: Pick<Store, 'catalog' | 'log' | 'backfills'>;
  readonly clock: Clock;
  readonly deadlines: Pick<Deadlines, 'rivalsEndAfter'>;
  readonly telemetry: Pick<Telemetry, 'log'>;
  readonly tuning: Pick<Tuning, 'holdsReplays'>;
  readonly instanceStartedAtMs: number;
  /** Whether the results table holds any row of the query with this layout. */
  readonly hasResults: (layout: ResultLayout) => Promise<boolean>;
}

/** Returns the catalog, after recording in it whatever a deploy has changed. */
export async function registerDeploy(context: DeployContext, last: Versioned<LogRecord>): Promise<Versioned<Catalog>> {
  const { definition, store, clock, deadlines, telemetry, instanceStartedAtMs } = context;
  const before = await store.catalog.read();
  if (isUpToDate(before.value, definition)) return before;
  const nowMs = clock.now();
  if (isOldFunction(before.value, instanceStartedAtMs, nowMs))
    throw new Superseded('A newer function has been deployed.');

  const { value: backfills } = await store.backfills.read();
  const facts = {
    nowMs,
    instanceStartedAtMs,
    rivalsEndMs: deadlines.rivalsEndAfter(nowMs),
    revision: before.revision + 1,
    replayable: await replayableAt(nowMs, { ...definition, log: store.log }, last, backfills),
    lastPosition: last.revision,
    withEarlierRows: await newQueriesWithRows(context, before.value),
    holdsReplays: context.tuning.holdsReplays,
  };
  const after = await store.catalog.replace(before, revise(before.value, definition, facts));
  for (const { query, description } of definition.queries) {
    const verdict = verdictOn(forQuery(before.value.queries, query), description);
    telemetry.log('deployed', { query, verdict, generation: forQuery(after.value.queries, query)!.generation });
  }
  return after;
}

async function newQueriesWithRows({ definition, hasResults }: DeployContext, catalog: Catalog): Promise<Set<string>> {
  const known = [...catalog.queries, ...catalog.forgotten];
  const fresh = definition.queries.filter(
    ({ query, sinks }) => !forQuery(known, query) && resultsTableOptionsOf(sinks),
  );
  const found = await mapAll(fresh, async ({ query, description }) =>
    (await hasResults(description.layout)) ? [query] : [],
  );
  return new Set(found.flat());
}
