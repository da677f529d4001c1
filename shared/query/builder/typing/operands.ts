import type { AnyColumn, Column, ColumnOrName, Operand, SortOrder, TYPES } from '../column-api.ts';
import type { Flat, LastName } from './scope.ts';
import type { Exists, Is, Problems, Resolve, TypeAt, Wanted } from './terms.ts';

/** Past nine digits, a whole number may not fit an int. */
type IsShort<Digits, Count extends 1[] = []> = Count['length'] extends 10
  ? false
  : Digits extends `${string}${infer Rest}`
    ? IsShort<Rest, [...Count, 1]>
    : true;

type NumberType<Value extends number> = number extends Value
  ? 'int' | 'double'
  : `${Value}` extends `${bigint}`
    ? 'int' | (IsShort<`${Value}`> extends true ? never : 'bigint')
    : 'double';

/** The type of an operand, where text is a value. */
export type TermOf<Value> = Value extends AnyColumn
  ? Value[typeof TYPES]['term']
  : Value extends number
    ? `${NumberType<Value>} not null`
    : Value extends string
      ? 'string not null'
      : Value extends bigint
        ? 'bigint not null'
        : Value extends boolean
          ? 'boolean not null'
          : Value extends Date
            ? 'timestamp not null'
            : Value extends Uint8Array
              ? 'binary not null'
              : 'void';

export type ChecksOf<Value> = Value extends AnyColumn | SortOrder<unknown> ? Value[typeof TYPES]['checks'] : never;

export type OperandIs<Value extends Operand, What extends keyof Wanted> = ChecksOf<Value> | Is<TermOf<Value>, What>;

/** The type of a function's argument, where text is a column's name. */
export type ArgumentTerm<Argument> = Argument extends string ? TypeAt<Argument> : TermOf<Argument>;

export type ArgumentChecks<Argument> = Argument extends string ? Exists<Argument> : ChecksOf<Argument>;

export type ArgumentIs<Argument, What extends keyof Wanted> =
  ArgumentChecks<Argument> | Is<ArgumentTerm<Argument>, What>;

/** A function of one column. */
export type Applied<Argument extends ColumnOrName, What extends keyof Wanted, Term> = Column<
  Term,
  ArgumentIs<Argument, What>
>;

/** The item itself where its checks pass. Otherwise the reason, which the compiler then shows as what it expected. */
export type Checked<Item, Scope, Checks = ChecksOf<Item>> = [Problems<Checks, Scope>] extends [never]
  ? Item
  : Problems<Checks, Scope>;

export type AllChecked<Items, Scope> = { [Index in keyof Items]: Checked<Items[Index], Scope> };

/** SQL text is checked when the query is planned. */
export type CheckedCondition<Condition, Scope> = Checked<
  Condition,
  Scope,
  Condition extends AnyColumn ? OperandIs<Condition, 'a boolean'> : never
>;

type NameOf<Item> = Item extends AnyColumn ? Item[typeof TYPES]['name'] : LastName<Item & string>;

/** The columns that these items give. One that has no name is left out. */
export type Selected<Item, Scope, Columns> = Flat<
  ('*' extends Item ? Columns : unknown) & {
    [Each in Exclude<Item, '*'> as NameOf<Each>]: Resolve<ArgumentTerm<Each>, Scope>;
  }
>;
