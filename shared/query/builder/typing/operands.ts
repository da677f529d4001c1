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

type Star = '*' | `${string}.*`;

/** The checks of a column, of a list of them, or of an object that names them. */
type ItemChecks<Item> = Item extends AnyColumn | SortOrder<unknown> | string
  ? ArgumentChecks<Exclude<Item, Star>>
  : Item extends readonly (infer Each)[]
    ? ItemChecks<Each>
    : {
        [Name in keyof Item]: Item[Name] extends string ? Exists<Exclude<Name, '*'>> : ChecksOf<Item[Name]>;
      }[keyof Item];

export type AllChecked<Items, Scope> = {
  [Index in keyof Items]: Checked<Items[Index], Scope, ItemChecks<Items[Index]>>;
};

/** SQL text is checked when the query is planned. */
export type CheckedCondition<Condition, Scope> = Checked<
  Condition,
  Scope,
  Condition extends AnyColumn ? OperandIs<Condition, 'a boolean'> : never
>;

type Children<Path, Parent extends string> = Path extends `${Parent}.${infer Name}`
  ? Name extends `${string}.${string}`
    ? never
    : [Name, TypeAt<Path>]
  : never;

/** The name and the term of each column that an item gives. */
type Given<Item, Scope> = Item extends AnyColumn
  ? [Item[typeof TYPES]['name'], TermOf<Item>]
  : Item extends `${infer Parent}.*`
    ? Children<keyof Scope, Parent>
    : Item extends string
      ? [LastName<Item>, TypeAt<Item>]
      : Item extends readonly (infer Each)[]
        ? Given<Each, Scope>
        : {
            [Name in keyof Item & string]: Item[Name] extends string
              ? [`${Item[Name]}(${Name extends '*' ? 1 : Name})`, string]
              : [Name, TermOf<Item[Name]>];
          }[keyof Item & string];

/** The columns that these items give. One that has no name is left out. */
export type Selected<Item, Scope, Columns> = Flat<
  ('*' extends Item ? Columns : unknown) & {
    [
      Each in Given<Exclude<Item, '*'>, Scope> as Each extends [infer Name extends string, unknown] ? Name : never
    ]: Each extends [string, infer Term] ? Resolve<Term, Scope> : never;
  }
>;
