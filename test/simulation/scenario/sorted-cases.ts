// Ranks, LIMIT, OVER and conditions on the clock in changelog mode, and complete results that emit only some groups.
import { byKey, type Case, groupsOf, sum, tally, TALLY } from './case.ts';
import type { Event } from './traffic.ts';

const TOTALS = `SELECT key, ${TALLY} FROM $clicks GROUP BY key`;

const inOrder = (events: readonly Event[]): Event[][] =>
  groupsOf(events, ({ key }) => key).map((group) => group.sort((a, b) => a.timeMs - b.timeMs || a.id - b.id));

/** Each event reaches a few of many groups, and the first ones reach them all. */
const CELLS = `SELECT cell, ${TALLY} FROM $clicks
  LATERAL VIEW explode(CASE WHEN id < 5 THEN sequence(0, 519) ELSE array(id % 9) END) AS cell GROUP BY cell`;

function cells(events: readonly Event[]) {
  const all = Array.from({ length: 520 }, (_, cell) => cell);
  const rows = all.map((cell) => ({ cell, ...tally(events.filter(({ id }) => id < 5 || id % 9 === cell)) }));
  return rows.filter(({ n }) => n > 0);
}

export const SORTED_CASES: Record<string, Case> = {
  latestRows: {
    outputMode: 'changelog',
    sql: 'SELECT key, id FROM $clicks QUALIFY row_number() OVER (PARTITION BY key ORDER BY ts DESC, id DESC) = 1',
    expected: ({ clicks }) => inOrder(clicks).map((group) => ({ key: group[0]!.key, id: group.at(-1)!.id })),
  },
  denseRanks: {
    outputMode: 'changelog',
    sql: 'SELECT key, id, dense_rank() OVER (PARTITION BY key ORDER BY value DESC) AS place FROM $clicks QUALIFY place <= 2',
    keepsEveryEvent: true,
    expected: ({ clicks }) =>
      inOrder(clicks)
        .flatMap((group) =>
          group.map(({ key, id, value }) => ({
            key,
            id,
            place: new Set(group.map((other) => other.value).filter((other) => other >= value)).size,
          })),
        )
        .filter(({ place }) => place <= 2),
  },
  runnersUp: {
    outputMode: 'changelog',
    sql: `${TOTALS} ORDER BY ids DESC, max(id) DESC LIMIT 2 OFFSET 1`,
    cannotBePartitioned: true,
    expected: ({ clicks }) =>
      byKey(clicks.toSorted((a, b) => b.id - a.id))
        .sort((a, b) => b.ids - a.ids)
        .slice(1, 3),
  },
  revisedTotals: {
    outputMode: 'changelog',
    sql: `SELECT key, id, sum(value) OVER w AS total, lead(id) OVER w AS next FROM $clicks
      WINDOW w AS (PARTITION BY key ORDER BY ts, id)`,
    keepsEveryEvent: true,
    expected: ({ clicks }) =>
      inOrder(clicks).flatMap((group) =>
        group.map(({ key, id }, index) => ({
          key,
          id,
          total: sum(group.slice(0, index + 1), ({ value }) => value),
          next: group[index + 1]?.id ?? null,
        })),
      ),
  },
  // In the end the clock has let in every event with a low value, and let out every other.
  agedEvents: {
    outputMode: 'changelog',
    sql: `SELECT key, ${TALLY} FROM $clicks WHERE (value < 5) = (ts < now() - INTERVAL 20 SECONDS) GROUP BY key`,
    countsRestart: true,
    expected: ({ clicks }) => byKey(clicks.filter(({ value }) => value < 5)),
  },
  fewOfManyGroups: {
    outputMode: 'complete',
    sql: `${CELLS} HAVING cell < 9 AND n % 2 = 1 OR cell + n < 0`,
    expected: ({ clicks }) => cells(clicks).filter(({ cell, n }) => cell < 9 && n % 2 === 1),
  },
  leadersOfManyGroups: {
    outputMode: 'complete',
    sql: `${CELLS} ORDER BY ids DESC, cell LIMIT 3`,
    cannotBePartitioned: true,
    expected: ({ clicks }) =>
      cells(clicks)
        .sort((a, b) => b.ids - a.ids)
        .slice(0, 3),
  },
};
