import { hash } from 'node:crypto';
import type { QueryPlan } from '../../query/pipeline-plan.ts';
import type { Row } from '../../query/values.ts';
import { KeyIndex } from '../../state/key-index.ts';
import { plainCodec, type StateTable } from '../../state/state-table.ts';
import type { Difference, PlacedRow } from '../complete-result.ts';
import { type StatefulContext, watermarkTimer } from '../operator.ts';
import { type ClosingTime, closingTime } from './closing.ts';
import { exactText } from './exact.ts';
import { HeldChanges } from './held-changes.ts';
import { type NetChange, NetChanges } from './net-changes.ts';

const DIGEST_LENGTH = 24;

/**
 * Nets the changes that reach the end of a query, and gives each row its place in the results.
 *
 * A row with a unique key needs no state. Among rows that can share a key, one that never leaves is tagged with its
 * batch. Any other is tagged with a digest of its values, and then the state is how many copies of each there are.
 */
export class ChangelogResult {
  readonly #plan: Pick<QueryPlan, 'root' | 'result'>;
  readonly #context: StatefulContext;
  readonly #partition: number;
  readonly #changes = new NetChanges();
  readonly #held: HeldChanges;
  readonly #copies: StateTable<number>;
  readonly #closesAtMs: ClosingTime;

  constructor(plan: Pick<QueryPlan, 'root' | 'result'>, context: StatefulContext, partition: number) {
    this.#plan = plan;
    this.#context = context;
    this.#partition = partition;
    this.#closesAtMs = closingTime(plan.root.changing?.finalAfterMs ?? []);
    this.#held = new HeldChanges(context, (row) => this.#keyOf(row), this.#closesAtMs);
    const timer = watermarkTimer(context);
    this.#copies = context.table({ name: 'copies', codec: plainCodec(), timer, bookkeeping: true });
  }

  add(row: Row, weight: number): void {
    this.#changes.add(row, weight);
  }

  finish(): Difference {
    const changes = this.#held.exchange(this.#changes.take());
    if (this.#plan.result.unique) return this.#byKey(changes);
    return this.#plan.root.changing ? this.#byValue(changes) : this.#byArrival(changes);
  }

  #keyOf(row: Row): Row {
    return this.#plan.result.key.map(({ index }) => row[index]!);
  }

  #byKey(changes: readonly NetChange[]): Difference {
    const leaving = new KeyIndex<PlacedRow>();
    const place = ({ row }: NetChange): PlacedRow => ({ key: this.#keyOf(row), ordinal: 0, row });
    for (const placed of changes.filter(({ weight }) => weight < 0).map(place)) leaving.add(placed.key, placed);
    const changed = changes
      .filter(({ weight }) => weight > 0)
      .map(place)
      .map((placed) => {
        const previous = leaving.get(placed.key)?.row;
        if (!previous) return placed;
        leaving.delete(placed.key);
        return { ...placed, previous };
      });
    const removed: PlacedRow[] = [];
    leaving.forEach((placed) => removed.push(placed));
    return { changed, removed };
  }

  #byArrival(changes: readonly NetChange[]): Difference {
    const tag = `${String(this.#context.batch.batchId).padStart(10, '0')}.${this.#partition}`;
    const rows = changes.flatMap(({ row, weight }) => new Array<Row>(weight).fill(row));
    return { changed: rows.map((row, ordinal) => ({ key: this.#keyOf(row), tag, ordinal, row })), removed: [] };
  }

  #byValue(changes: readonly NetChange[]): Difference {
    const table = this.#copies;
    const [changed, removed]: [PlacedRow[], PlacedRow[]] = [[], []];
    for (const { row, weight } of changes) {
      const key = this.#keyOf(row);
      const tag = hash('sha256', exactText(row)).slice(0, DIGEST_LENGTH);
      const entry = table.find([...key, tag]) ?? table.insert([...key, tag], 0);
      const [before, after] = [entry.value, Math.max(0, entry.value + weight)];
      for (let ordinal = Math.min(before, after); ordinal < Math.max(before, after); ordinal++) {
        (weight > 0 ? changed : removed).push({ key, tag, ordinal, row });
      }
      entry.value = after;
      table.touch(entry);
      table.schedule(entry, this.#closesAtMs(row));
      if (after === 0) table.remove(entry);
    }
    for (const entry of table.takeDue()) table.remove(entry);
    return { changed, removed };
  }
}
