import type { Expr } from '../../shared/query/expr.ts';
import type { PipelinePlan, SourcePlan } from '../../shared/query/pipeline-plan.ts';
import { nodesOf, type PlanNode } from '../../shared/query/plan.ts';
import type { DataType, Field } from '../../shared/query/types.ts';
import type { SourceSummary } from './protocol.ts';

/** Far enough in the past that no step forward from it is rejected as being in the future. */
export const SAMPLE_TIME_MS = Date.UTC(2024, 0, 1, 9, 20);

const SAMPLE_TIME = new Date(SAMPLE_TIME_MS).toISOString().replace('.000', '');

export function summaryOfSource(
  plan: PipelinePlan,
  { name, fields, fromMessage, watermark }: SourcePlan,
): SourceSummary {
  const inBody = fields.filter((field) => !fromMessage.has(field.name));
  const path = watermark?.path;
  const joining = joiningValuesOf(plan);
  const deduplicated = [...plan.queries.values()]
    .flatMap(({ root }) => nodesOf(root))
    .flatMap((node) => (node.kind === 'deduplicate' ? node.keys.map((key) => node.input.columns[key]!.name) : []));
  const sample = inBody.map(({ name, type }) => [name, joining.get(name) ?? sampleOf(type)]);
  return {
    name,
    sample: JSON.stringify(Object.fromEntries(sample), null, 2),
    timePath: path && !fromMessage.has(path[0]!) ? path : undefined,
    idField: inBody.find(({ name, type }) => deduplicated.includes(name) && /string|int/.test(type.kind))?.name,
  };
}

/** For each column that is joined with a table, a value that finds a row there. */
function joiningValuesOf({ queries }: PipelinePlan): Map<string, unknown> {
  const values = new Map<string, unknown>();
  const nameOf = (expr: Expr, side: PlanNode): string => (expr.kind === 'column' ? side.columns[expr.index]!.name : '');
  for (const { root, tables } of queries.values()) {
    for (const join of nodesOf(root).filter((node) => node.kind === 'tableJoin')) {
      const [held, other] = join.held === 'left' ? (['left', 'right'] as const) : (['right', 'left'] as const);
      const table = nodesOf(join[held]).find((node) => node.kind === 'table')?.table;
      const first = tables.find(({ name }) => name === table)?.rows[0];
      const row = new Map(Object.entries(first ?? {}));
      for (const key of join.keys) {
        const value = row.get(nameOf(key[held], join[held]));
        if (typeof value === 'string' || typeof value === 'number') values.set(nameOf(key[other], join[other]), value);
      }
    }
  }
  return values;
}

function sampleOfFields(fields: readonly Field[]): object {
  return Object.fromEntries(fields.map(({ name, type }) => [name, sampleOf(type)]));
}

function sampleOf(type: DataType): unknown {
  switch (type.kind) {
    case 'string':
      return 'a';
    case 'boolean':
      return true;
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
    case 'float':
    case 'double':
      return 1;
    case 'decimal':
      return type.precision > type.scale ? 1 : 0;
    case 'timestamp':
    case 'timestamp_ntz':
      return SAMPLE_TIME;
    case 'date':
      return SAMPLE_TIME.slice(0, 10);
    case 'array':
      return [sampleOf(type.element)];
    case 'map':
      return {};
    case 'struct':
      return sampleOfFields(type.fields);
    default:
      return null;
  }
}
