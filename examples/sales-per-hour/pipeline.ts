// Revenue by hour and region from a chain's tills, which now and then send a receipt twice.
//
//   tidemark run pipeline.ts --input sales=sales.jsonl
import { definePipeline } from 'tidemark';

export default definePipeline({
  sources: {
    sales: {
      schema: { receipt: 'string', ts: 'timestamp', store: 'string', total: 'decimal(10,2)' },
      watermark: { column: 'ts', delay: '10 minutes' },
      // The shops close at night. Without this, the day's last hour would wait for the morning's first sale.
      idleTimeout: '30 minutes',
    },
  },
  tables: {
    stores: { schema: { store: 'string', region: 'string' }, file: 'stores.csv' },
  },
  views: {
    receipts: { stream: ({ sales }) => sales.dropDuplicatesWithinWatermark(['receipt']) },
  },
  queries: {
    // For the books: each hour is written once, when it is final.
    hourly: {
      outputMode: 'append',
      sql: `
        SELECT window.start AS hour, region, count(*) AS receipts, sum(total) AS revenue
        FROM receipts JOIN stores USING (store)
        GROUP BY window(ts, '1 hour'), region`,
    },
    // For the screen in the office: always the best two so far.
    best_stores: {
      outputMode: 'complete',
      sql: `SELECT store, sum(total) AS revenue FROM receipts GROUP BY store ORDER BY revenue DESC LIMIT 2`,
    },
  },
});
