import type { AggregateCall, Expr, SortKey } from './expr.ts';
import type { GroupState } from './group-state.ts';
import type { OverFunction } from './over.ts';
import type { ProcessorFactory, TimeMode, Variable } from './processor.ts';
import type { Field } from './types.ts';

/** A query with its names and types resolved. Rows are positional: a node's rows match its `columns`. */
export type PlanNode =
  | ScanNode
  | TableNode
  | ValuesNode
  | WatermarkNode
  | ProjectNode
  | FilterNode
  | GenerateNode
  | ExpandNode
  | WindowNode
  | MapRowsNode
  | UnionNode
  | SortNode
  | LimitNode
  | TableJoinNode
  | StreamJoinNode
  | AsOfJoinNode
  | AggregateNode
  | SessionNode
  | DeduplicateNode
  | RankNode
  | OverNode
  | StateFunctionNode;

export interface Column extends Field {
  /** Set on a watermarked timestamp, and on a window over one, whose event time is its end. */
  readonly eventTime?: { readonly delayMs: number };
  /** Set on a window, where the plan shows how it was made. */
  readonly window?: WindowSpec;
}

interface Node<Kind extends string> {
  readonly kind: Kind;
  readonly columns: readonly Column[];
  /** Set where the node retracts rows as well as adding them. Without it, the node is append-only. */
  readonly changing?: Changing;
}

export interface Changing {
  /**
   * By column: a row never changes again once the watermark is this far past its value there, which is a timestamp or
   * a window's end. It is undefined or missing for the columns that tell nothing of that.
   */
  readonly finalAfterMs: readonly (number | undefined)[];
}

interface UnaryNode<Kind extends string> extends Node<Kind> {
  readonly input: PlanNode;
}

/** A source's events. Within a query, all scans of a source have the same columns: the declared ones in use. */
export interface ScanNode extends Node<'scan'> {
  readonly source: string;
}

/** A table's rows, with those of its declared columns that are in use. */
export interface TableNode extends Node<'table'> {
  readonly table: string;
  /** Set on a look-up table, of which a join reads only the items that its rows ask for by these columns. */
  readonly lookupKey?: readonly string[];
}

export interface ValuesNode extends Node<'values'> {
  readonly rows: readonly (readonly Expr[])[];
}

/** Observes an event time. No filter is ever moved beneath it. */
export interface WatermarkNode extends UnaryNode<'watermark'> {
  /** Names the stored watermark, so it outlives compatible changes. Nodes that see the same rows share it. */
  readonly id: string;
  readonly column: number;
  readonly delayMs: number;
}

export interface ProjectNode extends UnaryNode<'project'> {
  readonly exprs: readonly Expr[];
}

export interface FilterNode extends UnaryNode<'filter'> {
  readonly condition: Expr;
}

/** `explode` and its kin: appends the fields of each struct in `items`, an array. */
export interface GenerateNode extends UnaryNode<'generate'> {
  readonly items: Expr;
  readonly outer: boolean;
}

/** Grouping sets: one row out per projection. */
export interface ExpandNode extends UnaryNode<'expand'> {
  readonly projections: readonly (readonly Expr[])[];
}

export interface FixedWindowSpec {
  readonly kind: 'fixed';
  readonly durationMicros: number;
  readonly slideMicros: number;
  readonly offsetMicros: number;
}

export type WindowSpec =
  FixedWindowSpec | { readonly kind: 'calendar'; readonly unit: 'day' | 'week' | 'month'; readonly timeZone: string };

/** Appends a window column, with one row out for each window that holds `time`, a timestamp. */
export interface WindowNode extends UnaryNode<'window'> {
  readonly time: Expr;
  readonly spec: WindowSpec;
}

/**
 * The user's `map`, `flatMap` or `filter`. User code sees, and returns, an object with a property per column; or, where
 * the first column has the type `object`, that column's value. A filter keeps its input's columns.
 */
export interface MapRowsNode extends UnaryNode<'mapRows'> {
  readonly method: 'map' | 'flatMap' | 'filter';
  /** How many of the input's columns user code sees. Any others only carry the result's key, and are passed on last. */
  readonly visible: number;
  readonly call: (row: never) => unknown;
}

export interface UnionNode extends Node<'union'> {
  readonly inputs: readonly PlanNode[];
}

export interface SortNode extends UnaryNode<'sort'> {
  readonly order: readonly SortKey[];
}

/** Counts across batches in append mode. In complete mode, and over a table, it starts anew with each batch. */
export interface LimitNode extends UnaryNode<'limit'> {
  readonly count: number;
  readonly offset: number;
  /** Set in changelog mode, where rows have no order of their own, and the step keeps the first ones in this order. */
  readonly order?: readonly SortKey[] | undefined;
}

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti';

/** Gives the left columns and then the right; a semi or anti join gives only the left. */
interface JoinNode<Kind extends string> extends Node<Kind> {
  readonly type: JoinType;
  readonly left: PlanNode;
  readonly right: PlanNode;
  /** Equalities, each expression over its own side, both of one type. */
  readonly keys: readonly { readonly left: Expr; readonly right: Expr; readonly nullSafe: boolean }[];
  /** The rest of the condition, over the left columns and then the right. */
  readonly condition?: Expr;
}

/** A join in which one side, or each, reads no source. */
export interface TableJoinNode extends JoinNode<'tableJoin'> {
  /** A side that reads no source, and is held in memory. The right, where there is a choice. */
  readonly held: 'left' | 'right';
  /** Set in an ASOF JOIN, which gives only the closest match. `condition` has the comparison too. */
  readonly asOf?: AsOf | undefined;
}

export interface StreamJoinSide {
  /** The column that decides whether a row is late. */
  readonly eventTime?: number;
  /** The part of the condition about this side alone. A row that fails it is never stored. */
  readonly precondition?: Expr;
  /** A stored row goes once `time`, a timestamp or a window, is at most the watermark minus `lagMs`. */
  readonly eviction?: { readonly time: Expr; readonly lagMs: number };
  readonly search?: TimeSearch;
}

/** How a row of the other side finds its candidates among the many rows of a busy key. */
export interface TimeSearch {
  /** The timestamp by which those rows are sorted. They are also evicted in that order. */
  readonly column: number;
  /** A match is no earlier than any of `from`, and no later than any of `until`. */
  readonly from: readonly TimeBound[];
  readonly until: readonly TimeBound[];
}

/** A timestamp column of the other side, plus a constant. */
export interface TimeBound {
  readonly column: number;
  readonly offsetMicros: number;
}

export interface StreamJoinNode extends JoinNode<'streamJoin'> {
  readonly leftSide: StreamJoinSide;
  readonly rightSide: StreamJoinSide;
  /** How far the watermark that the join passes on trails the one it gets. */
  readonly outputLagMs: number;
}

/** MATCH_CONDITION: `left operator right`. Each expression is over its own side, and both are of one type. */
export interface AsOf {
  readonly left: Expr;
  readonly right: Expr;
  readonly operator: '>=' | '>' | '<=' | '<';
}

/** An ASOF JOIN of two streams. `condition` is tested on the closest row alone. */
export interface AsOfJoinNode extends JoinNode<'asOfJoin'> {
  readonly asOf: AsOf;
  /** A row waits until the watermark is this far past its value in `asOf`, which may be before its event time. */
  readonly delayMs: number;
  /** No two values in `asOf` that are further apart can meet `condition`. */
  readonly toleranceMs: number;
  readonly outputLagMs: number;
}

/** Gives the keys and then the aggregates. Over a table, it gives every group once. */
export interface AggregateNode extends UnaryNode<'aggregate'> {
  readonly keys: readonly Expr[];
  readonly aggregates: readonly AggregateCall[];
  /** The key that is a watermarked timestamp or window. */
  readonly eventTimeKey?: number;
  /** The key that is a window, watermarked or not, where the plan shows how it was made. */
  readonly window?: { readonly key: number; readonly spec: WindowSpec };
}

/** For an aggregate over sliding windows whose state may hold slices of time, which the windows share. */
export interface Slicing {
  /** The position of the window among the keys. */
  readonly key: number;
  readonly spec: FixedWindowSpec;
  /** The step that gives each row its slice in place of its windows. Without one, only stored slices are read. */
  readonly source?: WindowNode;
}

/** Gives the keys, then the session's window, then the aggregates. */
export interface SessionNode extends UnaryNode<'session'> {
  readonly keys: readonly Expr[];
  /** Two timestamps: the event's time, and that time plus the gap. */
  readonly start: Expr;
  readonly end: Expr;
  readonly watermarked: boolean;
  readonly aggregates: readonly AggregateCall[];
}

export interface DeduplicateNode extends UnaryNode<'deduplicate'> {
  /** Columns of the input, as is `eventTime`. */
  readonly keys: readonly number[];
  readonly eventTime?: number;
  readonly withinWatermark: boolean;
}

/** Appends each row's rank in its partition: when the partition's window closes or, over a table, at once. */
export interface RankNode extends UnaryNode<'rank'> {
  readonly keys: readonly Expr[];
  readonly eventTimeKey?: number;
  readonly order: readonly SortKey[];
  /** One appended column each. */
  readonly functions: readonly ('row_number' | 'rank' | 'dense_rank')[];
  /** Rows that the function at this index ranks past `count` are neither kept nor given. */
  readonly limit?: { readonly function: number; readonly count: number };
}

/**
 * Appends the results of functions over each row's partition. A stream's rows wait for the window at `eventTimeKey` to
 * close, or go in the order of `time`. With neither, each batch holds whole partitions, as a table's does.
 */
export interface OverNode extends UnaryNode<'over'> {
  readonly keys: readonly Expr[];
  readonly eventTimeKey?: number | undefined;
  readonly order: readonly SortKey[];
  readonly time?: OrderedTime | undefined;
  /** One appended column each. */
  readonly functions: readonly OverFunction[];
  /** How far the watermark that it passes on trails the one it gets. */
  readonly outputLagMs: number;
}

/** An event time that rises with the first sort key. */
export interface OrderedTime {
  /** A watermarked timestamp or window. */
  readonly column: number;
  /** How much the distance between two rows' event times can exceed that between their sort keys. */
  readonly slackMs: number;
  /** The key that is a window over that time. A partition ends with its window, and no function looks ahead. */
  readonly windowKey?: number;
}

/** Gives the function's result (a column per schema field, or one `object`), and then the key as an `object`. */
export interface StateFunctionNode extends UnaryNode<'stateFunction'> {
  readonly code: GroupFunction | Processor;
  readonly outputMode: 'append' | 'update';
  /** The clock of its timeouts or timers. */
  readonly timeMode: TimeMode;
  /** Its rows wait for the watermark, and come in the order of `eventTime`. */
  readonly ordered: boolean;
  /** How many of the input's columns user code sees. */
  readonly visible: number;
  /** The column that decides whether a row is late. */
  readonly eventTime?: number;
  readonly keyOf: (row: never) => unknown;
  readonly initialState: readonly (readonly [key: unknown, state: unknown])[];
}

export interface GroupFunction {
  readonly method: 'mapGroupsWithState' | 'flatMapGroupsWithState';
  readonly call: (key: never, rows: never[], state: GroupState<never>) => unknown;
}

export interface Processor {
  readonly method: 'transformWithState';
  readonly create: ProcessorFactory;
  readonly variables: readonly Variable[];
}

export function inputsOf(node: PlanNode): readonly PlanNode[] {
  if ('input' in node) return [node.input];
  if ('left' in node) return [node.left, node.right];
  return node.kind === 'union' ? node.inputs : [];
}

/** `inputs` are in the order of `inputsOf`. */
export function withInputs(node: PlanNode, inputs: readonly PlanNode[]): PlanNode {
  if ('input' in node) return { ...node, input: inputs[0]! };
  if ('left' in node) return { ...node, left: inputs[0]!, right: inputs[1]! };
  return node.kind === 'union' ? { ...node, inputs } : node;
}

/** The node and all beneath it: inputs first, left to right. */
export function nodesOf(node: PlanNode): PlanNode[] {
  return [...inputsOf(node).flatMap(nodesOf), node];
}

export function isStreaming(node: PlanNode): boolean {
  return node.kind === 'scan' || inputsOf(node).some(isStreaming);
}
