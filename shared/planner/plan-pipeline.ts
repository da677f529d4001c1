import { parseDurationMs } from '../query/duration.ts';
import { invalidQuery, TidemarkError } from '../query/errors.ts';
import type { PipelinePlan, QueryPlan } from '../query/pipeline-plan.ts';
import type { Pipeline, QueryDefinition } from '../query/pipeline.ts';
import { isStreaming, nodesOf } from '../query/plan.ts';
import { overlooksRemovals, resultsTableOptionsOf } from '../query/sink.ts';
import type { Relation } from '../query/syntax.ts';
import { located, QueryMistake } from '../sql/mistakes.ts';
import { bindQuery } from './bind/query.ts';
import { type Catalog, catalogOf, relationOf, within } from './catalog.ts';
import { checkClock } from './changelog/clock-refusals.ts';
import { changelogLines } from './changelog/fingerprint.ts';
import { markChanges } from './changelog/mark-changes.ts';
import { checkChangelog } from './changelog/refusals.ts';
import { fingerprintOf } from './fingerprint.ts';
import { checkLookups } from './lookups.ts';
import { sourcesOf } from './nodes.ts';
import { optimize } from './optimize/index.ts';
import { checkOutputMode } from './output-modes.ts';
import { partitioningOf } from './partitioning.ts';
import { optionsOf } from './query-options.ts';
import { resultOf } from './result.ts';
import { tableKeysOf } from './table-keys.ts';

/** Plans a checked pipeline, whose tables are loaded. Whatever is wrong with it is an `INVALID_QUERY`. */
export function planPipeline(pipeline: Pipeline): PipelinePlan {
  const catalog = catalogOf(pipeline);
  // Changelog mode allows the most. A query in another mode is refused when it reads a view that needs it.
  const check = (relation: Relation): unknown =>
    bindQuery(relation, { catalog, outputMode: 'changelog', forgetsIdleKeys: false });
  const sources = [...catalog.inputs.values()].flatMap((entry) => (entry.kind === 'source' ? [entry.plan] : []));
  for (const { name } of sources) within(`The watermark of source '${name}'`, () => check({ kind: 'input', name }));
  for (const [name, view] of Object.entries(pipeline.views ?? {})) {
    within(`View '${name}'`, () => {
      const relation = relationOf(view, catalog);
      check(relation);
      catalog.inputs.set(name.toLowerCase(), { kind: 'view', name, relation });
    });
  }
  const queries = Object.entries(pipeline.queries).map(([name, query]) =>
    within(`Query '${name}'`, () => planOrAdvise(name, query, catalog)),
  );
  return {
    sources: new Map(sources.map((source) => [source.name, source])),
    queries: new Map(queries.map((query) => [query.name, query])),
  };
}

/** A refusal names changelog mode exactly if that mode would run the query. */
function planOrAdvise(name: string, query: QueryDefinition, catalog: Catalog): QueryPlan {
  try {
    return planQuery(name, query, catalog);
  } catch (error) {
    if (!(error instanceof TidemarkError) || query.outputMode === 'changelog') throw error;
    const [reason, at] = error instanceof QueryMistake ? [error.reason, error.at] : [error.message];
    if (reason.includes("'changelog'") || !canPlan(name, { ...query, outputMode: 'changelog' }, catalog)) throw error;
    throw new QueryMistake(`${reason} With outputMode 'changelog', which can also remove rows, it runs as it is.`, at);
  }
}

function canPlan(name: string, query: QueryDefinition, catalog: Catalog): boolean {
  try {
    planQuery(name, query, catalog);
    return true;
  } catch {
    return false;
  }
}

function planQuery(name: string, query: QueryDefinition, catalog: Catalog): QueryPlan {
  const { outputMode = 'append', onError = 'reject', partitions = 1, emptyWindows = false, stateTtl } = query;
  const isChangelog = outputMode === 'changelog';
  const stateTtlMs = stateTtl === undefined ? undefined : parseDurationMs(stateTtl);
  const settings = { forgetsIdleKeys: stateTtl !== undefined, stateTtlMs };
  const relation = relationOf(query, catalog);
  const bound = bindQuery(relation, { catalog, outputMode, ...settings });
  if (!isStreaming(bound.node))
    throw invalidQuery('It reads no source, so no event would ever run it. Read a source, and join the table.');
  if (isChangelog) checkChangelog(bound.node, settings, bound.places);
  else checkOutputMode(bound.node, outputMode, bound.places);
  const { root: written, result } = located(relation.at, () => resultOf(bound));
  const optimized = optimize(written, bound.places, emptyWindows, isChangelog);
  checkLookups(optimized, written, bound.places);
  if (isChangelog) {
    checkClock(optimized);
    // Following the clock has made some more steps read changing rows.
    checkChangelog(optimized, settings, bound.places);
  }
  const root = isChangelog ? markChanges(optimized, settings) : optimized;

  const partitioning = partitioningOf(root, outputMode, emptyWindows, result);
  if (partitions > 1 && !partitioning.possible) {
    throw invalidQuery(`It cannot be split into partitions. ${partitioning.reason} Remove 'partitions'.`);
  }
  const entriesOf = (names: readonly string[]) =>
    [...new Set(names)].map((input) => catalog.inputs.get(input.toLowerCase())!);
  const tables = nodesOf(root).flatMap((node) => (node.kind === 'table' ? [node.table] : []));
  return {
    name,
    outputMode,
    onError,
    root,
    sources: entriesOf(sourcesOf(root)).flatMap((entry) => (entry.kind === 'source' ? [entry.plan] : [])),
    tables: entriesOf(tables).flatMap((entry) => (entry.kind === 'table' ? [entry.plan] : [])),
    result,
    tableKeys: tableKeysOf(resultsTableOptionsOf(query.sink) ?? {}, { root: written, result, outputMode }),
    fingerprint: [...fingerprintOf(root, outputMode), ...(isChangelog ? changelogLines(root, result, settings) : [])],
    partitioning,
    overlooksRemovals: isChangelog && overlooksRemovals(query.sink),
    ...optionsOf(query, root, outputMode),
  };
}
