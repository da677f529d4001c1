import type { Evaluator, Expr } from '../../query/expr.ts';
import type { Row, Value } from '../../query/values.ts';
import { compile } from '../compile.ts';
import { orNull } from '../evaluators.ts';
import type { Setback } from './motion.ts';
import { nextChangeMs } from './next-change.ts';
import { watchesOfAll } from './watches.ts';

interface CompiledWatch {
  readonly evaluate: Evaluator;
  readonly setback: Setback | undefined;
}

/** Tells when expressions that read the clock may change for a row. `watchesOf` must accept them. */
export class Forecast {
  readonly #clock = { processingTimeMs: 0, random: () => 0 };
  readonly #watches: readonly CompiledWatch[];

  constructor(exprs: readonly Expr[]) {
    this.#watches = watchesOfAll(exprs)!.map(({ expr, setback }) => ({
      evaluate: orNull(compile(expr, this.#clock)),
      setback,
    }));
  }

  /** The times, in order, at which a value may change. Between two of them none does. */
  *edgesAfter(row: Row, fromMs: number): Generator<number> {
    let nextMs = this.#watches.map((watch) => this.#nextChangeMs(watch, row, fromMs));
    for (;;) {
      const edgeMs = Math.min(...nextMs);
      if (edgeMs === Infinity) return;
      yield edgeMs;
      nextMs = nextMs.map((timeMs, index) =>
        timeMs === edgeMs ? this.#nextChangeMs(this.#watches[index]!, row, edgeMs) : timeMs,
      );
    }
  }

  #nextChangeMs({ evaluate, setback }: CompiledWatch, row: Row, fromMs: number): number {
    const valueAt = (timeMs: number): Value => {
      this.#clock.processingTimeMs = timeMs;
      return evaluate(row);
    };
    const first = valueAt(fromMs);
    return nextChangeMs((timeMs) => !Object.is(valueAt(timeMs), first), fromMs, setback);
  }
}
