/** A pipeline as `definePipeline` takes it: each part is typed by what is written above it. */
import type {
  FunctionDefinition,
  Pipeline,
  QueryDefinition,
  Schema,
  SourceDefinition,
  TableDefinition,
} from '../../pipeline.ts';
import type { Sink } from '../../sink.ts';
import type { DataFrame, Frame, Rows } from '../dataset-api.ts';
import type { ValueOf } from './rows.ts';
import type { Flat, Qualify } from './scope.ts';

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

type Sources<Schemas> = {
  readonly [Name in keyof Schemas]: Omit<SourceDefinition, 'schema'> & { readonly schema: Schemas[Name] };
};

type Tables<Schemas> = {
  readonly [Name in keyof Schemas]: Omit<TableDefinition, 'schema'> & { readonly schema: Schemas[Name] };
};

type Arguments<Types> = { -readonly [Index in keyof Types]: ValueOf<Types[Index]> };

type Functions<Signatures> = {
  readonly [Name in keyof Signatures]: Pick<FunctionDefinition, 'returns'> & {
    readonly args: Signatures[Name];
    call(...args: Extract<Arguments<Signatures[Name]>, unknown[]>): unknown;
  };
};

type SinkRow<Result> = Result extends Rows<infer Row> ? Row : Record<string, unknown>;

type Queries<Streams, Results> = {
  readonly [Name in keyof Results]: Body<Streams, Results[Name]> &
    Omit<QueryDefinition, 'sql' | 'stream' | 'sink'> & {
      readonly sink?: NoInfer<Sink<SinkRow<Results[Name]>> | readonly Sink<SinkRow<Results[Name]>>[]>;
    };
};

export type Schemas = Readonly<Record<string, Schema>>;

export interface Definition<
  SourceSchemas,
  TableSchemas,
  Signatures,
  ViewName extends string,
  Views,
  Results,
> extends Omit<Pipeline, 'sources' | 'tables' | 'views' | 'functions' | 'queries'> {
  readonly sources: Sources<SourceSchemas>;
  readonly tables?: Tables<TableSchemas>;
  /** TypeScript functions for use in SQL. They get nulls too. */
  readonly functions?: Functions<Signatures>;
  /** Named steps, which later views and queries read like sources. */
  readonly views?: Record<ViewName, unknown> & {
    // TypeScript infers all views at once, so one view cannot see the columns of another.
    readonly [Name in keyof Views]: Body<
      Inputs<SourceSchemas & TableSchemas> & Record<ViewName, DataFrame>,
      Views[Name]
    >;
  };
  readonly queries: Queries<Inputs<SourceSchemas & TableSchemas> & ViewInputs<Views>, Results>;
}
