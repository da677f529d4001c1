import { definePipeline } from 'tidemark';

const watermark = { column: 'ts', delay: '10 minutes' } as const;

export function pipelineOf(query) {
  return definePipeline({
    sources: {
      sales: {
        schema: {
          id: 'string',
          ts: 'timestamp',
          store: 'string',
          price: 'double',
          units: 'int',
          tags: 'array<string>',
        },
        watermark,
      },
      refunds: { schema: { id: 'string', ts: 'timestamp' }, watermark },
      plain: { schema: { seconds: 'bigint', 'a.b': 'int' } },
    },
    tables: { stores: { schema: { store: 'string', city: 'string' }, rows: [{ store: 'a', city: 'Oslo' }] } },
    queries: { q: query },
  });
}
