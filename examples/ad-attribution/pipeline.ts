// Credits each order to the ad that was clicked in the hour before it, and adds up what each campaign earned.
//
//   tidemark run pipeline.ts --input clicks=clicks.jsonl --input orders=orders.jsonl
import { definePipeline } from 'tidemark';

export default definePipeline({
  sources: {
    clicks: {
      schema: { click_id: 'string', clicked_at: 'timestamp', campaign: 'string' },
      watermark: { column: 'clicked_at', delay: '5 minutes' },
      // A join waits for the slower of its sources, so a quiet one must not hold it back.
      idleTimeout: '15 minutes',
    },
    orders: {
      schema: { order_id: 'string', ordered_at: 'timestamp', click_id: 'string', total: 'decimal(10,2)' },
      watermark: { column: 'ordered_at', delay: '5 minutes' },
      idleTimeout: '15 minutes',
    },
  },
  views: {
    // The time bound says when a click can be forgotten, and when an order without one is known to be organic.
    credited: {
      sql: `
        SELECT order_id, ordered_at, total, coalesce(campaign, 'organic') AS campaign
        FROM orders LEFT JOIN clicks
          ON orders.click_id = clicks.click_id
          AND ordered_at BETWEEN clicked_at AND clicked_at + INTERVAL 1 HOUR`,
    },
  },
  queries: {
    attributions: {
      outputMode: 'append',
      sql: `SELECT * FROM credited`,
    },
    daily_revenue: {
      outputMode: 'append',
      sql: `
        SELECT window.start AS day, campaign, count(*) AS orders, sum(total) AS revenue
        FROM credited
        GROUP BY window(ordered_at, '1 day'), campaign`,
    },
  },
});
