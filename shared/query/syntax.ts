import type { Schema } from './pipeline.ts';
import type { JoinType, MapRowsNode, StateFunctionNode } from './plan.ts';
import type { DataType } from './types.ts';
import type { Value } from './values.ts';

/** A stretch of SQL text, for marking an error. */
export interface Span {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

interface Syntax<Kind extends string> {
  readonly kind: Kind;
  /** Where it was written. The builder's nodes have no place. */
  readonly at?: Span;
}

/** An expression as it was written, in SQL or with the builder: no name is resolved, and no type checked. */
export type Expression =
  Name | Constant | Literal | Call | Cast | FieldAccess | Alias | Star | Lambda | NamedArgument | Subquery | SqlText;

/** A column, with any qualifier before it and any fields after it. */
export interface Name extends Syntax<'name'> {
  readonly parts: readonly string[];
}

export interface Constant extends Syntax<'constant'> {
  readonly value: Value;
  readonly type: DataType;
}

/** A value in SQL's notation. A `typed` one is such as `DATE '2024-01-01'`. */
export type Literal = Syntax<'literal'> &
  (
    | { readonly form: 'number'; readonly text: string }
    | { readonly form: 'typed'; readonly typeName: string; readonly text: string }
    | { readonly form: 'interval'; readonly parts: readonly { readonly value: string; readonly unit: string }[] }
    | { readonly form: 'intervalRange'; readonly text: string; readonly from: string; readonly to: string }
  );

/** A function, an aggregate, a generator, a window, or an operator under its symbol or keyword. */
export interface Call extends Syntax<'call'> {
  /** In lower case. */
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct?: boolean;
  readonly filter?: Expression;
  readonly ignoreNulls?: boolean;
  readonly withinGroup?: readonly Ordering[];
  readonly over?: Over;
}

export interface Over {
  /** The name of a window of the WINDOW clause, which the rest adds to. */
  readonly name?: string;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly Ordering[];
  readonly frame?: FrameClause | undefined;
}

export interface FrameClause {
  readonly unit: 'rows' | 'range';
  readonly start: FrameLimit;
  readonly end: FrameLimit;
  readonly at?: Span;
}

export interface FrameLimit {
  readonly side: 'preceding' | 'current' | 'following';
  /** Absent for UNBOUNDED, and for the current row. */
  readonly distance?: Expression;
}

export interface Cast extends Syntax<'cast'> {
  readonly operand: Expression;
  /** The builder gives a type's name, not yet parsed. */
  readonly type: DataType | string;
  /** `try` gives null where the cast would fail. */
  readonly mode?: 'ansi' | 'try';
}

export interface FieldAccess extends Syntax<'field'> {
  readonly operand: Expression;
  readonly name: string;
}

/** Names a column of a select list, or each column of a generator. */
export interface Alias extends Syntax<'alias'> {
  readonly operand: Expression;
  readonly names: readonly string[];
}

export interface Star extends Syntax<'star'> {
  /** A relation or a struct. */
  readonly qualifier?: readonly string[];
  readonly except?: readonly Name[];
}

export interface Lambda extends Syntax<'lambda'> {
  readonly parameters: readonly string[];
  readonly body: Expression;
}

export interface NamedArgument extends Syntax<'namedArgument'> {
  readonly name: string;
  readonly operand: Expression;
}

export interface Subquery extends Syntax<'subquery'> {
  readonly form: 'scalar' | 'exists' | 'in';
  readonly query: Relation;
  /** What IN looks for. */
  readonly values: readonly Expression[];
}

/** An expression in SQL, not yet parsed. In a select list it may be a star, or end in an alias. */
export interface SqlText extends Syntax<'sql'> {
  readonly text: string;
}

export interface Ordering {
  readonly expression: Expression;
  readonly descending: boolean;
  /** By default, nulls come first in ascending order and last in descending order. */
  readonly nullsFirst?: boolean;
}

/** A query as it was written. SQL and the builder yield the same nodes. */
export type Relation =
  | Input
  | Values
  | TableFunction
  | With
  | Aliased
  | Select
  | WithColumn
  | Rename
  | Drop
  | Where
  | LateralView
  | Join
  | SetOperation
  | Distinct
  | OrderBy
  | Limit
  | Pivot
  | Unpivot
  | WithWatermark
  | DropDuplicates
  | MapRows
  | StateFunction;

interface Step<Kind extends string> extends Syntax<Kind> {
  readonly input: Relation;
}

/** A source, a table, a view or a WITH query. Its name qualifies its columns. */
export interface Input extends Syntax<'input'> {
  readonly name: string;
}

export interface Values extends Syntax<'values'> {
  readonly rows: readonly (readonly Expression[])[];
}

/** `range`, `unnest` or a generator, in FROM. */
export interface TableFunction extends Syntax<'tableFunction'> {
  readonly call: Call;
  /** Adds a last column that counts the rows from 1. */
  readonly withOrdinality?: boolean;
}

export interface With extends Step<'with'> {
  readonly definitions: readonly Aliased[];
}

export interface Aliased extends Step<'aliased'> {
  /** Without one, the columns lose their qualifiers. */
  readonly name?: string;
  readonly columns?: readonly string[];
}

/** Aggregates where it has `groupBy` or `having`, or where an item holds an aggregate. */
export interface Select extends Step<'select'> {
  readonly items: readonly Expression[];
  readonly groupBy?: GroupBy;
  readonly having?: Expression;
  /** A filter on the results of ranking functions. */
  readonly qualify?: Expression;
  readonly windows?: readonly (readonly [name: string, window: Over])[];
}

export interface GroupBy {
  /** `all` groups by each item that holds no aggregate. */
  readonly keys: readonly Expression[] | 'all';
  /** Grouping sets, each as positions in `keys`. */
  readonly sets?: readonly (readonly number[])[];
  /** The keys, which may have aliases, are given before the items, as `groupBy(...).agg(...)` gives them. */
  readonly selected?: boolean;
}

/** Replaces the column of that name, or appends one. */
export interface WithColumn extends Step<'withColumn'> {
  readonly name: string;
  readonly value: Expression;
  readonly mustExist?: boolean;
}

export interface Rename extends Step<'rename'> {
  readonly from: string;
  readonly to: string;
}

export interface Drop extends Step<'drop'> {
  readonly columns: readonly string[];
}

export interface Where extends Step<'where'> {
  readonly condition: Expression;
}

export interface LateralView extends Step<'lateralView'> {
  readonly call: Call;
  readonly outer: boolean;
  readonly name?: string;
  readonly columns?: readonly string[];
}

/** With none of `on`, `using` and `natural`, a cross join. */
export interface Join extends Syntax<'join'> {
  readonly type: JoinType;
  readonly left: Relation;
  readonly right: Relation;
  readonly on?: Expression;
  readonly using?: readonly string[];
  readonly natural?: boolean;
  /** The MATCH_CONDITION of an ASOF JOIN. */
  readonly match?: Expression;
  /** The right side may read the left side's columns. */
  readonly lateral?: boolean;
}

export interface SetOperation extends Syntax<'setOperation'> {
  readonly operator: 'union' | 'intersect' | 'except';
  readonly left: Relation;
  readonly right: Relation;
  /** Keeps duplicates, as the builder's `union` does. */
  readonly all: boolean;
  readonly byName?: boolean;
  /** With `byName`: a column that one side lacks is null there. */
  readonly allowMissingColumns?: boolean;
}

/** SELECT DISTINCT, which is an aggregate. */
export type Distinct = Step<'distinct'>;

export interface OrderBy extends Step<'orderBy'> {
  readonly order: readonly Ordering[];
}

export interface Limit extends Step<'limit'> {
  readonly count?: Expression;
  readonly offset?: Expression;
}

export interface Pivot extends Step<'pivot'> {
  readonly aggregates: readonly Expression[];
  readonly columns: readonly Name[];
  readonly values: readonly Expression[];
}

export interface Unpivot extends Step<'unpivot'> {
  readonly includeNulls: boolean;
  readonly valueColumns: readonly string[];
  readonly nameColumn: string;
  readonly groups: readonly { readonly columns: readonly Name[]; readonly name?: string }[];
}

export interface WithWatermark extends Step<'withWatermark'> {
  /** A column's name, or an alias that adds the column. */
  readonly time: Expression;
  /** Interval text such as `'10 minutes'`, or an interval. */
  readonly delay: string | Expression;
}

export interface DropDuplicates extends Step<'dropDuplicates'> {
  /** By default, all of them. */
  readonly columns?: readonly string[];
  readonly withinWatermark: boolean;
}

/** Without a schema, only user code and sinks can read the result of `map` or `flatMap`. */
export interface MapRows extends Step<'mapRows'> {
  readonly method: MapRowsNode['method'];
  readonly call: MapRowsNode['call'];
  readonly schema?: Schema;
}

export interface StateFunction extends Step<'stateFunction'> {
  readonly code: StateFunctionNode['code'];
  /** `mapGroupsWithState` has `update`. */
  readonly outputMode: StateFunctionNode['outputMode'];
  readonly timeMode: StateFunctionNode['timeMode'];
  readonly ordered?: boolean;
  readonly keyOf: StateFunctionNode['keyOf'];
  /** The column of a processor's result that becomes the event time. */
  readonly eventTimeColumn?: string;
  readonly schema?: Schema;
  readonly initialState?: StateFunctionNode['initialState'];
}
