import type { Cloud } from '../aws/cloud.ts';
import type { Item } from '../aws/item-rules.ts';
import type { Round } from '../aws/lambda.ts';
import type { Change } from '../aws/table.ts';
import { CASES } from '../scenario/scenario.ts';
import { kindOf, plainRowOf, queryOf, textOf } from './rows.ts';

interface PutBack {
  readonly item: Item;
  readonly atMs: number;
  /** It landed after its writer's timeout, so nothing is promised of it. */
  readonly isTooLate: boolean;
}

const generationOf = (item: Item): number => Number(item._generation?.N);
const compareStamps = (a: Item, b: Item): number =>
  generationOf(a) - generationOf(b) || Number(a._batch?.N) - Number(b._batch?.N);

/** Judges each write to the results table as it lands. */
export class ResultsWatch {
  readonly #cloud: Cloud;
  readonly #fail: (message: string) => void;
  /** By key: the last item that was deleted, and what a stale writer has put there since. */
  readonly #removed = new Map<string, Item>();
  readonly #putBack = new Map<string, PutBack>();
  /** By query, the newest that has written. */
  readonly #generations = new Map<string, number>();
  /** By query, the generation that a replay is replacing. All its rows may stay until the replay has caught up. */
  readonly #beingReplaced = new Map<string, number>();

  constructor(cloud: Cloud, fail: (message: string) => void) {
    this.#cloud = cloud;
    this.#fail = fail;
    cloud.results.onChange = (change) => this.#see(change);
  }

  rowsOf(query: string): Item[] {
    return this.itemsOf(query).filter((item) => kindOf(item) === 'row');
  }

  /** Parts and directory entries too, but nothing that landed after its writer's timeout. */
  itemsOf(query: string): Item[] {
    const items = this.#cloud.results.scan().map(({ item }) => item);
    return items.filter((item) => queryOf(item) === query && !this.#putBack.get(keyOf(item))?.isTooLate);
  }

  startReplay(query: string): void {
    this.#beingReplaced.set(query, this.#generations.get(query) ?? 0);
  }

  /** A round that nothing disturbed leaves no row that was put back before it began, and lets every replay catch up. */
  afterRound({ isClean, startedAtMs }: Round, queries: readonly string[]): void {
    if (!isClean) return;
    for (const [key, { item, atMs, isTooLate }] of this.#putBack) {
      if (isTooLate || atMs >= startedAtMs || !queries.includes(queryOf(item))) continue;
      if (generationOf(item) <= (this.#beingReplaced.get(queryOf(item)) ?? 0)) continue;
      this.#fail(`The removed row ${key}, which a stale writer put back, is still there after the next trigger.`);
    }
    for (const query of queries) this.#beingReplaced.delete(query);
  }

  #see({ pk, sk, before, after }: Change): void {
    const key = `${pk} ${sk}`;
    const wasPutBack = this.#putBack.delete(key);
    const item = after ?? before;
    if (item && kindOf(item) !== 'row') return this.#seeBookkeeping(key, after);
    if (after) this.#seePut(key, after);
    else if (before && !wasPutBack) this.#removed.set(key, before);
    const problem = before && after && !wasPutBack && problemWith(before, after);
    if (problem) this.#fail(`${problem}: ${key} was ${describe(before)}, and became ${describe(after)}.`);
  }

  #seeBookkeeping(key: string, item: Item | undefined): void {
    const { world, network } = this.#cloud;
    if (item && world.nowMs > network.serving!.deadlineMs)
      this.#putBack.set(key, { item, atMs: world.nowMs, isTooLate: true });
  }

  #seePut(key: string, item: Item): void {
    const { world, network } = this.#cloud;
    const removed = this.#removed.get(key);
    const newest = Math.max(generationOf(item), this.#generations.get(queryOf(item)) ?? 0);
    const isTooLate = world.nowMs > network.serving!.deadlineMs;
    this.#generations.set(queryOf(item), newest);
    const isPutBack = removed !== undefined && compareStamps(item, removed) <= 0;
    if (isPutBack || (isTooLate && generationOf(item) < newest)) {
      this.#putBack.set(key, { item, atMs: world.nowMs, isTooLate });
    }
  }
}

function problemWith(before: Item, after: Item): string | undefined {
  if (compareStamps(after, before) < 0) return 'A row went back to an older batch';
  if (generationOf(after) > generationOf(before)) return undefined;
  const { outputMode = 'append', countsRestart } = CASES[queryOf(after)]!;
  const [was, is] = [plainRowOf(before), plainRowOf(after)];
  if (textOf(was) === textOf(is)) return undefined;
  if (outputMode === 'append') return 'An append row changed';
  if (compareStamps(after, before) === 0) return 'One batch gave a row two values';
  return !countsRestart && Number(is.n) < Number(was.n) ? 'A count fell' : undefined;
}

function keyOf({ pk, sk }: Item): string {
  return `${pk?.S} ${sk?.S}`;
}

function describe(item: Item): string {
  return `${textOf(plainRowOf(item))} (generation ${generationOf(item)}, batch ${item._batch?.N})`;
}
