import { definePipeline } from 'tidemark';
import { expect, onTestFinished, test } from 'vitest';
import { DeployedSession } from '../../../cli/dev/deployed-session.ts';
import { startLocalServers } from '../../../cli/local/servers.ts';
import { deployLocally } from '../../../cli/local/stack.ts';
import { sendEvents } from '../../../shared/client/send-events.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import { HOURLY, sale, serve } from './support.ts';

const pipeline = definePipeline({
  sources: {
    sales: {
      schema: { ts: 'timestamp', store: 'string', price: 'double' },
      watermark: { column: 'ts', delay: '10 minutes' },
    },
  },
  queries: { hourly: { outputMode: 'update', sql: HOURLY } },
});

test('shows a deployed pipeline with reads alone, with its file or without', async () => {
  const servers = await startLocalServers();
  onTestFinished(() => servers.stop());
  const { deployment, services, handler } = await deployLocally(servers, pipeline);
  for (const event of [sale('14:20', 1), sale('15:10', 2), sale('14:55', 4)]) {
    await sendEvents(services, deployment.queues.sales, [event]);
    await handler({ task: 'fixed', messages: { sales: 1 } });
  }
  const { dynamodb, sqs } = services;
  const reading = {
    ...services,
    dynamodb: { getItem: (input) => dynamodb.getItem(input), query: (input) => dynamodb.query(input) },
    sqs: { getQueueAttributes: (input) => sqs.getQueueAttributes(input) },
  };

  for (const plan of [planPipeline(pipeline), undefined]) {
    const dev = await serve(new DeployedSession({ deployment, services: reading }, plan));
    const overview = await dev.get('overview');
    expect(overview.error).toBeUndefined();
    expect(overview).toMatchObject({
      readOnly: true,
      events: 3,
      queries: [{ name: 'hourly', writes: 2, rows: 2, stateRows: 1, late: 1 }],
      setAside: [{ kind: 'late', text: JSON.stringify(sale('14:55', 4)) }],
    });
    expect((await dev.cells('hourly')).map((cells) => cells[2])).toEqual(['2', '1']);
    const timeline = await dev.get('timeline?query=hourly');
    expect(timeline?.events.map(({ late }) => late)).toEqual(plan && [false, false, true]);
    expect((await dev.post('send?source=sales', '{}')).status).toBe(403);
    expect((await dev.post('reset')).status).toBe(403);
  }
});
