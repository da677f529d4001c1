import { fromUser } from '../expressions/user-values.ts';
import { messageOf, TidemarkError } from '../query/errors.ts';
import { didYouMean } from '../query/nearest.ts';
import type { KeyColumn } from '../query/pipeline-plan.ts';
import { quoted } from '../query/settings.ts';
import type { DataType } from '../query/types.ts';
import type { Value } from '../query/values.ts';
import { isSameColumn, type ResultLayout } from '../results/layout.ts';
import { valueDecoder } from '../results/stored-values.ts';

export interface RowFilter {
  /** Values of any of the query's key columns, and of those in `partitionBy`. A window is given by its start. */
  readonly key?: Readonly<Record<string, unknown>>;
  /** The earliest window start or event time that is wanted. */
  readonly from?: Date | string;
  /** The first one that is not. */
  readonly to?: Date | string;
}

/** A `RowFilter` that has been checked, with its values as the engine holds them. */
export interface Wanted {
  readonly valueOf: (column: KeyColumn) => Value | undefined;
  /** Whether `from` and `to` apply to this column. */
  readonly isRangedBy: (column: KeyColumn) => boolean;
  readonly from?: Value;
  readonly to?: Value;
}

/** The columns that a `key` may name. */
export function filterColumnsOf({ partitionBy = [], key }: ResultLayout): KeyColumn[] {
  return [...partitionBy, ...key.filter(({ name }) => !partitionBy.some((column) => column.name === name))];
}

export function wantedBy({ key = {}, from, to }: RowFilter, layout: ResultLayout): Wanted {
  // A tenant's id that is missing by mistake must not read every tenant's rows.
  const unset = layout.partitionBy?.find(({ name }) => Object.hasOwn(key, name) && key[name] === undefined);
  if (unset) throw invalid(`The key's '${unset.name}' is undefined. To read all partitions, leave it out.`);
  const given = Object.entries(key).filter(([, value]) => value !== undefined);
  const values = given.map(([name, value]) => {
    const column = columnNamed(name, layout);
    return { column, value: valueFor(column, name, value) };
  });
  const time = timeColumnOf(layout);
  function bound(name: string, value: unknown): Value | undefined {
    if (value === undefined) return undefined;
    if (time) return valueFor(time, name, value);
    throw invalid(
      `The rows of '${layout.query}' have no window or event time in their key, so '${name}' does not apply.`,
    );
  }
  return {
    valueOf: (column) => values.find((each) => isSameColumn(each.column, column))?.value,
    isRangedBy: (column) => time !== undefined && isSameColumn(time, column),
    from: bound('from', from),
    to: bound('to', to),
  };
}

/** The type in which a column's value is given: a window's is that of its start. */
export function givenTypeOf({ type, isTime }: KeyColumn): DataType {
  return isTime && type.kind === 'struct' ? type.fields[0]!.type : type;
}

/** The key's window or event time, or else a time that leads `sortBy`. */
function timeColumnOf({ key, sortBy = [] }: ResultLayout): KeyColumn | undefined {
  const isTime = ({ type }: KeyColumn): boolean => ['timestamp', 'timestamp_ntz', 'date'].includes(type.kind);
  return key.find((column) => column.isTime) ?? sortBy.slice(0, 1).find(isTime);
}

function columnNamed(name: string, layout: ResultLayout): KeyColumn {
  const columns = filterColumnsOf(layout);
  const found = columns.find((column) => column.name === name);
  if (found) return found;
  const names = columns.map((column) => column.name);
  const choices = names.length === 0 ? 'It has no key columns.' : `Its key is ${quoted(names, 'and')}.`;
  throw invalid(`'${name}' is not in the key of '${layout.query}'.${didYouMean(name, names)} ${choices}`);
}

/** Takes text for a value of any type too, as a command line or a URL would give it. */
function valueFor(column: KeyColumn, name: string, given: unknown): Value {
  const type = givenTypeOf(column);
  const start = column.isTime ? ((given as { start?: unknown } | null)?.start ?? given) : given;
  try {
    return (typeof start === 'string' ? valueDecoder(type)({ S: start }) : null) ?? fromUser(type, name)(start);
  } catch (error) {
    throw invalid(messageOf(error));
  }
}

function invalid(message: string): TidemarkError {
  return new TidemarkError('INVALID_INPUT', message);
}
