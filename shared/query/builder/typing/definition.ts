/** A pipeline as `definePipeline` takes it: each part is typed by what is written above it. */
import type {
  FunctionDefinition,
  Pipeline,
  QueryDefinition,
  Schema,
  SourceDefinition,
  TableDefinition,
} from '../../pipeline.ts';
import type { ForeachWriter, Sink } from '../../sink.ts';
import type { DataFrame, Frame, Rows } from '../dataset-api.ts';
import type { EventOf, ValueOf } from './rows.ts';
import type { Flat, NameIn, PathsOf, Qualify } from './scope.ts';
import type { KnownType, NotNull } from './type-names.ts';

type Named<Columns, Name> = DataFrame<Flat<Columns>, Qualify<Columns, Name & string>>;

type Inputs<Schemas> = { readonly [Name in keyof Schemas]: Named<Schemas[Name], Name> };

type ViewInputs<Views> = {
  readonly [Name in keyof Views]: Views[Name] extends Frame<infer Columns>
    ? Named<Columns, Name>
    : Views[Name] extends Rows
      ? Views[Name]
      : DataFrame;
};

type Body<Streams, Result> =
  | { readonly sql: string; readonly stream?: undefined }
  | { readonly sql?: undefined; readonly stream: (streams: Streams) => Result & Rows };

type CheckedSchema<Columns> = { readonly [Name in keyof Columns]: KnownType<Columns[Name]> };

/** `column` is one of the schema's, unless `expression` computes it. */
type Watermark<Columns> = NonNullable<SourceDefinition['watermark']> &
  ({ readonly expression: string } | { readonly column: NameIn<PathsOf<Columns>> });

type Sources<Schemas> = {
  readonly [Name in keyof Schemas]: Omit<SourceDefinition, 'schema' | 'watermark'> & {
    readonly schema: CheckedSchema<Schemas[Name]>;
    readonly watermark?: NoInfer<Watermark<Schemas[Name]>>;
  };
};

type EventTimes<Times> = { readonly [Name in keyof Times]: { readonly watermark?: { readonly column: Times[Name] } } };

/** An event without its event time is rejected, so that column is never null. */
type WithEventTime<Columns, Time> = string extends Time
  ? Columns
  : Time extends keyof Columns
    ? { [Name in keyof Columns]: Name extends Time ? NotNull<Columns[Name]> : Columns[Name] }
    : Time extends `${string}.${string}`
      ? Columns
      : Columns & Record<Time & string, 'timestamp not null'>;

type Readable<Sources, Times, Tables> = Inputs<
  Tables & { [Name in keyof Sources]: WithEventTime<Sources[Name], Times[Name & keyof Times]> }
>;

type Tables<Schemas> = {
  readonly [Name in keyof Schemas]: Omit<TableDefinition, 'schema'> & { readonly schema: CheckedSchema<Schemas[Name]> };
};

type Arguments<Types> = { -readonly [Index in keyof Types]: ValueOf<Types[Index]> };

type Functions<Signatures> = {
  readonly [Name in keyof Signatures]: Pick<FunctionDefinition, 'returns'> & {
    readonly args: Signatures[Name];
    call(...args: Extract<Arguments<Signatures[Name]>, unknown[]>): unknown;
  };
};

type AnyRow = Record<string, unknown>;

// `CallableFunction` lets a callback declare the row's type, and leaves a callback that declares none with `AnyRow`.
type Loose<Callbacks> = { [Name in keyof Callbacks]: Callbacks[Name] | CallableFunction };

type UncheckedSink =
  | Exclude<Sink, { foreach: unknown } | { foreachBatch: unknown }>
  | Loose<Extract<Sink<AnyRow>, { foreachBatch: unknown }>>
  | { readonly foreach: Loose<ForeachWriter<AnyRow>> };

type SinkOf<Result> = Result extends Rows<infer Row> ? Sink<Row> : UncheckedSink;

type Queries<Streams, Results> = {
  readonly [Name in keyof Results]: Body<Streams, Results[Name]> &
    Omit<QueryDefinition, 'sql' | 'stream' | 'sink'> & {
      readonly sink?: NoInfer<SinkOf<Results[Name]> | readonly SinkOf<Results[Name]>[]>;
    };
};

type ColumnsOf<Schemas> = { [Name in keyof Schemas]: keyof Schemas[Name] }[keyof Schemas];

type RowsOf<Results> = { [Name in keyof Results]: Results[Name] extends Rows<infer Row> ? Row : AnyRow };

type TypedOnly<Rows> = { [Name in keyof Rows as string extends keyof Rows[Name] ? never : Name]: Rows[Name] };

/** A query need not select its key, so the key may be any column that the query could read. */
type KeyNames<Row, Inputs> = (keyof Row | ColumnsOf<Inputs> | 'key' | 'window' | 'session_window') & string;

/** What `createClient` reads the types of events and results from. It does not exist at run time. */
export type ClientTypes<Sources, Tables, Views, Results> = {
  readonly '~types'?: {
    readonly events: { [Name in keyof Sources]: EventOf<Sources[Name]> };
    readonly rows: RowsOf<Results>;
    readonly keys: {
      [Name in keyof Results]: KeyNames<RowsOf<Results>[Name], Sources & Tables & TypedOnly<RowsOf<Views>>>;
    };
  };
} & {};

export type Schemas = Readonly<Record<string, Schema>>;

export interface Definition<
  SourceSchemas,
  Times,
  TableSchemas,
  Signatures,
  ViewName extends string,
  Views,
  Results,
> extends Omit<Pipeline, 'sources' | 'tables' | 'views' | 'functions' | 'queries'> {
  readonly sources: Sources<SourceSchemas> & EventTimes<Times>;
  readonly tables?: Tables<TableSchemas>;
  /** TypeScript functions for use in SQL. They get nulls too. */
  readonly functions?: Functions<Signatures>;
  /** Named steps, which later views and queries read like sources. */
  readonly views?: Record<ViewName, unknown> & {
    // TypeScript infers all views at once, so one view cannot see the columns of another.
    readonly [Name in keyof Views]: Body<
      Readable<SourceSchemas, Times, TableSchemas> & Record<ViewName, DataFrame>,
      Views[Name]
    >;
  };
  readonly queries: Queries<Readable<SourceSchemas, Times, TableSchemas> & ViewInputs<Views>, Results>;
}
