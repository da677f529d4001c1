import type { Row } from '../../query/values.ts';
import { KeyIndex } from '../../state/key-index.ts';
import { plainCodec, type StateTable } from '../../state/state-table.ts';
import type { StatefulContext } from '../operator.ts';
import { LeaderIndex, type Leading, type Place } from './leader-index.ts';

/** What a choice may see of an aggregate. */
export interface Groups {
  readonly size: number;
  has(key: Row): boolean;
  /** It throws if one of the group's results fails. */
  rowOf(key: Row): Row;
  forEachKey(visit: (key: Row) => void): void;
}

export interface ChoiceRules {
  /** Stands for all that the result depends on besides the groups. A deploy may change that, and keep the state. */
  readonly signature: string;
  /** Whether the rest of the result may be left as it was published. */
  readonly isPartial: boolean;
  readonly contest?: (Leading & { placesOf(makeRow: () => Row): Standing }) | undefined;
}

/** The places of a group's rows, and whether any row failed on its way there. */
export type Standing = readonly [places: readonly Place[], hasFailed: boolean];

/** With fewer groups than this, emitting all of them costs less than choosing. */
const FEWEST_GROUPS = 500;
/** Moving a group in the index costs about as much as emitting this many groups. Just choosing it costs about two. */
const COST_OF_MOVE = 16;
const COST_OF_CHOICE = 2;
/** The index is dropped, or built again, once that would have saved the work of emitting all groups so many times. */
const PATIENCE = 8;

/**
 * Chooses the groups that an aggregate emits in complete mode, so that a batch's cost follows what it changed. The steps
 * after the aggregate run as they would on all groups, and give the same rows for those that are chosen.
 *
 * State: the signature under which the result and the index are up to date. It is all derived from the groups, so
 * whenever it is missing or has another signature, one batch emits every group and derives it again.
 */
export class GroupChoice {
  /** After a batch: the groups whose rows it has worked out, if those were not all. The others' rows stay as they are. */
  scope: readonly Row[] | undefined;
  readonly #rules: ChoiceRules;
  readonly #index: LeaderIndex | undefined;
  readonly #upToDate: StateTable<readonly [signature: string, nextSerial: number]>;
  /** The work that having an index, or having none, has lately wasted. No result depends on it, so it is not stored. */
  #regret: number | undefined;

  constructor(rules: ChoiceRules, context: Pick<StatefulContext, 'table'>) {
    this.#rules = rules;
    this.#index = rules.contest && new LeaderIndex(rules.contest, context);
    this.#upToDate = context.table({ name: 'upToDate', codec: plainCodec(), replicated: true, bookkeeping: true });
  }

  /** The groups to emit, given those that changed or expired. Undefined stands for all of them. */
  choose(groups: Groups, changed: readonly Row[]): readonly Row[] | undefined {
    this.scope = undefined;
    const isUpToDate = this.#upToDate.find([])?.value[0] === this.#rules.signature;
    const share = changed.length / groups.size;
    const isWanted = groups.size >= FEWEST_GROUPS && (!this.#index || this.#wantsIndex(isUpToDate, share));
    if (!isWanted || !isUpToDate) {
      this.discard();
      if (isWanted) this.#derive(groups);
      return undefined;
    }
    if (!this.#index && COST_OF_CHOICE * share > 1) return undefined;
    const [chosen, displaced] = this.#index ? this.#contend(this.#index, groups, changed) : [changed, []];
    if (this.#rules.isPartial) this.scope = distinct([...chosen, ...displaced]);
    return distinct(chosen).filter((key) => groups.has(key));
  }

  discard(): void {
    const entry = this.#upToDate.find([]);
    if (!entry) return;
    this.#upToDate.remove(entry);
    this.#index?.clear();
  }

  /** `share` is the part of the groups that the batch changed. */
  #wantsIndex(hasIndex: boolean, share: number): boolean {
    const saving = 1 - COST_OF_MOVE * share;
    // With no history to go by, one batch that would gain from it is reason enough to build it.
    if (this.#regret === undefined && !hasIndex && saving <= 0) return false;
    this.#regret = Math.max(0, (this.#regret ?? (hasIndex ? 0 : PATIENCE)) + (hasIndex ? -saving : saving));
    if (this.#regret < PATIENCE) return hasIndex;
    this.#regret = 0;
    return !hasIndex;
  }

  #derive(groups: Groups): void {
    let serial = 0;
    if (this.#index) groups.forEachKey((key) => this.#index!.file(key, this.#standingOf(groups, key)[0], serial++));
    this.#upToDate.insert([], [this.#rules.signature, serial]);
  }

  /** A group that fails is chosen too, so that it fails again where that is reported. */
  #contend(index: LeaderIndex, groups: Groups, changed: readonly Row[]): [chosen: Row[], displaced: Row[]] {
    const { isPartial, signature } = this.#rules;
    const moves = changed.map((key) => ({
      key,
      standing: groups.has(key) ? this.#standingOf(groups, key) : undefined,
    }));
    const places = isPartial
      ? moves.flatMap(({ key, standing }) => [...index.placesOf(key), ...(standing?.[0] ?? [])])
      : [];
    const partitions = distinct(places.map(([partition]) => partition));
    const leadersOfChanged = (): Row[] => partitions.flatMap((partition) => index.leadersOf(partition));
    const displaced = leadersOfChanged();

    const entry = this.#upToDate.find([])!;
    let serial = entry.value[1];
    for (const { key, standing } of moves) index.file(key, standing?.[0], serial++);
    entry.value = [signature, serial];
    if (moves.length > 0) this.#upToDate.touch(entry);

    const failed = moves.filter(({ standing }) => standing?.[1]).map(({ key }) => key);
    return [[...(isPartial ? leadersOfChanged() : index.allLeaders()), ...failed], displaced];
  }

  #standingOf(groups: Groups, key: Row): Standing {
    return this.#rules.contest!.placesOf(() => groups.rowOf(key));
  }
}

function distinct(keys: readonly Row[]): Row[] {
  const seen = new KeyIndex<Row>();
  return keys.filter((key) => {
    if (seen.get(key)) return false;
    seen.add(key, key);
    return true;
  });
}
