/** A complete result that emits only some of its groups must equal one that emits them all. */
import { describe, expect, it } from 'vitest';
import { initialProgress } from '../../../shared/engine/progress.ts';
import { QueryRunner } from '../../../shared/engine/query-runner.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import { Random } from '../../conformance/generator/random.ts';

const GROUPS = 520;
const TOTALS = 'SELECT day, k, sum(v) AS total FROM events GROUP BY day, k';

function planOf(sql: string, { names = ['a', 'b', 'b'], stateTtl = undefined as string | undefined } = {}) {
  return planPipeline({
    sources: { events: { schema: { day: 'int', k: 'int', v: 'int' } } },
    tables: { names: { schema: { id: 'int', name: 'string' }, rows: names.map((name, id) => ({ id, name })) } },
    queries: { q: { outputMode: 'complete', sql, stateTtl } },
  }).queries.get('q')!;
}

/** Restarts before each step, which may therefore run another plan. */
function openRun(needsAllRows: boolean) {
  let progress;
  let blocks: Uint8Array[] = [];
  let nowMs = 0;
  return (plan, events) => {
    const runner = new QueryRunner(plan, { random: () => 0, needsAllRows });
    runner.restore(progress ?? initialProgress(plan), blocks);
    const messages = events.map((each, id) => ({ id: String(id), body: JSON.stringify(each), sentAtMs: 0 }));
    const sources = new Map([['events', { messages, frontierMs: Infinity, idle: false }]]);
    const { batches, setAside, state, ...result } = runner.step({ processingTimeMs: (nowMs += 1000), sources });
    [progress, blocks] = [result.progress, [...(state.kind === 'delta' ? blocks : []), ...state.blocks]];
    const table = runner.completeResult().map(({ row }) => JSON.stringify(row));
    return { table: table.sort(), rows: batches[0]!.rows, stateRows: progress.stateRows, setAside };
  };
}

const everyGroup = Array.from({ length: GROUPS }, (_, index) => ({
  day: index % 26,
  k: Math.floor(index / 26),
  v: index % 7,
}));
const changes = (random: Random) =>
  random.times(3, () => ({ day: random.below(3), k: random.below(22), v: random.below(13) - 6 }));

/** Chance in a step after the aggregate makes it emit every group. */
const inFull = (sql: string) => sql.replace('GROUP BY day, k', 'GROUP BY day, k HAVING rand() < 2');

describe('a complete result of many groups', () => {
  it.each([
    `SELECT * FROM (${TOTALS}) WHERE total > 2 ORDER BY total`,
    `SELECT *, explode(sequence(1, abs(total) % 3 + 1)) FROM (${TOTALS})`,
    `${TOTALS} ORDER BY total DESC LIMIT 5`,
    `SELECT * FROM (${TOTALS}) JOIN names ON total % 4 = id ORDER BY name DESC, total LIMIT 4`,
    `SELECT *, rank() OVER (PARTITION BY day ORDER BY total DESC) AS r FROM (${TOTALS}) QUALIFY r <= 2`,
    `SELECT *, dense_rank() OVER (PARTITION BY day ORDER BY total) AS r FROM (${TOTALS}) QUALIFY r <= 2`,
    `SELECT *, row_number() OVER (PARTITION BY total % 2 ORDER BY total) AS r FROM (${TOTALS}) QUALIFY r <= 3`,
    `SELECT *, sum(total) OVER (PARTITION BY day) AS whole FROM (${TOTALS})`,
  ])('works out only some: %s', (sql) => {
    const [plan, fullPlan] = [planOf(sql), planOf(inFull(sql))];
    const [run, fullRun] = [openRun(false), openRun(true)];
    const random = new Random(1);
    for (const [index, events] of [everyGroup, ...random.times(4, () => changes(random))].entries()) {
      const [some, all] = [run(plan, events), fullRun(fullPlan, events)];
      expect([some.table, some.stateRows]).toEqual([all.table, all.stateRows]);
      if (index > 1) expect(some.rows.length).toBeLessThan(70);
    }
  });

  it('gives all its rows, in order, to a sink that reads them', () => {
    const sql = `${TOTALS} ORDER BY total DESC LIMIT 10`;
    const [run, fullRun] = [openRun(true), openRun(true)];
    for (const events of [everyGroup, ...[1, 2, 3].map((seed) => changes(new Random(seed)))]) {
      expect(run(planOf(sql), events).rows).toEqual(fullRun(planOf(inFull(sql)), events).rows);
    }
  });

  it('starts again when a deploy changes the order, a filter or a table', () => {
    const named = `SELECT day, k, name FROM (${TOTALS}) JOIN names ON total = id`;
    const deploys = [
      [`${TOTALS} ORDER BY total DESC, day, k LIMIT 3`],
      [`${TOTALS} ORDER BY total, day, k LIMIT 3`],
      [`SELECT * FROM (${TOTALS}) WHERE total > 5`],
      [named],
      [named, { names: ['c'] }],
    ] as const;
    const [run, fullRun] = [openRun(false), openRun(true)];
    for (const [index, [sql, settings]] of [deploys[0], ...deploys].entries()) {
      const events = index === 0 ? everyGroup : changes(new Random(index));
      expect(run(planOf(sql, settings), events).table).toEqual(fullRun(planOf(inFull(sql), settings), events).table);
    }
  });

  it('drops a leader that expires, and sets aside one that fails', () => {
    const plan = planOf(`${TOTALS} ORDER BY 1000 div (total - 50) DESC, day, k LIMIT 1`, { stateTtl: '4 seconds' });
    const run = openRun(false);
    run(plan, [{ day: 0, k: 99, v: 51 }]);
    run(plan, everyGroup);
    expect(run(plan, [{ day: 0, k: 98, v: 52 }]).table).toEqual(['[0,99,51]']);
    expect(run(plan, [{ day: 0, k: 97, v: 50 }]).setAside).toMatchObject([{ kind: 'rejected' }]);
    expect(run(plan, [{ day: 0, k: 98, v: 0 }]).table).toEqual(['[0,98,52]']);
  });
});
