import { expect, test } from 'vitest';
import { LocalBoard } from '../../../cli/dev/local-board.ts';
import { QueryRunner } from '../../../shared/engine/query-runner.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';

const at = (time: string) => Date.parse(`2024-01-01T${time}:00Z`);
const source = {
  schema: { id: 'string', ts: 'timestamp', store: 'string' },
  watermark: { column: 'ts', delay: '10 minutes' },
};

/** Shows the board what the engine makes of each event. */
function watch(query) {
  const plan = planPipeline({
    sources: { sales: source, refunds: source },
    tables: { stores: { schema: { code: 'string' }, rows: [{ code: 'OSL' }] } },
    queries: { q: query },
  });
  const board = new LocalBoard(plan);
  const runner = new QueryRunner(plan.queries.get('q')!, { random: Math.random });
  const nowMs = at('23:00');
  let sent = 0;
  const send = (timeMs: number, store = 'a', to = 'sales') => {
    const messages = [
      { id: String(++sent), sentAtMs: nowMs + 2 ** 40, body: JSON.stringify({ id: '1', ts: timeMs, store }) },
    ];
    const sources = new Map([[to, { messages, frontierMs: Infinity, idle: false }]]);
    board.messagesLogged(to, messages);
    board.committed({ ...runner.step({ processingTimeMs: nowMs, sources }), query: 'q', partition: 0, durationMs: 0 });
  };
  const view = board.query('q')!;
  return { board, view, send, timeline: () => view.timeline()! };
}

test.each([
  `window(ts, '1 hour')`,
  `window(ts, '1 hour', '20 minutes')`,
  `calendar_window(ts, 'day', 'Asia/Kolkata')`,
  `store, session_window(ts, '30 minutes')`,
])('the suggested times are on time, close a window and are late, by %s', (keys) => {
  const { view, send, timeline } = watch({ sql: `SELECT count(*) FROM sales GROUP BY ${keys}` });
  send(timeline().next.onTimeMs);
  send(timeline().next.closingMs! - 1000, 'b');
  expect(view.summary).toMatchObject({ rows: 0, late: 0 });
  send(timeline().next.closingMs!, 'b');
  send(timeline().next.onTimeMs, 'b');
  expect(view.summary.rows).toBeGreaterThan(0);
  expect(view.summary.late).toBe(0);
  send(timeline().next.lateMs!);
  expect(timeline().events.map(({ late }) => late)).toEqual([false, false, false, false, true]);
});

test('sessions merge by key, leave out filtered events, and stay apart once closed', () => {
  const { send, timeline } = watch({
    sql: `SELECT store, count(*) FROM sales WHERE store != 'x' GROUP BY store, session_window(ts, '30 minutes')`,
  });
  send(at('09:00'));
  send(at('09:20'));
  send(at('09:25'), 'x');
  send(at('10:05'), 'b');
  send(at('09:45'));
  expect(timeline().windows).toEqual([
    { label: 'a', startMs: at('09:00'), endMs: at('09:50'), closedAfter: 4 },
    { label: 'a', startMs: at('09:45'), endMs: at('10:15') },
    { label: 'b', startMs: at('10:05'), endMs: at('10:35') },
  ]);
});

test('a window after a join of two streams is open until its row is written', () => {
  const { view, send, timeline } = watch({
    sql: `SELECT count(*) FROM sales s JOIN refunds r ON s.id = r.id AND r.ts BETWEEN s.ts AND s.ts + INTERVAL 1 HOUR
          GROUP BY window(s.ts, '1 hour')`,
  });
  const sendToBoth = (timeMs: number) => ['sales', 'refunds'].forEach((to) => send(timeMs, 'a', to));
  sendToBoth(at('09:30'));
  sendToBoth(at('10:30'));
  expect([timeline().windows[0].closedAfter, view.summary.rows]).toEqual([undefined, 0]);
  sendToBoth(timeline().next.closingMs!);
  expect([timeline().windows[0].closedAfter, view.summary.rows]).toEqual([6, 1]);
});

test('after a jump in time, the picture still shows windows', () => {
  const { send, timeline } = watch({ sql: `SELECT count(*) FROM sales GROUP BY window(ts, '1 hour')` });
  send(Date.UTC(2001, 0, 1));
  send(at('09:30'));
  expect(timeline().windows).toEqual([{ startMs: at('09:00'), endMs: at('10:00') }]);
});

test('the sample event joins with its table, and names the field that must be new each time', () => {
  const { board } = watch({
    stream: ({ sales, stores }) => sales.dropDuplicates('id').join(stores, 'store = code'),
  });
  const [{ sample, idField }] = board.overview.sources;
  expect([JSON.parse(sample).store, idField]).toEqual(['OSL', 'id']);
});
