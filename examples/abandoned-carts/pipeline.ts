// Shoppers' visits, and an alert when someone leaves a full cart alone for half an hour.
//
//   tidemark run pipeline.ts --input clicks=clicks.jsonl
import { definePipeline } from 'tidemark';
import { watchCart } from './watch-cart.ts';

export default definePipeline({
  sources: {
    clicks: {
      schema: { shopper: 'string', ts: 'timestamp', action: 'string', product: 'string' },
      watermark: { column: 'ts', delay: '2 minutes' },
      // The alert is due even if nobody else visits the shop.
      idleTimeout: '5 minutes',
    },
  },
  queries: {
    visits: {
      outputMode: 'append',
      sql: `
        SELECT shopper, session_window.start AS began, count(*) AS clicks, bool_or(action = 'checkout') AS bought
        FROM clicks
        GROUP BY shopper, session_window(ts, '30 minutes')`,
    },
    abandoned: {
      outputMode: 'append',
      // The stack makes a queue for the alerts, and outputs its URL.
      sink: ['dynamodb', { sqs: { env: 'ALERTS_QUEUE_URL' } }],
      stream: ({ clicks }) =>
        clicks
          .groupByKey((click) => click.shopper)
          .flatMapGroupsWithState({ outputMode: 'append', timeout: 'eventTime' }, watchCart),
    },
  },
});
