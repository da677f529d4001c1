import { invalidQuery } from '../errors.ts';
import type { Duration } from '../pipeline.ts';
import { describe } from '../settings.ts';
import type { FrameClause, FrameLimit, Over } from '../syntax.ts';
import { NODE, type AnyWindowSpec, type ColumnOrName, type Operand } from './column-api.ts';
import type { SortOrder, WindowFunction } from './column-api.ts';
import { toWindowFunction } from './column.ts';
import { argumentOf, callOf, callOnColumn, operandOf, orderingOf } from './nodes.ts';
import type { ArgumentChecks, ArgumentTerm, ChecksOf } from './typing/operands.ts';
import type { Derived } from './typing/terms.ts';

export interface WindowSpec<Checks = never> extends AnyWindowSpec<Checks> {
  partitionBy<const Keys extends readonly ColumnOrName[]>(
    ...keys: Keys
  ): WindowSpec<Checks | ArgumentChecks<Keys[number]>>;
  orderBy<const Keys extends readonly (ColumnOrName | SortOrder<unknown>)[]>(
    ...keys: Keys
  ): WindowSpec<Checks | ArgumentChecks<Keys[number]>>;
  /** Counts rows from the current one: `rowsBetween(-2, 0)` is that row and the two before it. */
  rowsBetween(start: number, end: number): WindowSpec<Checks>;
  /** Measures from the current row's sort key. A time takes durations, as in `rangeBetween('-1 hour', 0)`. */
  rangeBetween(start: Distance, end: Distance): WindowSpec<Checks>;
}

type Distance = number | Duration;

function toWindowSpec(over: Over): WindowSpec {
  const between = (unit: FrameClause['unit']) => (start: unknown, end: unknown) =>
    toWindowSpec({ ...over, frame: { unit, start: limitOf(start), end: limitOf(end) } });
  return {
    [NODE]: over,
    partitionBy: (...keys: unknown[]) => toWindowSpec({ ...over, partitionBy: keys.map(argumentOf) }),
    orderBy: (...keys: unknown[]) => toWindowSpec({ ...over, orderBy: keys.map(orderingOf) }),
    rowsBetween: between('rows'),
    rangeBetween: between('range'),
  } as never;
}

function limitOf(distance: unknown): FrameLimit {
  if (typeof distance === 'string') {
    const text = distance.replace(/^-/, '');
    const side = text === distance ? 'following' : 'preceding';
    return { side, distance: { kind: 'literal', form: 'typed', typeName: 'interval', text } };
  }
  if (typeof distance !== 'number' || Number.isNaN(distance)) {
    throw invalidQuery(`A frame ends at a number, or at a duration such as '-1 hour', not at ${describe(distance)}.`);
  }
  if (distance === 0) return { side: 'current' };
  const side = distance < 0 ? 'preceding' : 'following';
  return Number.isFinite(distance) ? { side, distance: operandOf(Math.abs(distance)) } : { side };
}

/** Says which rows a function sees: `sum('kwh').over(Window.partitionBy('meter').orderBy('ts'))`. */
export const Window: WindowSpec & Readonly<Record<'unboundedPreceding' | 'currentRow' | 'unboundedFollowing', number>> =
  {
    ...toWindowSpec({ partitionBy: [], orderBy: [] }),
    unboundedPreceding: -Infinity,
    currentRow: 0,
    unboundedFollowing: Infinity,
  };

type Ranking = WindowFunction<'int not null'>;

export const row_number = (): Ranking => toWindowFunction(callOf('row_number', []));
export const rank = (): Ranking => toWindowFunction(callOf('rank', []));
export const dense_rank = (): Ranking => toWindowFunction(callOf('dense_rank', []));
export const ntile = (buckets: number): Ranking => toWindowFunction(callOf('ntile', [operandOf(buckets)]));
export const percent_rank = (): WindowFunction<'double not null'> => toWindowFunction(callOf('percent_rank', []));
export const cume_dist = (): WindowFunction<'double not null'> => toWindowFunction(callOf('cume_dist', []));

type Neighbour = <const Argument extends ColumnOrName, const Otherwise extends Operand = null>(
  column: Argument,
  offset?: number,
  otherwise?: Otherwise,
  ignoreNulls?: boolean,
) => WindowFunction<Derived<'nullable', ArgumentTerm<Argument>>, ArgumentChecks<Argument> | ChecksOf<Otherwise>>;

function neighbour(name: string): Neighbour {
  return (column, offset = 1, otherwise, ignoreNulls) =>
    toWindowFunction({ ...callOnColumn(name, column, [offset, otherwise]), ignoreNulls });
}

/** The value `offset` rows before the current one, or `otherwise` where there is no such row. */
export const lag: Neighbour = neighbour('lag');
/** The value `offset` rows after the current one. */
export const lead: Neighbour = neighbour('lead');

/** The frame's value at `position`, counted from 1. */
export function nth_value<const Argument extends ColumnOrName>(
  column: Argument,
  position: number,
  ignoreNulls?: boolean,
): WindowFunction<Derived<'nullable', ArgumentTerm<Argument>>, ArgumentChecks<Argument>> {
  return toWindowFunction({ ...callOnColumn('nth_value', column, [position]), ignoreNulls });
}
