// What the application's API calls. `tidemark types pipeline.ts` wrote pipeline.types.ts.
import { createClient } from 'tidemark/client';
import pipeline from './pipeline.ts';
import type { Rows, Types } from './pipeline.types.ts';

const client = createClient(pipeline, {
  queues: { usage: process.env.USAGE_QUEUE_URL! },
  resultsTable: process.env.RESULTS_TABLE,
}).withTypes<Types>();

export async function record(customer: string, units: number): Promise<void> {
  await client.send('usage', [{ ts: new Date(), customer, units }]);
}

export async function latestDaysOf(customer: string): Promise<Rows['daily'][]> {
  return (await client.readPage('daily', { key: { customer }, descending: true, limit: 31 })).rows;
}

export async function leadersOf(month: Date): Promise<Rows['leaders'][]> {
  return (await client.readPage('leaders', { key: { month } })).rows;
}
