import { definePipeline } from 'tidemark';

export default definePipeline({
  sources: {
    sales: {
      schema: { id: 'string', ts: 'timestamp', store: 'string', price: 'double' },
      // A sale may arrive up to ten minutes after later ones, and still count.
      watermark: { column: 'ts', delay: '10 minutes' },
    },
  },
  queries: {
    hourly: {
      // Each hour is written once, when it is final. With 'update', it is written whenever it changes.
      outputMode: 'append',
      sql: `
        SELECT window.start AS hour, store, count(*) AS sales, sum(price) AS revenue
        FROM sales
        GROUP BY window(ts, '1 hour'), store`,
    },
  },
});
