// Changelog queries whose steps read changing rows.
import { byKey, type Case, type Counted, groupsOf, runsOf, sum, tally, TALLY } from './case.ts';

const GAP_MS = 15_000;
const WINDOW_MS = 30_000;
const totals = (source: string): string => `(SELECT key, ${TALLY} FROM $${source} GROUP BY key)`;
const ODD_VIEWS = `(SELECT * FROM ${totals('views')} WHERE n % 2 = 1)`;
const oddViews = ({ views }: Counted) => byKey(views).filter(({ n }) => n % 2 === 1);

const CASES: Record<string, Case> = {
  changingTotals: {
    keepsEveryEvent: true,
    sql: `SELECT key, count(*) AS groups, min(ids) AS least, sum(ids) AS ids, count(DISTINCT n) AS sizes, max(dice()) AS dice
      FROM (SELECT key, value, ${TALLY} FROM $clicks GROUP BY key, value) GROUP BY key`,
    expected: ({ clicks }) =>
      groupsOf(clicks, ({ key }) => key).map((events) => {
        const groups = groupsOf(events, ({ value }) => value).map(tally);
        const [least, sizes] = [Math.min(...groups.map(({ ids }) => ids)), new Set(groups.map(({ n }) => n)).size];
        return { key: events[0].key, groups: groups.length, least, ids: tally(events).ids, sizes };
      }),
  },
  changingWindows: {
    sql: `SELECT unix_millis(window.start) AS start, max(n) AS most, sum(ids) AS ids
      FROM (SELECT window, ${TALLY} FROM $clicks GROUP BY window(ts, '30 seconds'), key) GROUP BY window`,
    expected: ({ clicks }) =>
      groupsOf(clicks, ({ timeMs }) => Math.floor(timeMs / WINDOW_MS)).map((events) => ({
        start: events[0].timeMs - (events[0].timeMs % WINDOW_MS),
        most: Math.max(...byKey(events).map(({ n }) => n)),
        ids: tally(events).ids,
      })),
  },
  changingJoin: {
    keepsEveryEvent: true,
    emit: { every: '90 seconds' },
    sql: `SELECT c.key, c.ids, v.ids AS others FROM ${totals('clicks')} c LEFT JOIN ${ODD_VIEWS} v ON c.key = v.key`,
    expected: (counted) =>
      byKey(counted.clicks).map(({ key, ids }) => ({
        key,
        ids,
        others: oddViews(counted).find((other) => other.key === key)?.ids ?? null,
      })),
  },
  changingAntiJoin: {
    keepsEveryEvent: true,
    sql: `SELECT key, value FROM $clicks c LEFT ANTI JOIN ${ODD_VIEWS} v ON c.key = v.key AND c.value < v.n`,
    expected: (counted) =>
      counted.clicks
        .filter(({ key, value }) => !oddViews(counted).some((other) => other.key === key && value < other.n))
        .map(({ key, value }) => ({ key, value })),
  },
  changingSubquery: {
    keepsEveryEvent: true,
    sql: `SELECT key, ids FROM ${totals('clicks')} WHERE ids >= (SELECT avg(ids) FROM ${totals('clicks')})`,
    cannotBePartitioned: true,
    expected: ({ clicks }) =>
      byKey(clicks)
        .filter(({ ids }, _, all) => ids * all.length >= sum(all, (other) => other.ids))
        .map(({ key, ids }) => ({ key, ids })),
  },
  changingSessions: {
    sql: `SELECT unix_millis(session_window.start) AS start, key, ${TALLY}
      FROM $clicks GROUP BY session_window(ts, '15 seconds'), key`,
    punctualOnly: true,
    expected: ({ clicks }) =>
      runsOf(clicks, GAP_MS).map((run) => ({ start: run[0]!.timeMs, key: run[0]!.key, ...tally(run) })),
  },
};

export const CHANGELOG_CASES = Object.fromEntries(
  Object.entries(CASES).map(([name, each]): [string, Case] => [name, { ...each, outputMode: 'changelog' }]),
);
