import { detach } from '../codec/detach.ts';
import type { RankNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { listCodec, type ListItem, UNSAVED } from '../state/list-codec.ts';
import type { Entry, EntryCodec } from '../state/state-table.ts';
import { lateness, reachedAtMs } from './event-time.ts';
import { compileRow, type Emit, joinRows, type Operator, type StatefulContext, watermarkTimer } from './operator.ts';
import { orderBy } from './row-order.ts';

interface Contender extends ListItem {
  readonly sortKey: Row;
  readonly row: Row;
}

type Ranks = Record<RankNode['functions'][number], number>;

const contenderCodec: EntryCodec<Contender> = {
  save: ({ sortKey, row }) => [sortKey, row],
  load(saved) {
    const [sortKey, row] = saved as [Row, Row];
    return { sortKey, row, savedAt: UNSAVED, changed: false };
  },
};

/**
 * `row_number`, `rank` and `dense_rank`. State: for each partition, its rows in order, as far as the limit reaches,
 * due when its window closes. Rows that tie keep the order in which they came.
 */
export function rank(node: RankNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger } = context;
  const { eventTimeKey, functions, limit } = node;
  const keyOf = compileRow(node.keys, batch);
  const sortKeyOf = compileRow(
    node.order.map(({ expr }) => expr),
    batch,
  );
  const compare = orderBy(node.order);
  const whyLate = lateness(context);
  const emitOne = ledger.guard(node, emit);
  const partitions = context.table({
    name: 'partitions',
    codec: listCodec(contenderCodec),
    windowAt: eventTimeKey,
    timer: watermarkTimer(context),
  });

  const push: Emit = (row) => {
    const key = keyOf(row);
    const late = eventTimeKey !== undefined && whyLate(key[eventTimeKey]!);
    if (late) return ledger.late(late, partitions.owns(key));
    const sortKey = detach(sortKeyOf(row));
    if (!ledger.count(partitions.owns(key))) return;
    const entry = partitions.find(key) ?? partitions.insert(key, []);
    entry.value.push({ sortKey, row: detach(row), savedAt: UNSAVED, changed: false });
    partitions.mark(entry);
  };

  function ranksOf(sorted: readonly Contender[]): Ranks[] {
    let ranks: Ranks = { row_number: 0, rank: 0, dense_rank: 0 };
    return sorted.map(({ sortKey }, index) => {
      const ties = index > 0 && compare(sortKey, sorted[index - 1]!.sortKey) === 0;
      const place = index + 1;
      ranks = ties
        ? { ...ranks, row_number: place }
        : { row_number: place, rank: place, dense_rank: ranks.dense_rank + 1 };
      return ranks;
    });
  }

  function sortAndTrim(entry: Entry<Contender[]>): void {
    const sorted = entry.value.sort((a, b) => compare(a.sortKey, b.sortKey));
    const firstOut = limit ? ranksOf(sorted).findIndex((ranks) => ranks[functions[limit.function]!] > limit.count) : -1;
    if (firstOut >= 0) entry.value = sorted.slice(0, firstOut);
    partitions.touch(entry, entry.value.length);
  }

  function close(entry: Entry<Contender[]>): void {
    ranksOf(entry.value).forEach((ranks, index) => {
      emitOne(
        joinRows(
          entry.value[index]!.row,
          functions.map((name) => ranks[name]),
        ),
      );
    });
    partitions.remove(entry);
  }

  function finish(): void {
    for (const entry of partitions.takeMarked()) {
      sortAndTrim(entry);
      if (eventTimeKey === undefined) close(entry);
      else partitions.schedule(entry, reachedAtMs(entry.key[eventTimeKey]!));
    }
    partitions.takeDue().forEach(close);
  }

  return { inputs: [push], finish };
}
