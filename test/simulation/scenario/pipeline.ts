import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import type { Pipeline, QueryDefinition, ViewDefinition } from '../../../shared/query/pipeline.ts';
import type { ResultsTableOptions, Sink } from '../../../shared/query/sink.ts';
import type { Burden } from './burdens.ts';
import { LOOKUP_TABLES } from './lookup-cases.ts';
import { LABELS } from './row-cases.ts';
import { CASES, type QuerySettings, type Release, type Scenario } from './scenario.ts';
import { keySettingsOf } from './table-keys.ts';
import type { Event, SourceName } from './traffic.ts';

const SCHEMA = { id: 'int', ts: 'timestamp', key: 'string', value: 'int', serial: 'int', kind: 'string' };

/** The user code of a simulated pipeline. */
export interface UserCode {
  readonly dice: () => number;
  readonly isMended: () => boolean;
  readonly bear: (burden: Burden, id: number) => boolean;
  readonly sinkOf: (query: QuerySettings) => Sink[];
}

export function sourcesOf({ sources, fifo, idleTimeout }: Scenario, { delaySeconds }: Release): Pipeline['sources'] {
  const watermark = { column: 'ts', delay: `${delaySeconds} seconds` };
  return Object.fromEntries(sources.map((name) => [name, { schema: SCHEMA, watermark, fifo, idleTimeout }]));
}

export function pipelineOf(scenario: Scenario, release: Release, code: UserCode): Pipeline {
  const views = release.queries.flatMap((query) =>
    sourcesReadBy(query).map((source) => [`${query.name}_${source}`, inputOf(query, source)] as const),
  );
  function mendable(value: number): boolean {
    if (value % 3 === 0 && !code.isMended()) throw new Error('This value is not handled yet.');
    return true;
  }
  const pipeline: Pipeline = {
    sources: sourcesOf(scenario, release),
    tables: { labels: { schema: { key: 'string', label: 'string' }, rows: LABELS }, ...LOOKUP_TABLES },
    functions: {
      dice: { args: [], returns: 'int', call: code.dice },
      mendable: { args: ['int'], returns: 'boolean', call: mendable },
      bear: { args: ['string', 'int'], returns: 'boolean', call: code.bear },
    },
    views: Object.fromEntries(views),
    queries: Object.fromEntries(release.queries.map((query) => [query.name, definitionOf(query, code)])),
    scale: release.scale,
    trigger: scenario.trigger,
    listen: (scenario.listens ?? false) !== (release.hasListenerToggled ?? false),
    logRetention: scenario.logRetention,
  };
  const keyed = release.queries.filter(({ keys }) => keys);
  if (keyed.length === 0) return pipeline;
  const plans = planPipeline(pipeline).queries;
  const queries = keyed.map((query) => [
    query.name,
    definitionOf(query, code, keySettingsOf(query.keys!, plans.get(query.name)!)),
  ]);
  return { ...pipeline, queries: { ...pipeline.queries, ...Object.fromEntries(queries) } };
}

export function sourcesReadBy({ name }: QuerySettings): SourceName[] {
  return CASES[name]!.sql?.includes('$views') ? ['clicks', 'views'] : ['clicks'];
}

function inputOf({ name, version, burden }: QuerySettings, source: SourceName): ViewDefinition {
  const punctual = CASES[name]!.punctualOnly ? " AND kind <> 'tardy'" : '';
  return {
    sql: `SELECT * FROM ${source} WHERE value >= ${version}${punctual}${burden ? ` AND bear('${burden}', id)` : ''}`,
  };
}

/** Whether the event passes the view that `inputOf` makes. */
export function isInputOf({ name, version }: QuerySettings, { value, kind }: Event): boolean {
  return value >= version && !(CASES[name]!.punctualOnly && kind === 'tardy');
}

function definitionOf(query: QuerySettings, code: UserCode, keys?: ResultsTableOptions): QueryDefinition {
  const { name, version, partitions, shards } = query;
  const { sql, stream, outputMode, emit, emptyWindows, stateTtl } = CASES[name]!;
  return {
    sql: sql?.replaceAll('$', `${name}_`),
    stream: stream && ((views: Record<string, never>) => stream(views[`${name}_clicks`]!, code.dice)),
    sink: [{ dynamodb: { shards, ...keys } }, ...code.sinkOf(query)],
    outputMode,
    emit,
    emptyWindows,
    stateTtl,
    version,
    partitions,
  };
}
