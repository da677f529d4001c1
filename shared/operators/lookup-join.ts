import { evaluationFailed, messageOf } from '../query/errors.ts';
import type { Expr } from '../query/expr.ts';
import type { LookupTable } from '../query/lookup.ts';
import type { TableJoinNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { otherSide } from './join-rules.ts';
import { QueryFailure } from './query-failure.ts';
import { compileRow, type Context, type Emit, type Operator } from './operator.ts';
import type { Question, BatchLookups } from './batch-lookups.ts';
import { rowText } from './row-text.ts';

export interface LookupSide {
  readonly table: LookupTable;
  /** Over a row of the stream. */
  readonly key: readonly Expr[];
  readonly lookups: BatchLookups;
  /** Computes the table's side of the join as if the table held only these items. */
  readonly rowsFrom: (items: readonly Row[]) => readonly Row[];
}

/**
 * Joins each input row with the item that has its key. The operator has no state.
 *
 * Each row asks for its key, and waits in the ledger until the round's keys have been read. The rows then go on in their
 * order, through `joinWith`: an ordinary join with a table, which holds just the items of that round. A retraction
 * waits too, so that it cannot overtake its addition, but asks for nothing, since that join remembers what it gave.
 */
export function lookupJoin(
  node: TableJoinNode,
  { batch, ledger }: Context,
  side: LookupSide,
  joinWith: (heldRows: () => readonly Row[]) => Operator,
): Operator {
  const { table, lookups } = side;
  const keyOf = compileRow(side.key, batch);
  let latest: Round | undefined;
  let resumed: { readonly round: Round; readonly question: Question } | undefined;
  const join = joinWith(() => resumed!.round.rowsFor(resumed!.question));
  const pushToJoin = join.inputs[0]!;

  const push: Emit = (row) => {
    if (ledger.weight < 0) return ledger.postpone(() => pushToJoin(row));
    const question = lookups.ask(table, keyOf(row));
    const round = latest?.number === lookups.round ? latest : (latest = new Round(lookups.round, side));
    round.questions.add(question);
    ledger.postpone(() => {
      resumed = { round, question };
      pushToJoin(row);
    });
  };

  function finish(): void {
    latest = resumed = undefined;
    join.finish?.();
  }

  return { inputs: [ledger.guard(node[otherSide(node.held)], push)], finish };
}

/** The keys that one join asked for between two reads. */
class Round {
  readonly number: number;
  readonly questions = new Set<Question>();
  readonly #side: LookupSide;
  /** Why the table's side could not be computed from an item. */
  readonly #failures = new Map<Question, string>();
  #rows: readonly Row[] | undefined;

  constructor(number: number, side: LookupSide) {
    this.number = number;
    this.#side = side;
  }

  /** The table's side for the whole round. It throws if this item is bad, so that a bad item never reads as no match. */
  rowsFor(question: Question): readonly Row[] {
    const { answer } = question;
    if (answer?.kind === 'misfit') throw this.#badItem(question, `does not fit its schema. ${answer.reason}`);
    this.#rows ??= this.#rowsOfGoodItems();
    const failure = this.#failures.get(question);
    if (failure === undefined) return this.#rows;
    throw this.#badItem(question, `fails an expression. ${failure}`);
  }

  #badItem({ key }: Question, problem: string): Error {
    const { name, lookup } = this.#side.table;
    return evaluationFailed('BAD_LOOKUP_ITEM', `The item ${rowText(lookup.key)(key)} of '${name}' ${problem}`);
  }

  #rowsOfGoodItems(): readonly Row[] {
    const questions = [...this.questions];
    return this.#tryItems(questions) ?? this.#rowsOf(questions.filter((question) => !this.#failures.has(question)));
  }

  /** Where an expression fails, this finds the items that are to blame by halving, and gives no rows. */
  #tryItems(questions: readonly Question[]): readonly Row[] | undefined {
    try {
      return this.#rowsOf(questions);
    } catch (error) {
      if (!(error instanceof QueryFailure)) throw error;
      if (questions.length === 1) this.#failures.set(questions[0]!, messageOf(error.cause));
      else for (const half of halves(questions)) this.#tryItems(half);
      return undefined;
    }
  }

  #rowsOf(questions: readonly Question[]): readonly Row[] {
    return this.#side.rowsFrom(questions.flatMap(({ answer }) => (answer?.kind === 'found' ? [answer.row] : [])));
  }
}

function halves<Item>(items: readonly Item[]): Item[][] {
  const middle = items.length >> 1;
  return [items.slice(0, middle), items.slice(middle)];
}
