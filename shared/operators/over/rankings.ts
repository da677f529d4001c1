import { orderBy } from '../../expressions/row-order.ts';
import type { SortKey } from '../../query/expr.ts';
import type { RankingFunction } from '../../query/over.ts';
import { type Evaluation, SORT_KEY } from './partition.ts';

/** The rows that tie with the last one worked out, and how many such groups there have been. */
type Peers = [start: number, end: number, groups: number];

type Formula = (peers: Peers, position: number, size: number) => number;

export function ranking({ name, buckets = 1 }: RankingFunction, order: readonly SortKey[]): Evaluation<Peers> {
  const compare = orderBy(order);
  const formulas: Record<RankingFunction['name'], Formula> = {
    row_number: (_, position) => position + 1,
    rank: ([start]) => start + 1,
    dense_rank: ([, , groups]) => groups,
    percent_rank: ([start], _, size) => (size > 1 ? start / (size - 1) : 0),
    cume_dist: ([, end], _, size) => end / size,
    ntile: (_, position, size) => bucketOf(position, size, buckets),
  };
  const formula = formulas[name];
  return {
    begin: () => [0, 0, 0],
    valueAt(peers, partition, position) {
      if (position === peers[1]) {
        const sortKey = partition.at(position)[SORT_KEY];
        peers[0] = position;
        peers[2] += 1;
        do peers[1] += 1;
        while (peers[1] < partition.size && compare(partition.at(peers[1])[SORT_KEY], sortKey) === 0);
      }
      return formula(peers, position, partition.size);
    },
    oldestNeeded: (_, next) => next,
  };
}

/** Where the rows do not divide evenly, the first buckets get one more each. */
function bucketOf(position: number, size: number, buckets: number): number {
  const smaller = Math.floor(size / buckets);
  const larger = size % buckets;
  const inLarger = larger * (smaller + 1);
  return 1 + Math.floor(position < inLarger ? position / (smaller + 1) : larger + (position - inLarger) / smaller);
}
