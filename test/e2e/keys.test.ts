import { expect, it } from 'vitest';
import { createClient } from '../../shared/client/index.ts';
import { checkChanges } from '../../shared/operations/index.ts';
import type { ResultsTableOptions } from '../../shared/query/sink.ts';
import { collect } from './support/rig.ts';
import { BEST, pipelineOf, sale } from './support/sales.ts';
import { useLocalServers } from './support/setup.ts';

const local = useLocalServers();

const SQL = `SELECT window.start AS hour, store, sum(price) AS total FROM sales GROUP BY window(ts, '1 hour'), store`;
const keyed = (dynamodb: ResultsTableOptions, version = 1) =>
  pipelineOf({ q: { outputMode: 'changelog', sql: SQL, sink: { dynamodb }, version } });

it('gives a query other keys under a new version, and leaves nothing under the old ones', async () => {
  const byStore = keyed({ partitionBy: ['store'] });
  const rig = await local.deploy(byStore);
  await rig.step({ sales: [sale('10:00', 'a', 9), sale('11:00', 'a', 1), sale('10:00', 'b', 10)] });
  expect(await rig.rows('q/a')).toMatchObject([{ total: 9 }, { total: 1 }]);

  const { dynamodb, sqs } = local.servers();
  const client = createClient(byStore, { dynamodb, sqs, resultsTable: rig.deployment.resultsTable });
  const { cursor } = await client.readPage('q', { limit: 1 });
  expect(await client.readPage('q', { cursor })).toMatchObject({ rows: [{ total: 1 }, { total: 10 }] });
  expect(await collect(client.read('q', { key: { store: 'b' } }))).toMatchObject([{ total: 10 }]);
  await expect(client.readPage('q', { key: { store: undefined } })).rejects.toThrow('is undefined');

  const sortBy = ['total DESC'];
  expect(await checkChanges(rig, keyed({ sortBy }))).toMatchObject([{ verdict: 'incompatible' }]);
  expect(await checkChanges(rig, keyed({ sortBy }, 2))).toMatchObject([
    { verdict: 'replays', explanation: expect.stringContaining('other keys') },
  ]);
  await rig.deploy(keyed({ sortBy }, 2));
  await rig.step({ sales: [sale('11:00', 'a', 20)] });
  expect(await rig.rows('q')).toMatchObject([{ total: 21 }, { total: 10 }, { total: 9 }]);
  expect(await rig.scan('resultsTable')).toHaveLength(3);
});

it('moves and removes the rows of a complete result that an earlier deploy wrote with other columns', async () => {
  const best = (extra: string) => {
    const sql = BEST.sql!.replace(' FROM', `${extra} FROM`).replace('LIMIT 1', 'LIMIT 2');
    return pipelineOf({ q: { ...BEST, sql, sink: { dynamodb: { sortBy: ['total DESC'] } } } });
  };
  const rig = await local.deploy(best(''));
  await rig.step({ sales: [sale('10:00', 'a', 2), sale('10:00', 'b', 1)] });
  await rig.deploy(best(', upper(store) AS label'));
  await rig.step({ sales: [sale('10:00', 'a', 1), sale('10:00', 'c', 10)] });
  expect(await rig.rows('q')).toEqual([
    { store: 'c', total: 10, label: 'C' },
    { store: 'a', total: 3, label: 'A' },
  ]);
});
