import type { GroupState } from '../group-state.ts';
import type { Schema } from '../pipeline.ts';
import type { StatefulProcessor, StatefulProcessorHandle, TimeMode } from '../processor.ts';
import type { AnyColumn } from './column-api.ts';
import type { DataFrame, Dataset, Returned } from './dataset-api.ts';
import type { AllChecked, Checked, Selected } from './typing/operands.ts';
import type { Written } from './typing/rows.ts';
import type { Flat, NameIn } from './typing/scope.ts';
import type { Derived, Is, Resolve, TypeAt } from './typing/terms.ts';

type Shortcut<Keys, Scope, Name extends string, Rule extends 'sum' | 'quotient' | 'nullable'> = <
  const Path extends NameIn<Scope>,
>(
  ...columns: Checked<Path, Scope, Is<TypeAt<Path>, 'a number'>>[]
) => DataFrame<Flat<Keys & { [Each in Path as `${Name}(${Each})`]: Resolve<Derived<Rule, TypeAt<Each>>, Scope> }>>;

type Aggregates = AnyColumn | Readonly<Record<string, AnyColumn | string>>;

/** Each method gives the keys, and then the aggregates. */
export interface GroupedData<Keys, Scope> {
  /** Takes `sum('price').as('total')`, `{ total: sum('price') }` or, as in Spark, `{ price: 'sum' }`. */
  agg<const Items extends readonly [Aggregates, ...Aggregates[]]>(
    this: void,
    ...aggregates: AllChecked<Items, Scope>
  ): DataFrame<Flat<Keys & Selected<Items[number], Scope, unknown>>>;

  count(): DataFrame<Flat<Keys & { count: 'bigint not null' }>>;
  readonly sum: Shortcut<Keys, Scope, 'sum', 'sum'>;
  readonly avg: Shortcut<Keys, Scope, 'avg', 'quotient'>;
  readonly mean: Shortcut<Keys, Scope, 'avg', 'quotient'>;
  readonly min: Shortcut<Keys, Scope, 'min', 'nullable'>;
  readonly max: Shortcut<Keys, Scope, 'max', 'nullable'>;
}

interface SharedOptions<Columns> {
  /**
   * Holds each row until the watermark reaches it, so that a key gets its rows in event-time order, across batches.
   * @default false
   */
  readonly ordered?: boolean;
  /** The result's columns. Needed where SQL or a column expression reads it. */
  readonly schema?: Columns;
}

interface StateOptions<Key, State, Columns> extends SharedOptions<Columns> {
  /** @default 'none' */
  readonly timeout?: TimeMode;
  /** Applies in the query's first batch, where each of these keys gets a call. */
  readonly initialState?: Iterable<readonly [Key, State]>;
}

type StateCall<Key, Row, State, Result> = (key: Key, rows: Row[], state: GroupState<State>) => Result;

interface ProcessorOptions<Key, Initial, Columns> extends SharedOptions<Columns> {
  /**
   * The clock that timers follow. In event time, rows behind the watermark are late.
   * @default 'none', or 'eventTime' with an `eventTimeColumn`
   */
  readonly timeMode?: TimeMode;
  /**
   * With 'update', a key's rows replace its earlier ones, so the query's `emit` may hold them back.
   * @default 'append'
   */
  readonly outputMode?: 'append' | 'update';
  /** The timestamp of the result that is its event time, so that a window after the processor can close. */
  readonly eventTimeColumn?: NoInfer<keyof Columns & string>;
  /** Each pair goes to `handleInitialState`, in the query's first batch. */
  readonly initialState?: Iterable<readonly [Key, Initial]>;
}

type CreateProcessor<Key, Row, Result, Initial> = (
  handle: StatefulProcessorHandle,
) => StatefulProcessor<Key, Row, Result, Initial>;

/** The state is a number, unless `initialState` or an annotation says otherwise: `state: GroupState<Cart>`. */
export interface KeyValueGroupedDataset<Key, Row> {
  mapGroupsWithState<State = number, Result = unknown>(call: StateCall<Key, Row, State, Result>): Dataset<Result>;
  /** Gives one row for each call. Needs update mode. */
  mapGroupsWithState<State = number, Result = unknown, const Columns extends Schema = Schema>(
    options: StateOptions<Key, State, Columns>,
    call: StateCall<Key, Row, State, Written<Result, Columns>>,
  ): Returned<Result, Columns>;

  /** Gives any number of rows for each call. `outputMode` says whether they are new rows, or updates of their key's. */
  flatMapGroupsWithState<State = number, Result = unknown, const Columns extends Schema = Schema>(
    options: StateOptions<Key, State, Columns> & { readonly outputMode: 'append' | 'update' },
    call: StateCall<Key, Row, State, Iterable<Written<Result, Columns>>>,
  ): Returned<Result, Columns>;

  transformWithState<Result = unknown>(create: CreateProcessor<Key, Row, Result, never>): Dataset<Result>;
  /** `create` declares values, lists and maps with its handle, and returns the methods that use them. */
  transformWithState<Result = unknown, Initial = never, const Columns extends Schema = Schema>(
    options: ProcessorOptions<Key, Initial, Columns>,
    create: CreateProcessor<Key, Row, Written<Result, Columns>, NoInfer<Initial>>,
  ): Returned<Result, Columns>;
}
