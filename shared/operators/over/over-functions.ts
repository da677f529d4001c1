import { compile } from '../../expressions/compile.ts';
import { orderBy } from '../../expressions/row-order.ts';
import { isUnreadable } from '../../query/errors.ts';
import type { Environment, Evaluator } from '../../query/expr.ts';
import type { OverFunction } from '../../query/over.ts';
import type { OverNode } from '../../query/plan.ts';
import type { Row, Value } from '../../query/values.ts';
import { compileCondition, compileRow, type Emit } from '../operator.ts';
import { frameAggregate } from './frame-aggregates.ts';
import { FrameBounds } from './frame-bounds.ts';
import { frameValue } from './frame-values.ts';
import { type Evaluation, FIRST_INPUT, type Item, type Partition, ROW, SORT_KEY } from './partition.ts';
import { ranking } from './rankings.ts';

/** One cursor for each function. */
export type Cursors = unknown[];

/** Where rows go once their results are appended. A row whose result fails, as a sum can, goes to `fail` without them. */
export interface Output {
  readonly emit: Emit;
  readonly fail: (row: Row, error: unknown) => void;
}

/** The functions of one OVER, taken together. */
export class OverFunctions {
  readonly compare: (a: Item, b: Item) => number;
  readonly #sortKeyOf: (row: Row) => Row;
  readonly #inputs: Evaluator[] = [];
  readonly #evaluations: readonly Evaluation[];

  constructor({ functions, order }: Pick<OverNode, 'functions' | 'order'>, environment: Environment) {
    const compareKeys = orderBy(order);
    this.compare = (a, b) => compareKeys(a[SORT_KEY], b[SORT_KEY]);
    this.#sortKeyOf = compileRow(
      order.map(({ expr }) => expr),
      environment,
    );
    this.#evaluations = functions.map((call): Evaluation => {
      if (call.kind === 'ranking') return ranking(call, order);
      const input = FIRST_INPUT + this.#inputs.length;
      const bounds = new FrameBounds(call.frame, order, environment);
      this.#inputs.push(...inputsOf(call, environment));
      return call.kind === 'value' ? frameValue(call, bounds, input) : frameAggregate(call, bounds, input);
    });
  }

  itemOf(row: Row): Item {
    const item = new Array<Value>(FIRST_INPUT + this.#inputs.length) as Item;
    item[ROW] = row;
    item[SORT_KEY] = this.#sortKeyOf(row);
    for (let index = 0; index < this.#inputs.length; index++) item[FIRST_INPUT + index] = this.#inputs[index]!(row);
    return item;
  }

  /** Gives each row of a whole partition, which is sorted by `compare`. */
  evaluateAll(items: readonly Item[], output: Output): void {
    const partition: Partition = { size: items.length, at: (position) => items[position]!, notes: new Map() };
    const cursors = this.begin();
    for (let position = 0; position < items.length; position++) this.evaluate(cursors, partition, position, output);
  }

  begin(): Cursors {
    return this.#evaluations.map((evaluation) => evaluation.begin());
  }

  /** Gives the next row. Every function moves on to it, even if one fails. */
  evaluate(cursors: Cursors, partition: Partition, position: number, { emit, fail }: Output): void {
    const row = partition.at(position)[ROW]!;
    const result = row.slice();
    const errors: unknown[] = [];
    for (let index = 0; index < cursors.length; index++) {
      try {
        result.push(this.#evaluations[index]!.valueAt(cursors[index], partition, position));
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length === 0) emit(result);
    else fail(row, errors.find(isUnreadable) ?? errors[0]);
  }

  isReady(cursors: Cursors, partition: Partition, position: number): boolean {
    return this.#evaluations.every((each, index) => each.isReady?.(cursors[index], partition, position) ?? true);
  }

  oldestNeeded(cursors: Cursors, next: number): number {
    return this.#evaluations.reduce(
      (oldest, each, index) => Math.min(oldest, each.oldestNeeded(cursors[index], next)),
      next,
    );
  }

  end(cursors: Cursors, partition: Partition): void {
    this.#evaluations.forEach((each, index) => each.end?.(cursors[index], partition));
  }

  save(cursors: Cursors, whole: boolean): Value {
    return this.#evaluations.map((each, index) => (each.save ? each.save(cursors[index], whole) : cursors[index]));
  }

  load(saved: Value, previous: Cursors = this.begin()): Cursors {
    return (saved as Row).map((cursor, index) => this.#evaluations[index]!.load?.(previous[index], cursor) ?? cursor);
  }
}

function inputsOf(call: Exclude<OverFunction, { kind: 'ranking' }>, environment: Environment): Evaluator[] {
  if (call.kind === 'value') return [call.value, call.otherwise ?? []].flat().map((expr) => compile(expr, environment));
  const { input, filter } = call.call;
  const evaluate = compile(input, environment);
  const passes = compileCondition(filter, environment);
  return [filter ? (row) => (passes(row) ? [evaluate(row)] : []) : evaluate];
}
