import type { DataFrame } from '../../../shared/query/builder/dataset-api.ts';
import type { QueryDefinition } from '../../../shared/query/pipeline.ts';
import type { Event } from './traffic.ts';

export type PlainRow = Readonly<Record<string, string | number | null>>;

type Columns = {
  id: 'int not null';
  ts: 'timestamp not null';
  key: 'string not null';
  value: 'int not null';
  serial: 'int';
};

/** The events that a query should have counted, in no special order. */
export interface Counted {
  readonly clicks: readonly Event[];
  readonly views: readonly Event[];
  /** The watermark has passed this time. */
  readonly closedMs: number;
}

/** A query, and its result by a plain calculation. The result must not depend on where batches were cut. */
export interface Case extends Pick<QueryDefinition, 'outputMode' | 'emit' | 'emptyWindows' | 'stateTtl'> {
  /** `$clicks` and `$views` stand for its inputs. `dice()` gives another number at each call. */
  readonly sql?: string;
  readonly stream?: (clicks: DataFrame<Columns>, dice: () => number) => unknown;
  /** Its input leaves out tardy events, whose effect would depend on when they arrive. */
  readonly punctualOnly?: boolean;
  readonly cannotBePartitioned?: boolean;
  readonly keepsEveryEvent?: boolean;
  /** Its other sinks must end up with the same values of `key` as the table, by following the puts and removals. */
  readonly isMirrored?: boolean;
  /** A row's `n` may fall. */
  readonly countsRestart?: boolean;
  /** Whether the event fails one of its expressions. */
  readonly fails?: (event: Event) => boolean;
  /** Each event makes two items, of which one is counted and the other fails. */
  readonly losesAnItem?: boolean;
  /** Whether it does so until `mendable()` is mended. */
  readonly mayFail?: (event: Event) => boolean;
  /** Reduces the rows of the table to what can be predicted. By default, that is all but the column `dice`. */
  readonly summarize?: (rows: PlainRow[]) => PlainRow[];
  readonly expected: (counted: Counted) => PlainRow[];
}

export function groupsOf<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): [Item, ...Item[]][] {
  const groups = new Map<string, [Item, ...Item[]]>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

export function sum<Item>(items: readonly Item[], amountOf: (item: Item) => unknown): number {
  return items.reduce((total, item) => total + Number(amountOf(item)), 0);
}

/** A lost event and a repeated one could cancel out in a count, but hardly in the sum of the ids too. */
export function tally(events: readonly Pick<Event, 'id'>[]): { n: number; ids: number } {
  return { n: events.length, ids: sum(events, ({ id }) => id) };
}

export function byKey(events: readonly Pick<Event, 'id' | 'key'>[]) {
  return groupsOf(events, ({ key }) => key).map((group) => ({ key: group[0].key, ...tally(group) }));
}

export function addUpByKey(rows: PlainRow[]): PlainRow[] {
  return groupsOf(rows, ({ key }) => key).map((group) => ({
    key: group[0].key!,
    n: sum(group, ({ n }) => n),
    ids: sum(group, ({ ids }) => ids),
  }));
}

/** Each key's events in order of time, cut wherever more than `gapMs` lies between two. */
export function runsOf(events: readonly Event[], gapMs: number): Event[][] {
  return groupsOf(events, ({ key }) => key).flatMap((group) => {
    const runs: Event[][] = [];
    for (const event of group.sort((a, b) => a.timeMs - b.timeMs)) {
      if (event.timeMs - (runs.at(-1)?.at(-1)?.timeMs ?? -Infinity) > gapMs) runs.push([]);
      runs.at(-1)!.push(event);
    }
    return runs;
  });
}

export function byKeySinceExpiry(events: readonly Event[]): PlainRow[] {
  return groupsOf(runsOf(events, TTL_MS), ([first]) => first!.key).flatMap((runs) => byKey(runs.at(-1)!));
}

export const TALLY = 'count(*) AS n, sum(id) AS ids';
export const TTL_MS = 300_000;
export const TTL = `${TTL_MS} milliseconds`;
