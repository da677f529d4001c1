import type { SetAside } from '../../query/message.ts';
import { decodeJson } from '../../store/encoding.ts';
import type { Versioned } from '../../store/head.ts';
import type { LaneEntry } from '../../store/log.ts';
import type { QueryGeneration } from '../../store/segments.ts';
import type { Store } from '../../store/store.ts';
import { type Access, deployedQueries, storeOf } from './access.ts';

export interface SetAsideFilter {
  readonly query?: string;
  readonly source?: string;
  readonly kind?: SetAside['kind'];
}

export interface SetAsideEvent extends SetAside, QueryGeneration {
  /** An event that is set aside by two queries, or again after a redrive, has an id for each time. */
  readonly id: string;
  readonly setAsideAtMs: number;
  readonly redriven: boolean;
}

/** The late and rejected events of each query's present generation, in the order of the log. */
export async function* listSetAside(access: Access, filter: SetAsideFilter = {}): AsyncGenerator<SetAsideEvent> {
  const store = storeOf(access);
  yield* eventsSetAside(store, filter, await store.lane('redrive').last(), access.services.clock.now());
}

/** `redriven` is as of `lastRedrive`. */
export async function* eventsSetAside(
  store: Store,
  { query: name, source, kind }: SetAsideFilter,
  lastRedrive: Versioned<LaneEntry>,
  nowMs: number,
): AsyncGenerator<SetAsideEvent> {
  const redriven = await redrivenIds(store, lastRedrive, nowMs);
  for (const { query, generation } of await deployedQueries(store, name)) {
    const isRepeat = repeatFinder();
    for await (const page of store.setAside.read({ query, generation }, nowMs, kind)) {
      const { position, partition, number, setAsideAtMs } = page;
      for (const [index, event] of page.events.entries()) {
        if (isRepeat(page, event) || event.kind !== (kind ?? event.kind)) continue;
        if (event.source !== (source ?? event.source)) continue;
        const id = [query, generation, position, partition, number, index].join('.');
        yield { ...event, id, query, generation, setAsideAtMs, redriven: redriven.has(id) };
      }
    }
  }
}

/** Several partitions may each set aside the same event of a batch. */
function repeatFinder(): (page: { position: number; partition: number }, event: SetAside) => boolean {
  const firstPartitions = new Map<string, number>();
  let current = 0;
  return ({ position, partition }, { event }) => {
    if (position !== current) firstPartitions.clear();
    current = position;
    if (!event) return false;
    const key = `${event.item}/${event.messageId}`;
    if (!firstPartitions.has(key)) firstPartitions.set(key, partition);
    return firstPartitions.get(key) !== partition;
  };
}

async function redrivenIds(store: Store, last: Versioned<LaneEntry>, nowMs: number): Promise<Set<string>> {
  const ids = new Set<string>();
  const add = async ({ redriven, expiresAtMs }: LaneEntry): Promise<void> => {
    if (redriven === undefined || expiresAtMs <= nowMs) return;
    for (const id of decodeJson<string[]>(await store.blobs.read(redriven))) ids.add(id);
  };
  await add(last.value);
  for await (const { value } of store.lane('redrive').before(last.revision)) await add(value);
  return ids;
}
