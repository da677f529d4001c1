/** Where a query's rows go. Only the results table is exactly once; the others are at least once. */
export type Sink<Row = never> =
  | 'dynamodb'
  | { readonly dynamodb: ResultsTableOptions }
  | { readonly foreach: ForeachWriter<Row> }
  /** Only changelog mode gives `changes`, which has an entry for each row. */
  | { readonly foreachBatch: (rows: Row[], batchId: number, rowKeys: string[], changes?: RowChange[]) => unknown }
  /** The queue's URL, or the name of an environment variable that holds it. */
  | { readonly sqs: Address }
  /** The topic's ARN, or the name of an environment variable that holds it. */
  | { readonly sns: Address };

export type Address = string | { readonly env: string };

/** Whether a row was added or changed, or has left the result. Only changelog mode removes rows. */
export type RowChange = 'put' | 'remove';

export interface ResultsTableOptions {
  /**
   * Columns that go into the partition key, such as `['customer']`. The rows that share their values are then one
   * DynamoDB `Query`.
   * @default all of the query's rows share a partition key
   */
  readonly partitionBy?: readonly string[];
  /**
   * Columns that lead the sort key, such as `['units DESC']`. A `Query` then gives the rows in that order.
   * @default the rows sort by their window, and then by their group
   */
  readonly sortBy?: readonly string[];
  /**
   * How many partition keys the rows are spread over. Each takes 1,000 rows of up to 1 KB a second.
   * @default 1
   */
  readonly shards?: number;
  /**
   * A row expires this long after it was last written, such as `'30 days'`. Not in complete mode.
   * @default never
   */
  readonly expireAfter?: string;
}

export function sinksOf(sinks: Sink | readonly Sink[] | undefined): Sink[] {
  return [sinks ?? 'dynamodb'].flat();
}

/** Returns undefined if the results table is not among the sinks. */
export function resultsTableOptionsOf(sinks: Sink | readonly Sink[] | undefined): ResultsTableOptions | undefined {
  for (const sink of sinksOf(sinks)) {
    if (sink === 'dynamodb') return {};
    if ('dynamodb' in sink) return sink.dynamodb;
  }
  return undefined;
}

/** Whether some sink is a function with too few parameters to learn that a row was removed. */
export function overlooksRemovals(sinks: Sink | readonly Sink[] | undefined): boolean {
  return sinksOf(sinks).some((sink) => {
    if (sink === 'dynamodb') return false;
    if ('foreach' in sink) return sink.foreach.process.length === 1;
    return 'foreachBatch' in sink && sink.foreachBatch.length > 0 && sink.foreachBatch.length < 4;
  });
}

/** Called as Spark calls its `ForeachWriter`. Each method may return a promise. */
export interface ForeachWriter<Row> {
  /** Return false to skip the batch. */
  open?(partitionId: number, batchId: number): boolean | void | Promise<boolean | void>;
  /** `rowKey` is the same each time this row of this batch is delivered. Only changelog mode gives `change`. */
  process(
    row: Row,
    delivery: { readonly batchId: number; readonly rowKey: string; readonly change?: RowChange },
  ): unknown;
  close?(error: Error | null): unknown;
}

/** One call of a sink that is user code, as a query's head stores it while a commit is being published. */
export interface CodeCall {
  /** The sink's index among the query's `foreach` and `foreachBatch` sinks. */
  readonly sink: number;
  /** Identifies that list of sinks, so that a deploy which changes it is noticed. */
  readonly sinks: string;
  /** The index of the batch in the commit, and of the call's first row in that batch. */
  readonly batch: number;
  readonly from: number;
  /** The most rows that the call gets. Without it, the call gets the rest of the batch. */
  readonly count?: number;
  /** The id that the sink is told, if it is not the batch's own. */
  readonly batchId?: number;
  /** Delivery has started over, and a sink may have completed the batch's own id with only a part of its rows. */
  readonly hasStartedOver?: boolean;
}
