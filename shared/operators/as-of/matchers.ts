import type { Row } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { emptyQueue, PagedQueue, type QueueEnd } from '../../state/paged-queue.ts';
import { type Entry, plainCodec } from '../../state/state-table.ts';
import { type StatefulContext, watermarkTimer } from '../operator.ts';

/** Gives a row of the left side, with its closest row on the right if it has one. */
export type Settle = (left: Row, right: Row | undefined) => void;

/** Takes the rows of both sides, in the order of their times. */
export interface Matcher {
  takeLeft(key: Row, row: Row, timeMs: number): void;
  takeRight(key: Row, row: Row, timeMs: number): void;
  expire(): void;
}

/** State: each key's latest row on the right, dated by its latest row on either side. It goes `keepMs` after that. */
export function lookingBack(settle: Settle, keepMs: number, context: StatefulContext): Matcher {
  const timer = keepMs < Infinity ? watermarkTimer(context, keepMs) : undefined;
  const versions = context.table({ name: 'versions', codec: plainCodec<Row>(), timer });
  return {
    takeLeft(key, row, timeMs) {
      const version = versions.find(key);
      const isCurrent = version && timeMs - versions.dueMsOf(version)! <= keepMs;
      if (isCurrent) versions.schedule(version, timeMs);
      settle(row, isCurrent ? version.value : undefined);
    },
    takeRight(key, row, timeMs) {
      const version = versions.find(key) ?? versions.insert(key, row);
      version.value = row;
      versions.touch(version);
      versions.schedule(version, timeMs);
    },
    expire: () => forEachDue(versions, (version) => versions.remove(version)),
  };
}

type Waiting = [sinceMs: number, row: Row];

/** State: each key's rows on the left since its last row on the right. Each waits for the next one, up to `keepMs`. */
export function lookingAhead(settle: Settle, keepMs: number, context: StatefulContext): Matcher {
  const timer = watermarkTimer(context, keepMs);
  const queues = context.table({ name: 'queues', codec: plainCodec<QueueEnd<Waiting>>(), timer });
  const pages = context.table({ name: 'pages', codec: plainCodec<Waiting[]>() });

  /** Settles a key's rows, oldest first, for as long as `isOver` holds for their time. */
  function drain(entry: Entry<QueueEnd<Waiting>>, isOver: (sinceMs: number) => boolean, right?: Row): void {
    const queue = new PagedQueue(pages, entry.key, entry.value);
    let position = queue.oldest;
    for (; position < queue.size && isOver(queue.at(position)[0]); position++) settle(queue.at(position)[1], right);
    queues.touch(entry, queue.keepFrom(position));
    if (position < queue.size) queues.schedule(entry, queue.at(position)[0]);
    else queues.remove(entry);
  }

  const isTooOldAt = (timeMs: number) => (sinceMs: number) => timeMs - sinceMs > keepMs;

  return {
    takeLeft(key, row, timeMs) {
      const entry = queues.find(key) ?? queues.insert(key, emptyQueue());
      new PagedQueue(pages, key, entry.value).push([timeMs, row]);
      drain(entry, isTooOldAt(timeMs));
    },
    takeRight(key, row, timeMs) {
      const entry = queues.find(key);
      if (entry) drain(entry, isTooOldAt(timeMs));
      const rest = entry && queues.find(key);
      if (rest) drain(rest, () => true, row);
    },
    expire: () => forEachDue(queues, (entry) => drain(entry, (sinceMs) => queues.isDue(sinceMs))),
  };
}
