import { expect, test } from 'vitest';
import { FollowedRows } from '../../../cli/dev/result-rows.ts';
import { rowPageOf } from '../../../cli/dev/row-page.ts';
import { cellsOf, jsonLineWriter } from '../../../cli/output/rows.ts';
import { ResultWatcher } from '../../../cli/results/watcher.ts';
import { queryOver, sale } from '../sinks/support.ts';

const OWING = {
  outputMode: 'changelog',
  sql: 'SELECT store, sum(price) AS total FROM sales GROUP BY store HAVING total > 0',
} as const;
const DEBTS = [sale('14:00:00', 'a', 5), sale('14:00:00', 'b', 7), sale('14:00:00', 'c', 1)];
const PAYMENTS = [sale('14:00:00', 'a', 3), sale('14:00:00', 'b', -7)];

test('results --follow prints the rows that have gone, and marks each row', async () => {
  const query = queryOver(OWING);
  const watcher = new ResultWatcher(query as never, {});
  await query.step(...DEBTS);
  await query.finish(watcher.changes(query.layout));
  await query.step(...PAYMENTS);
  const changes = (await query.finish(watcher.changes(query.layout)))!;

  expect(changes.map(({ row, change }) => jsonLineWriter(query.layout)(row, change))).toEqual([
    '{"query":"q","change":"remove","row":{"store":"b","total":7}}\n',
    '{"query":"q","change":"put","row":{"store":"a","total":8}}\n',
  ]);
  expect(cellsOf(query.layout, [changes[0]!.row], ['remove'])).toEqual({
    header: ['_change', 'store', 'total'],
    cells: [['remove', 'b', '7']],
  });
  expect(await query.finish(watcher.changes(query.layout))).toBeUndefined();
});

test('the dev page shows a row that left as removed, and one that moved as changed', () => {
  const { layout, compute } = queryOver({ ...OWING, sink: { dynamodb: { sortBy: ['total'] } } });
  const rows = new FollowedRows(layout, false);
  for (const events of [DEBTS, PAYMENTS]) rows.apply(compute(events));

  expect(rowPageOf(layout, rows, { offset: 0, limit: 10, watermarkMs: undefined })).toMatchObject({
    rows: [
      { cells: ['c', '1'], changed: false },
      { cells: ['a', '8'], changed: true },
    ],
    removed: [['b', '7']],
  });
});
