import { testPipeline } from 'tidemark/testing';
import { expect, test } from 'vitest';
import pipeline from './pipeline.ts';

test('an hour is written once the watermark has passed its end', async () => {
  const run = await testPipeline(pipeline);

  const whileOpen = await run.step({
    sales: [
      { id: '1', ts: '2024-01-01T14:05:00Z', store: 'oslo', price: 15 },
      { id: '2', ts: '2024-01-01T14:45:00Z', store: 'oslo', price: 10 },
    ],
  });
  expect(whileOpen.flatMap((batch) => batch.rows)).toEqual([]);

  const onceClosed = await run.step({ sales: [{ id: '3', ts: '2024-01-01T15:10:00Z', store: 'oslo', price: 30 }] });
  expect(onceClosed.flatMap((batch) => batch.rows)).toEqual([
    { hour: new Date('2024-01-01T14:00:00Z'), store: 'oslo', sales: 2n, revenue: 25 },
  ]);
});
