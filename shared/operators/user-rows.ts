import { rowFromUser, rowToUser } from '../expressions/user-values.ts';
import { evaluationFailed } from '../query/errors.ts';
import type { Field } from '../query/types.ts';
import type { Row } from '../query/values.ts';

/** Shows user code the first `visible` columns of a row. */
export function rowReader(columns: readonly Field[], visible: number): (row: Row) => never {
  return rowToUser(columns.slice(0, visible)) as (row: Row) => never;
}

/** Turns what the user's `method` returned into rows: one if the method is a plain map, and otherwise any number. */
export function resultReader(
  method: string,
  columns: readonly Field[],
  collect: (items: Iterable<unknown>, toRow: (item: unknown) => Row) => Row[] = Array.from,
): (result: unknown) => Row[] {
  const fromUser = rowFromUser(columns);
  const toRow = (item: unknown): Row => {
    if (item === undefined || item === null) {
      throw wrongResult(method, `gave ${String(item)} for a row. To give no row, return [] from a flat map`);
    }
    return fromUser(item);
  };
  return (result) => {
    refusePromise(method, result);
    if (method.startsWith('map')) return [toRow(result)];
    if (!isIterable(result)) throw wrongResult(method, 'must return an array, or another iterable, of rows');
    return collect(result, toRow);
  };
}

export function refusePromise(method: string, result: unknown): void {
  if (!(result instanceof Promise)) return;
  // Nobody will wait for it, and a rejection that nobody handles would end the process.
  result.catch(() => undefined);
  throw wrongResult(method, 'returned a promise, but must be synchronous. Do I/O in a foreach sink');
}

function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

function wrongResult(method: string, problem: string): Error {
  return evaluationFailed('WRONG_RESULT', `The function given to ${method} ${problem}.`);
}
