/** Nested lambdas multiply their work, so the outermost function that takes one counts it, and fails a row that costs too much. */
import { evaluationFailed } from '../query/errors.ts';
import type { CallExpr, Evaluator } from '../query/expr.ts';
import type { Row } from '../query/values.ts';
import { isFolded, knownValue } from './folding.ts';

/** A step is one element or character that a function reads. */
const MAX_LAMBDA_STEPS = 100_000_000;
const STEPS_PER_LAMBDA_CALL = 10;

const SIZED_KINDS = new Set(['string', 'binary', 'array', 'map']);

/** These take the same time whatever the size of their arguments. */
const CONSTANT_TIME = new Set(
  'when coalesce isnull isnotnull struct array size array_size get get_element element_at try_element_at'.split(' '),
);

export class LambdaBudget {
  #spent = 0;

  /** For the outermost call, which has the whole budget each time. */
  renewing(evaluate: Evaluator): Evaluator {
    return (row) => {
      this.#spent = 0;
      return evaluate(row);
    };
  }

  /** Makes the arguments of a call pay for the work that they cause. */
  charging(call: CallExpr, args: readonly Evaluator[]): Evaluator[] {
    return args.map((evaluate, index) => {
      const { kind, type } = call.args[index]!;
      if (kind === 'lambda') return this.#chargingCalls(evaluate);
      // Functions recognize their constants by the evaluator, so those are left alone unless they are collections.
      const isSmall = !SIZED_KINDS.has(type.kind) || (isFolded(evaluate) && !Array.isArray(knownValue(evaluate)));
      return isSmall || CONSTANT_TIME.has(call.name) ? evaluate : this.#chargingLength(evaluate);
    });
  }

  #chargingCalls(body: Evaluator): Evaluator {
    return (row) => {
      this.#spend(STEPS_PER_LAMBDA_CALL);
      return body(row);
    };
  }

  #chargingLength(evaluate: Evaluator): Evaluator {
    return (row) => {
      const value = evaluate(row) as Row | string | null;
      if (value !== null) this.#spend(value.length);
      return value;
    };
  }

  #spend(steps: number): void {
    this.#spent += steps;
    if (this.#spent <= MAX_LAMBDA_STEPS) return;
    const message = `The lambdas take more than ${MAX_LAMBDA_STEPS} steps for one row. Use smaller arrays, or nest fewer.`;
    throw evaluationFailed('TOO_MUCH_WORK', message);
  }
}
