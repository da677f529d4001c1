import type { GroupState } from '../../../shared/query/group-state.ts';
import { type Case, type Counted, groupsOf, type PlainRow, sum, tally } from './case.ts';
import type { Event } from './traffic.ts';

const REACH_MS = 20_000;
const FOLLOWS = 'c.key = v.key AND c.ts >= v.ts AND c.ts <= v.ts + INTERVAL 20 SECONDS';
export const LABELS = [
  { key: 'a', label: 'first' },
  { key: 'b', label: 'second' },
];

type Tally = { n: number; ids: number };

function follows(click: Event, view: Event): boolean {
  return click.key === view.key && click.timeMs >= view.timeMs && click.timeMs <= view.timeMs + REACH_MS;
}

function pairs({ clicks, views }: Counted): PlainRow[] {
  return views.flatMap((view) =>
    clicks.filter((click) => follows(click, view)).map(({ id }) => ({ seen: view.id, id })),
  );
}

function added(state: GroupState<Tally>, rows: readonly { id: number }[]): Tally {
  const { n, ids } = state.getOption() ?? { n: 0, ids: 0 };
  return { n: n + rows.length, ids: ids + sum(rows, ({ id }) => id) };
}

function byKey(events: readonly Event[]): PlainRow[] {
  return groupsOf(events, ({ key }) => key).map((group) => ({ key: group[0].key, ...tally(group) }));
}

function addUpByKey(rows: PlainRow[]): PlainRow[] {
  return groupsOf(rows, ({ key }) => key).map((group) => ({
    key: group[0].key!,
    n: sum(group, ({ n }) => n),
    ids: sum(group, ({ ids }) => ids),
  }));
}

function serials(events: readonly Event[]): PlainRow[] {
  return [...new Set(events.map(({ serial }) => serial))].map((serial) => ({ serial }));
}

export const ROW_CASES: Record<string, Case> = {
  projection: {
    sql: 'SELECT id, 90 DIV value AS share, label, dice() AS dice FROM $clicks LEFT JOIN labels USING (key)',
    cannotBePartitioned: true,
    fails: ({ value }) => value === 0,
    expected: ({ clicks }) =>
      clicks.map(({ id, key, value }) => ({
        id,
        share: Math.trunc(90 / value),
        label: LABELS.find((row) => row.key === key)?.label ?? null,
      })),
  },
  union: {
    sql: 'SELECT id FROM $clicks UNION ALL SELECT id FROM $views',
    cannotBePartitioned: true,
    expected: ({ clicks, views }) => [...clicks, ...views].map(({ id }) => ({ id })),
  },
  limit: {
    sql: 'SELECT id FROM $clicks LIMIT 20',
    cannotBePartitioned: true,
    summarize: (rows) => [{ rows: rows.length, distinct: new Set(rows.map(({ id }) => id)).size }],
    expected: ({ clicks }) => [{ rows: Math.min(20, clicks.length), distinct: Math.min(20, clicks.length) }],
  },
  deduplicate: {
    stream: (clicks) => clicks.dropDuplicates('serial').select('serial'),
    keepsEveryEvent: true,
    expected: ({ clicks }) => serials(clicks),
  },
  deduplicateWithinWatermark: {
    stream: (clicks) => clicks.dropDuplicatesWithinWatermark('serial').select('serial'),
    expected: ({ clicks }) => serials(clicks),
  },
  innerJoin: { sql: `SELECT v.id AS seen, c.id FROM $views v JOIN $clicks c ON ${FOLLOWS}`, expected: pairs },
  outerJoin: {
    sql: `SELECT v.id AS seen, c.id FROM $views v LEFT JOIN $clicks c ON ${FOLLOWS}`,
    expected: (counted) => [
      ...pairs(counted),
      ...counted.views
        .filter((view) => view.timeMs + REACH_MS < counted.closedMs)
        .filter((view) => !counted.clicks.some((click) => follows(click, view)))
        .map(({ id }) => ({ seen: id, id: null })),
    ],
  },
  semiJoin: {
    sql: `SELECT v.id FROM $views v LEFT SEMI JOIN $clicks c ON ${FOLLOWS}`,
    expected: ({ clicks, views }) =>
      views.filter((view) => clicks.some((click) => follows(click, view))).map(({ id }) => ({ id })),
  },
  runningCount: {
    outputMode: 'update',
    stream: (clicks, dice) =>
      clicks
        .groupByKey(({ key }) => key)
        .mapGroupsWithState((key, rows, state: GroupState<Tally>) => {
          state.update(added(state, rows));
          return { key, ...state.get(), dice: dice() };
        }),
    expected: ({ clicks }) => byKey(clicks),
  },
  /** Each row names the dice of the row before, so output from a batch that was computed twice breaks the chain. */
  chain: {
    stream: (clicks, dice) =>
      clicks
        .groupByKey(({ key }) => key)
        .flatMapGroupsWithState({ outputMode: 'append' }, (key, rows, state) =>
          rows.map(({ id }) => {
            const previous = state.getOption() ?? 0;
            state.update(dice());
            return { key, id, previous, dice: state.get() };
          }),
        ),
    summarize: (rows) =>
      rows.map(({ key, id, previous }) => {
        const rivals = sum(rows, (other) => other.key === key && other.previous === previous);
        return {
          id: id!,
          isLinked: Number(rivals === 1 && (previous === 0 || rows.some(({ dice }) => dice === previous))),
        };
      }),
    expected: ({ clicks }) => clicks.map(({ id }) => ({ id, isLinked: 1 })),
  },
  eventTimeout: {
    stream: (clicks) =>
      clicks
        .groupByKey(({ key }) => key)
        .flatMapGroupsWithState(
          { outputMode: 'append', timeout: 'eventTime' },
          (key, rows, state: GroupState<Tally>) => {
            const total = added(state, rows);
            if (state.hasTimedOut) state.remove();
            else {
              state.update(total);
              state.setTimeoutTimestamp(Math.max(state.getCurrentWatermarkMs(), ...rows.map(({ ts }) => ts.getTime())));
            }
            return state.hasTimedOut ? [{ key, ...total }] : [];
          },
        ),
    summarize: addUpByKey,
    expected: ({ clicks, closedMs }) => byKey(clicks.filter(({ timeMs }) => timeMs < closedMs)),
  },
  processingTimeout: {
    stream: (clicks) =>
      clicks
        .groupByKey(({ key }) => key)
        .flatMapGroupsWithState(
          { outputMode: 'append', timeout: 'processingTime' },
          (key, rows, state: GroupState<Tally>) => {
            const total = added(state, rows);
            if (state.hasTimedOut) state.remove();
            else {
              state.update(total);
              state.setTimeoutDuration('40 seconds');
            }
            return state.hasTimedOut ? [{ key, ...total }] : [];
          },
        ),
    summarize: addUpByKey,
    expected: ({ clicks }) => byKey(clicks),
  },
};
