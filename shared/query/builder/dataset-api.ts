import type { Duration, Schema } from '../pipeline.ts';
import type { Relation } from '../syntax.ts';
import type { AnyColumn, Column, NODE, SortOrder, TYPES } from './column-api.ts';
import type { GroupedData, KeyValueGroupedDataset } from './grouped-api.ts';
import type { JOIN_TYPES } from './join-types.ts';
import type { Joined } from './typing/joins.ts';
import type { AllChecked, Checked, CheckedCondition, Selected, TermOf } from './typing/operands.ts';
import type { RowOf, ValueOf, Written } from './typing/rows.ts';
import type { Flat, IsUntyped, LastName, NameIn, Qualify, ScopeOf } from './typing/scope.ts';
import type { Is, Resolve, TypeAt } from './typing/terms.ts';
import type { NotNull, Nullable } from './typing/type-names.ts';
import type { Unioned, UnionProblem } from './typing/unions.ts';

/** What a `stream` function returns. */
export interface Rows<Row = unknown> {
  readonly [NODE]: Relation;
  readonly [TYPES]: { row: Row };
}

export interface Frame<Columns, Qualified = unknown> extends Rows<RowOf<Columns>> {
  readonly [TYPES]: { row: RowOf<Columns>; columns: Columns; qualified: Qualified };
}

type Predicate<Row> = (row: Row) => boolean | null | undefined;

/** With a schema, what user code returns has columns again. */
export type Returned<Result, Columns> = IsUntyped<Columns> extends true ? Dataset<Result> : DataFrame<Flat<Columns>>;

/** The steps that run user code. */
interface Mappable<Row> {
  /** With a `schema`, SQL and column expressions can read the result. */
  map<Result, const Columns extends Schema = Schema>(
    call: (row: Row) => Written<Result, Columns>,
    options?: { readonly schema?: Columns },
  ): Returned<Result, Columns>;

  flatMap<Result, const Columns extends Schema = Schema>(
    call: (row: Row) => Iterable<Written<Result, Columns>>,
    options?: { readonly schema?: Columns },
  ): Returned<Result, Columns>;

  /** Keys are compared by value, so an object or an array will do. */
  groupByKey<Key>(keyOf: (row: Row) => Key): KeyValueGroupedDataset<Key, Row>;
}

/** Values that user code returned without a schema. Only more user code, and sinks, can read them. */
export interface Dataset<Row> extends Rows<Row>, Mappable<Row> {
  filter(keep: Predicate<Row>): Dataset<Row>;
  where(keep: Predicate<Row>): Dataset<Row>;
  union<Other>(other: Rows<Other>): Dataset<Row | Other>;
  limit(count: number): Dataset<Row>;
  /** Skips so many rows. On a stream it needs changelog mode. */
  offset(count: number): Dataset<Row>;
}

// Any text passes here, so that a wrong name gets a sentence from `AllChecked`. The known names are for completion.
type Item<Scope> = NameIn<Scope> | (string & {}) | AnyColumn;

type Selection<Scope> = Item<Scope> | readonly Item<Scope>[] | Readonly<Record<string, AnyColumn>>;

type SqlComparison = `${string}${'=' | '<' | '>'}${string}`;

type Present<Columns, Name> = { [Each in keyof Columns]: Each extends Name ? NotNull<Columns[Each]> : Columns[Each] };

type Filter<Columns, Qualified, Scope> = <const Condition extends AnyColumn | string = never>(
  condition: Predicate<RowOf<Columns>> | CheckedCondition<Condition, Scope>,
) => DataFrame<Columns, Qualified>;

type Sort<Columns, Qualified, Scope> = <const Keys extends readonly (Item<Scope> | SortOrder<unknown>)[]>(
  ...keys: AllChecked<Keys, Scope>
) => DataFrame<Columns, Qualified>;

type Names<Columns> = NameIn<Columns>[] | [readonly NameIn<Columns>[]];

type With<Columns, Name extends string, Type> = Flat<Omit<Columns, Name> & Record<Name, Type>>;

/**
 * Rows with columns, and the methods of Spark's `DataFrame`. `Columns` gives each column's Spark type. `Qualified` has
 * the names that a join can tell its sides apart by, such as `'sales.store'`.
 */
export interface DataFrame<Columns = Schema, Qualified = unknown, Scope = ScopeOf<Columns, Qualified>>
  extends Frame<Columns, Qualified>, Mappable<RowOf<Columns>> {
  /** A column of these rows. In a join's condition, it says which side is meant. */
  col<const Path extends NameIn<Scope>>(path: Path): Column<Nullable<Scope[Path]>, never, LastName<Path>>;

  /** Takes names, columns, and objects that name columns: `{ hour: col('window.start') }`. */
  select<const Items extends readonly Selection<Scope>[]>(
    ...items: AllChecked<Items, Scope>
  ): DataFrame<Selected<Items[number], Scope, Columns>>;

  /** Selects in SQL, so the compiler does not know the columns. */
  selectExpr(...sql: string[]): DataFrame;

  /** Selects these columns, cast to these types. It tells the compiler the columns of a view. */
  to<const Target extends Schema>(schema: Target): DataFrame<Flat<Target>>;

  /** Adds a column, or replaces the one of that name. */
  withColumn<const Name extends string, const Value extends AnyColumn>(
    name: Name,
    value: Checked<Value, Scope>,
  ): DataFrame<With<Columns, Name, Resolve<TermOf<Value>, Scope>>, Qualified>;

  withColumnRenamed<const From extends NameIn<Columns>, const To extends string>(
    from: From,
    to: To,
  ): DataFrame<With<Omit<Columns, From>, To, Columns[From]>, Qualified>;

  drop<const Name extends NameIn<Columns>>(...columns: Name[]): DataFrame<Flat<Omit<Columns, Name>>, Qualified>;
  /** After a join, drops one side's column: `drop(stores.col('store'))`. */
  drop(...columns: AnyColumn[]): DataFrame<Columns, Qualified>;

  /** Takes a function of the row, a column expression, or SQL text. */
  readonly filter: Filter<Columns, Qualified, Scope>;
  readonly where: Filter<Columns, Qualified, Scope>;

  /** Drops each row that has a null in one of these columns, which the compiler then knows to be there. */
  dropna<const Name extends NameIn<Columns>>(
    columns: Name | readonly Name[],
    ...more: Name[]
  ): DataFrame<Present<Columns, Name>, Qualified>;

  /** Replaces the nulls in each of these columns. */
  fillna<Name extends NameIn<Columns>>(values: {
    readonly [Each in Name]: ValueOf<NotNull<Columns[Each]>>;
  }): DataFrame<Present<Columns, Name>, Qualified>;

  /** Names these rows, so that `col('name.column')` can tell the sides of a join apart. */
  as<const Name extends string>(name: Name): DataFrame<Columns, Qualify<Columns, Name>>;
  alias<const Name extends string>(name: Name): DataFrame<Columns, Qualify<Columns, Name>>;

  /** Matches columns by position, and keeps duplicates. */
  union<Other>(other: Frame<Other>): DataFrame<Unioned<Columns, Other, keyof Columns>>;
  unionAll<Other>(other: Frame<Other>): DataFrame<Unioned<Columns, Other, keyof Columns>>;

  unionByName<Other, const AllowMissing extends boolean = false>(
    other: Frame<Other> & UnionProblem<Columns, Other, NoInfer<AllowMissing>>,
    allowMissingColumns?: AllowMissing,
  ): DataFrame<Unioned<Columns, Other>>;

  /** These match columns by position. `intersect` and `except` give each row once. Streams need changelog mode. */
  intersect<Other>(other: Frame<Other>): DataFrame<Unioned<Columns, Other, keyof Columns>>;
  intersectAll<Other>(other: Frame<Other>): DataFrame<Unioned<Columns, Other, keyof Columns>>;
  except<Other>(other: Frame<Other>): DataFrame<Unioned<Columns, Other, keyof Columns>>;
  exceptAll<Other>(other: Frame<Other>): DataFrame<Unioned<Columns, Other, keyof Columns>>;

  /** `on` is a column that both sides have, a list of those, or a condition: a column expression, or SQL. */
  join<
    Other,
    OtherQualified,
    const On extends AnyColumn | SqlComparison | NameIn<Columns | Other> | readonly NameIn<Columns | Other>[],
    const Type extends keyof typeof JOIN_TYPES = 'inner',
  >(
    other: Frame<Other, OtherQualified>,
    on: CheckedCondition<On, Scope & ScopeOf<Other, OtherQualified>>,
    type?: Type,
  ): DataFrame<Joined<Columns, Other, Type>, Joined<Qualified, OtherQualified, Type>>;

  /** Joins each row with the closest one that meets `match`, such as `col('orders.ts').geq(col('rates.ts'))`. */
  asOfJoin<
    Other,
    OtherQualified,
    const Match extends AnyColumn | SqlComparison,
    const On extends AnyColumn | SqlComparison | NameIn<Columns | Other> | readonly NameIn<Columns | Other>[] = never,
    const Type extends 'inner' | 'left' = 'inner',
  >(
    other: Frame<Other, OtherQualified>,
    match: CheckedCondition<Match, Scope & ScopeOf<Other, OtherQualified>>,
    on?: CheckedCondition<On, Scope & ScopeOf<Other, OtherQualified>>,
    type?: Type,
  ): DataFrame<Joined<Columns, Other, Type>, Joined<Qualified, OtherQualified, Type>>;

  crossJoin<Other, OtherQualified>(
    other: Frame<Other, OtherQualified>,
  ): DataFrame<Joined<Columns, Other, 'inner'>, Qualified & OtherQualified>;

  groupBy<const Keys extends readonly Selection<Scope>[]>(
    ...keys: AllChecked<Keys, Scope>
  ): GroupedData<Selected<Keys[number], Scope, Columns>, Scope>;

  /** Aggregates all rows as one group. */
  readonly agg: GroupedData<unknown, Scope>['agg'];

  /** Keeps the first of the rows that are equal in these columns, or in all. */
  dropDuplicates(...columns: Names<Columns>): DataFrame<Columns, Qualified>;
  /** Like `dropDuplicates`, but forgets a key once the watermark's delay has passed. */
  dropDuplicatesWithinWatermark(...columns: Names<Columns>): DataFrame<Columns, Qualified>;
  /** As in Spark, this is `dropDuplicates()`, and no aggregate. */
  distinct(): DataFrame<Columns, Qualified>;

  /** Needs complete mode. */
  readonly orderBy: Sort<Columns, Qualified, Scope>;
  readonly sort: Sort<Columns, Qualified, Scope>;
  limit(count: number): DataFrame<Columns, Qualified>;
  offset(count: number): DataFrame<Columns, Qualified>;

  /** Makes a timestamp column, which may be a computed one, the event time. */
  withWatermark<const Name extends NameIn<Columns>>(
    column: Checked<Name, Columns, Is<TypeAt<Name>, 'a timestamp'>>,
    delay: Duration,
  ): DataFrame<Columns, Qualified>;

  /** Applies a chain of steps that is kept in a function. */
  transform<Result>(steps: (rows: this) => Result): Result;
}
