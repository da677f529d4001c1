// OVER and ASOF JOIN, which put each key's events in order.
import { type Case, groupsOf, runsOf, sum, TTL, TTL_MS } from './case.ts';
import type { Event } from './traffic.ts';

const BY_TIME = 'PARTITION BY key ORDER BY ts, id';
const REACH_MS = 20_000;

const inOrder = (events: readonly Event[]): Event[] => events.toSorted((a, b) => a.timeMs - b.timeMs || a.id - b.id);
const ids = (events: readonly Event[]): number => sum(events, ({ id }) => id);

/** Each key's events in order, as far as the watermark has got. */
function released(events: readonly Event[], closedMs: number): Event[][] {
  return groupsOf(inOrder(events.filter(({ timeMs }) => timeMs < closedMs)), ({ key }) => key);
}

export const ORDERED_CASES: Record<string, Case> = {
  runningTotals: {
    sql: `SELECT id, lag(id) OVER w AS previous, sum(id) OVER w AS total, max(id) OVER (w ROWS 40 PRECEDING) AS highest
          FROM $clicks WINDOW w AS (${BY_TIME})`,
    keepsEveryEvent: true,
    expected: ({ clicks, closedMs }) =>
      released(clicks, closedMs).flatMap((events) =>
        events.map(({ id }, index) => ({
          id,
          previous: events[index - 1]?.id ?? null,
          total: ids(events.slice(0, index + 1)),
          highest: Math.max(...events.slice(Math.max(0, index - 40), index + 1).map((event) => event.id)),
        })),
      ),
  },
  neighbours: {
    sql: `SELECT id, sum(id) OVER (PARTITION BY key ORDER BY ts
            RANGE BETWEEN INTERVAL 20 SECONDS PRECEDING AND INTERVAL 20 SECONDS FOLLOWING) AS ids FROM $clicks`,
    expected: ({ clicks, closedMs }) =>
      clicks
        .filter(({ timeMs }) => timeMs + REACH_MS < closedMs)
        .map(({ id, key, timeMs }) => ({
          id,
          ids: ids(clicks.filter((other) => other.key === key && Math.abs(other.timeMs - timeMs) <= REACH_MS)),
        })),
  },
  nextClicks: {
    sql: `SELECT id, lead(id) OVER (${BY_TIME}) AS next FROM $clicks`,
    stateTtl: TTL,
    expected: ({ clicks, closedMs }) =>
      runsOf(released(clicks, closedMs).flat(), TTL_MS).flatMap((events) =>
        events
          .map(({ id }, index) => ({ id, next: events[index + 1]?.id ?? null }))
          .filter(({ next }) => next !== null || events.at(-1)!.timeMs + TTL_MS < closedMs),
      ),
  },
  firstCopies: {
    sql: 'SELECT id FROM $clicks QUALIFY row_number() OVER (PARTITION BY serial ORDER BY ts, id) = 1',
    keepsEveryEvent: true,
    expected: ({ clicks, closedMs }) =>
      groupsOf(released(clicks, closedMs).flat(), ({ serial }) => serial).map(([{ id }]) => ({ id })),
  },
  lastViews: {
    sql: `SELECT c.id, v.value FROM $clicks c
          LEFT ASOF JOIN (SELECT * FROM $views QUALIFY row_number() OVER (PARTITION BY key, ts ORDER BY id) = 1) v
          MATCH_CONDITION (c.ts >= v.ts) ON c.key = v.key`,
    expected: ({ clicks, views, closedMs }) =>
      clicks
        .filter(({ timeMs }) => timeMs < closedMs)
        .map(({ id, key, timeMs }) => {
          const earlier = inOrder(views.filter((view) => view.key === key && view.timeMs <= timeMs));
          return { id, value: earlier.find((view) => view.timeMs === earlier.at(-1)!.timeMs)?.value ?? null };
        }),
  },
  nextViews: {
    sql: `SELECT c.id, unix_millis(v.ts) - unix_millis(c.ts) AS wait FROM $clicks c LEFT ASOF JOIN $views v
          MATCH_CONDITION (c.ts < v.ts) ON c.key = v.key AND v.ts <= c.ts + INTERVAL 20 SECONDS`,
    expected: ({ clicks, views, closedMs }) =>
      clicks.flatMap(({ id, key, timeMs }) => {
        const next = inOrder(views).find((view) => view.key === key && view.timeMs > timeMs);
        const wait = Math.min((next?.timeMs ?? Infinity) - timeMs, REACH_MS + 1);
        return timeMs + wait < closedMs ? [{ id, wait: wait > REACH_MS ? null : wait }] : [];
      }),
  },
};
