import type { Expr } from '../../query/expr.ts';
import type { Relation } from '../../query/syntax.ts';
import { located, QueryMistake } from '../../sql/mistakes.ts';
import { sizeOf } from '../exprs.ts';
import { MAX_COLUMNS, MAX_DEPTH, MAX_EXPRESSION_PARTS, MAX_STEPS } from '../limits.ts';
import { bindExpression } from './expression.ts';
import type { Frame } from './frame.ts';
import { bindStep } from './relation.ts';
import type { Session } from './scope.ts';

type Settings = Pick<Session, 'catalog' | 'outputMode' | 'forgetsIdleKeys' | 'stateTtlMs'>;

const REPEATS = 'A view or a WITH query counts each time that it is read. Split the work into several queries.';

/** Resolves a query's names and types, within the limits on its size. */
export function bindQuery(relation: Relation, settings: Settings): Frame & Pick<Session, 'places'> {
  const steps = new Budget(MAX_STEPS, 'steps');
  const parts = new Budget(MAX_EXPRESSION_PARTS, 'operators, names and values');
  const session: Session = {
    ...settings,
    places: new Map(),
    watermarkIds: new Set(),
    definitionsRead: new Set(),
    bindRelation: (step, context) => located(step.at, () => notTooWide(steps.spend(() => bindStep(step, context)))),
    bindPart: (part, scope) => located(part.at, () => notTooLarge(parts.spend(() => bindExpression(part, scope)))),
  };
  return { ...session.bindRelation(relation, { session, definitions: new Map() }), places: session.places };
}

class Budget {
  readonly #most: number;
  readonly #what: string;
  #spent = 0;
  #depth = 0;

  constructor(most: number, what: string) {
    this.#most = most;
    this.#what = what;
  }

  spend<Result>(work: () => Result): Result {
    this.#spent += 1;
    if (this.#spent > this.#most)
      throw new QueryMistake(`A query can have at most ${this.#most} ${this.#what}. ${REPEATS}`);
    if (this.#depth === MAX_DEPTH)
      throw new QueryMistake(`A query can nest its ${this.#what} at most ${MAX_DEPTH} deep.`);
    this.#depth += 1;
    try {
      return work();
    } finally {
      this.#depth -= 1;
    }
  }
}

function notTooWide(frame: Frame): Frame {
  if (Math.max(frame.node.columns.length, frame.attributes.length) <= MAX_COLUMNS) return frame;
  throw new QueryMistake(`A step of a query can have at most ${MAX_COLUMNS} columns, with those worked out before it.`);
}

/** Functions such as BETWEEN repeat an argument, so nesting them multiplies the size. */
function notTooLarge(expr: Expr): Expr {
  if (sizeOf(expr) <= MAX_EXPRESSION_PARTS) return expr;
  throw new QueryMistake(
    `This expression comes to more than ${MAX_EXPRESSION_PARTS} parts. Name its inner parts with AS.`,
  );
}
