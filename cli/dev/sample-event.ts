import type { SourcePlan } from '../../shared/query/pipeline-plan.ts';
import type { DataType, Field } from '../../shared/query/types.ts';
import type { SourceSummary } from './protocol.ts';

/** Far enough in the past that no step forward from it is rejected as being in the future. */
export const SAMPLE_TIME_MS = Date.UTC(2024, 0, 1, 9, 20);

const SAMPLE_TIME = new Date(SAMPLE_TIME_MS).toISOString().replace('.000', '');

export function summaryOfSource({ name, fields, fromMessage, watermark }: SourcePlan): SourceSummary {
  const inBody = fields.filter((field) => !fromMessage.has(field.name));
  const path = watermark?.path;
  return {
    name,
    sample: JSON.stringify(sampleOfFields(inBody), null, 2),
    timePath: path && !fromMessage.has(path[0]!) ? path : undefined,
  };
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
