// The backend of a metered API: usage by customer, a leaderboard, and an alert when a customer outgrows their plan.
//
//   tidemark run pipeline.ts --input usage=usage.csv
import { definePipeline } from 'tidemark';

export default definePipeline({
  trigger: '1 second',
  sources: {
    usage: {
      schema: { ts: 'timestamp', customer: 'string', units: 'int' },
      watermark: { column: 'ts', delay: '10 minutes' },
    },
  },
  tables: {
    // The application changes plans all day, so they are looked up in its own table. The file stands in for it locally.
    plans: {
      schema: { id: 'string', allowance: 'int' },
      lookup: { table: { env: 'PLANS_TABLE' }, key: ['id'], cache: '5 seconds' },
      file: 'plans.csv',
    },
  },
  views: {
    months: {
      sql: `
        SELECT window.start AS month, customer, sum(units) AS units
        FROM usage
        GROUP BY calendar_window(ts, 'month'), customer`,
    },
  },
  queries: {
    // For a customer's own page: one Query reads their days, and nobody else's.
    daily: {
      outputMode: 'update',
      sql: `
        SELECT window.start AS day, customer, sum(units) AS units
        FROM usage
        GROUP BY window(ts, '1 day'), customer`,
      sink: { dynamodb: { partitionBy: ['customer'] } },
    },
    // For the sales team: each month's ten largest customers, the largest first.
    leaders: {
      outputMode: 'changelog',
      sql: `
        SELECT month, customer, units
        FROM months
        QUALIFY row_number() OVER (PARTITION BY month ORDER BY units DESC, customer) <= 10`,
      sink: { dynamodb: { partitionBy: ['month'], sortBy: ['units DESC'] } },
    },
    // The row leaves out the total, so it does not change with further usage, and is sent once.
    over_allowance: {
      outputMode: 'changelog',
      sql: `
        SELECT month, customer, allowance
        FROM months JOIN plans ON plans.id = customer
        WHERE units > allowance`,
      sink: [{ dynamodb: { partitionBy: ['customer'] } }, { sqs: { env: 'ALERTS_QUEUE_URL' } }],
    },
  },
});
