import { definePipeline } from '../../../shared/index.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';

const watermark = { column: 'ts', delay: '10 minutes' };

export const SOURCES = {
  sales: { schema: { id: 'string', ts: 'timestamp', store: 'string', price: 'double', n: 'int' }, watermark },
  refunds: { schema: { id: 'string', ts: 'timestamp', store: 'string', amount: 'double' }, watermark },
  plain: { schema: { k: 'string', v: 'int', ts: 'timestamp', xs: 'array<int>' } },
};

export const TABLES = { stores: { schema: { store: 'string', city: 'string' }, rows: [{ store: 'a', city: 'Oslo' }] } };

/** A query is SQL, a builder function, or a whole definition. `pipeline` replaces parts of the usual one. */
export function pipelineOf(query, outputMode = 'append', pipeline = {}) {
  const body = typeof query === 'string' ? { sql: query } : typeof query === 'function' ? { stream: query } : query;
  return definePipeline({ sources: SOURCES, tables: TABLES, queries: { q: { outputMode, ...body } }, ...pipeline });
}

export function plan(...args: Parameters<typeof pipelineOf>) {
  return planPipeline(pipelineOf(...args)).queries.get('q')!;
}

/** The message with which the query is refused. */
export function refusal(...args: Parameters<typeof pipelineOf>): string {
  try {
    plan(...args);
  } catch (error) {
    if (error.code === 'INVALID_QUERY') return error.message;
    throw error;
  }
  throw new Error('The query was accepted.');
}
