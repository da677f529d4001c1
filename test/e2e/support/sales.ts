import type { Pipeline, QueryDefinition, SourceDefinition } from '../../../shared/query/pipeline.ts';

export const SALES: SourceDefinition = {
  schema: { ts: 'timestamp', store: 'string', price: 'double' },
  watermark: { column: 'ts', delay: '1 hour' },
};

export function pipelineOf(queries: Pipeline['queries'], settings: Partial<Pipeline> = {}): Pipeline {
  return { sources: { sales: SALES }, queries, ...settings };
}

export function at(time: string) {
  return `2024-01-01T${time}:00.000Z`;
}

export function sale(time: string, store: string, price: unknown) {
  return { ts: at(time), store, price };
}

export const HOURLY: QueryDefinition = {
  sql: `SELECT window.start AS hour, count(*) AS sales FROM sales GROUP BY window(ts, '1 hour')`,
};

export const TOTALS: QueryDefinition = {
  outputMode: 'update',
  sql: 'SELECT store, sum(price) AS total FROM sales GROUP BY store',
};

export const BEST: QueryDefinition = {
  outputMode: 'complete',
  sql: 'SELECT store, sum(price) AS total FROM sales GROUP BY store ORDER BY total DESC LIMIT 1',
};

export const PRICES: QueryDefinition = { sql: 'SELECT price FROM sales' };

export function pricesOf(rows: readonly Record<string, unknown>[]) {
  return rows.map(({ price }) => price as number).sort((a, b) => a - b);
}
