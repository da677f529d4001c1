import { filterColumnsOf } from '../../shared/client/wanted.ts';
import type { PipelinePlan } from '../../shared/query/pipeline-plan.ts';
import type { Pipeline } from '../../shared/query/pipeline.ts';
import { resultsTableOptionsOf } from '../../shared/query/sink.ts';
import { hasObjectRows, resultLayoutOf, type ResultLayout } from '../../shared/results/layout.ts';
import { eventMembers, literal, property, rowMembers } from './type-text.ts';

export const HEADER = '// Written by `tidemark types`. Run it again when the pipeline changes.';

/** A TypeScript module that declares the events of each source, and the rows and keys of each query that can be read. */
export function typesFileOf(pipeline: Pipeline, plan: PipelinePlan): string {
  const layouts = [...plan.queries.values()]
    .filter(({ name }) => resultsTableOptionsOf(pipeline.queries[name]!.sink))
    .map((query) => resultLayoutOf(query, pipeline.queries[query.name]!));
  const events = [...plan.sources.values()].flatMap(({ name, fields }) => nested(name, eventMembers(fields)));
  return [
    HEADER,
    ...declared('Events', events),
    ...declared('Rows', layouts.flatMap(rowOf)),
    ...declared('Keys', layouts.map(keyOf)),
    ...declared('Types', ['events: Events;', 'rows: Rows;', 'keys: Keys;']),
    '',
  ].join('\n');
}

function rowOf(layout: ResultLayout): string[] {
  if (hasObjectRows(layout)) return [`${property(layout.query)}: Record<string, unknown>;`];
  return nested(layout.query, rowMembers(layout.columns));
}

function keyOf(layout: ResultLayout): string {
  return `${property(layout.query)}: ${
    filterColumnsOf(layout)
      .map(({ name }) => literal(name))
      .join(' | ') || 'never'
  };`;
}

function nested(name: string, members: readonly string[]): string[] {
  return [`${property(name)}: {`, ...members.map((member) => `  ${member};`), '};'];
}

/** A formatter's changes would make `--check` find the file out of date. */
function declared(name: string, lines: readonly string[]): string[] {
  return ['', '// prettier-ignore', `export interface ${name} {`, ...lines.map((line) => `  ${line}`), '}'];
}
