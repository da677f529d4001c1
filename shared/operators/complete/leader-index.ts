import { detach } from '../../codec/detach.ts';
import { orderBy } from '../../expressions/row-order.ts';
import type { SortKey } from '../../query/expr.ts';
import type { RankNode } from '../../query/plan.ts';
import type { Row, Value } from '../../query/values.ts';
import type { SortedBag } from '../../state/sorted/sorted-bag.ts';
import { SortedBags } from '../../state/sorted/sorted-bags.ts';
import { plainCodec, type StateTable } from '../../state/state-table.ts';
import { compareExactly } from '../changelog/exact.ts';
import type { StatefulContext } from '../operator.ts';

/** A row leads its partition if this rank of it, in this order, is at most `count`. */
export interface Leading {
  readonly order: readonly SortKey[];
  readonly by: RankNode['functions'][number];
  readonly count: number;
}

/** Where one of a group's rows stands. */
export type Place = readonly [partition: Row, sortKey: Row];

/**
 * Rows that tie are in the order in which their groups came, as they are when all groups are sorted. The sort key is
 * spread out, which saves each comparison a cache miss.
 */
type Contender = readonly [...sortKey: Value[], serial: number, group: Row];

type Filed = readonly [serial: number, places: readonly Place[]];

/** Finds the groups whose rows lead. State: each partition's contenders in order, and for each group, where they are. */
export class LeaderIndex {
  readonly #leading: Leading;
  readonly #compareKeys: (a: Row, b: Row) => number;
  readonly #contenders: SortedBags<Contender>;
  readonly #filed: StateTable<Filed>;

  constructor(leading: Leading, context: Pick<StatefulContext, 'table'>) {
    const compareKeys = orderBy(leading.order);
    this.#leading = leading;
    this.#compareKeys = compareKeys;
    this.#contenders = new SortedBags(context, {
      name: 'contenders',
      compare: (a, b) => compareKeys(a, b) || (a.at(-2) as number) - (b.at(-2) as number),
      bookkeeping: true,
    });
    this.#filed = context.table({ name: 'filed', codec: plainCodec(), bookkeeping: true });
  }

  placesOf(group: Row): readonly Place[] {
    return this.#filed.find(group)?.value[1] ?? [];
  }

  /** Moves the group to these places, or forgets it without any. `serial` counts only if the group is new. */
  file(group: Row, places: readonly Place[] | undefined, serial: number): void {
    const known = this.#filed.find(group);
    const entry = known ?? this.#filed.insert(group, [serial, []]);
    const [ownSerial, before] = entry.value;
    if (places && compareExactly(before, places) === 0) return;
    for (const [partition, sortKey] of before) this.#contenders.of(partition).remove([...sortKey, ownSerial, group]);
    for (const [partition, sortKey] of places ?? []) this.#contenders.of(partition).add([...sortKey, ownSerial, group]);
    entry.value = [ownSerial, detach(places ?? [])];
    if (places) this.#filed.touch(entry);
    else this.#filed.remove(entry);
  }

  /** The groups that lead a partition. One may come more than once. */
  leadersOf(partition: Row): Row[] {
    return this.#leadersIn(this.#contenders.of(partition));
  }

  allLeaders(): Row[] {
    const leaders: Row[][] = [];
    this.#contenders.forEach((bag) => leaders.push(this.#leadersIn(bag)));
    return leaders.flat();
  }

  clear(): void {
    this.#contenders.forEach((bag) => bag.clear());
    this.#filed.forEach((entry) => this.#filed.remove(entry));
  }

  #leadersIn(bag: SortedBag<Contender>): Row[] {
    const { by, count } = this.#leading;
    const leaders: Row[] = [];
    let [position, rank] = [0, 0];
    let previous: Row | undefined;
    for (const [contender, copies] of bag.ascending()) {
      const isTied = by !== 'row_number' && previous !== undefined && this.#compareKeys(previous, contender) === 0;
      if (!isTied) rank = (by === 'dense_rank' ? rank : position) + 1;
      if (rank > count) break;
      leaders.push(contender.at(-1) as Row);
      position += copies;
      previous = contender;
    }
    return leaders;
  }
}
