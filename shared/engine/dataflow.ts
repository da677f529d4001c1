import { aggregate } from '../operators/aggregate.ts';
import { asOfJoin } from '../operators/as-of/stream-join.ts';
import { clocked } from '../operators/changelog/clocked.ts';
import { remembering } from '../operators/changelog/remembering.ts';
import { tableRows } from '../operators/changelog/table-rows.ts';
import type { GroupChoice } from '../operators/complete/group-choice.ts';
import { deduplicate } from '../operators/deduplicate.ts';
import { otherSide } from '../operators/join-rules.ts';
import { limit } from '../operators/limit.ts';
import { lookupJoin, type LookupSide } from '../operators/lookup-join.ts';
import { mapRows } from '../operators/map-rows.ts';
import { compileRow, type Context, type Emit, type Operator, type StatefulContext } from '../operators/operator.ts';
import { overInEventTime } from '../operators/over/in-event-time.ts';
import { overBatch, overWindows } from '../operators/over/whole-partitions.ts';
import { rank } from '../operators/rank.ts';
import { session } from '../operators/session.ts';
import { sort } from '../operators/sort.ts';
import { stateFunction } from '../operators/state-function.ts';
import { expand, filter, generate, project, union } from '../operators/stateless.ts';
import { type Asking, BatchLookups } from '../operators/batch-lookups.ts';
import { streamJoin } from '../operators/stream-join.ts';
import { tableJoin } from '../operators/table-join.ts';
import { watermark, type WatermarkObserver } from '../operators/watermark.ts';
import { slice, window } from '../operators/window.ts';
import { givesTableAsChanges } from '../planner/changelog/mark-changes.ts';
import { lookupOf } from '../planner/lookups.ts';
import { countsAcrossBatches } from '../planner/nodes.ts';
import { changingInputOf, followsClock, remembersRows } from '../planner/changelog/stability.ts';
import { slicingOf } from '../planner/slicing.ts';
import type { Partitioning } from '../query/pipeline-plan.ts';
import { inputsOf, type PlanNode, type ScanNode, type TableNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import type { StateStore } from '../state/state-store.ts';
import { changelogOperatorOf } from './changelog-operators.ts';
import { LookAhead } from './look-ahead.ts';
import { isSorted, sortedOperator } from './sorted-operators.ts';
import { inputLagMs } from './watermark-rules.ts';

/** What a dataflow's operators are plugged into. */
export interface Surroundings extends Context {
  readonly store: StateStore;
  readonly partitioning: Partitioning;
  readonly partitions: number;
  readonly watermarks: WatermarkObserver;
  /** For the aggregate of a complete result that need not emit all its groups. */
  readonly choices?: ReadonlyMap<PlanNode, GroupChoice> | undefined;
  rowsOfTable(node: TableNode): readonly Row[];
  /** For a part of the plan that reads no source. */
  rowsOfStatic(node: PlanNode): () => readonly Row[];
  /** For such a part that reads a look-up table. */
  lookupSide(node: PlanNode, table: TableNode): Pick<LookupSide, 'table' | 'rowsFrom'>;
}

export interface Scan {
  readonly node: ScanNode;
  readonly emit: Emit;
}

/** A plan's operators, each feeding the next: rows go in at the scans, and come out at `emit`. */
export class Dataflow {
  readonly scans: Scan[] = [];
  readonly lookAhead = new LookAhead();
  readonly #surroundings: Surroundings;
  readonly #lookups = new BatchLookups();
  /** Inputs first. */
  readonly #operators: Operator[] = [];
  readonly #statefulNodes = new Map<PlanNode['kind'], number>();
  /** The window steps whose aggregate asks for slices. */
  readonly #slicedWindows = new Set<PlanNode>();

  constructor(root: PlanNode, emit: Emit, surroundings: Surroundings) {
    this.#surroundings = surroundings;
    this.#connect(root, emit);
  }

  /** Takes the rows that wait for a look-up to the end of their way. Each look-up in a chain needs a round of its own. */
  *answerLookups(): Asking<void> {
    const { ledger } = this.#surroundings;
    while (ledger.waitingRows > 0) {
      yield* this.#lookups.answerAll();
      ledger.resume();
    }
  }

  *finishBatch(): Asking<void> {
    for (const operator of this.#operators) {
      operator.finish?.();
      yield* this.answerLookups();
    }
    this.#lookups.forget();
  }

  inherit(): void {
    for (const operator of this.#operators) operator.inherit?.();
  }

  /** For the state of a changelog result, which comes after the last operator. */
  resultContext(root: PlanNode): StatefulContext {
    const { partitioning } = this.#surroundings;
    return this.#stateContext(
      root,
      'result',
      partitioning.possible ? partitioning.resultKey : undefined,
      inputLagMs(root),
    );
  }

  #connect(node: PlanNode, emit: Emit): void {
    if (givesTableAsChanges(node)) {
      const rows = this.#surroundings.rowsOfStatic(inputsOf(node)[0]!);
      return void this.#operators.push(tableRows(node, emit, this.#withState(node), rows));
    }
    const operator = this.#lookingUp(node, emit) ?? this.#repeatable(node, emit, (made) => this.#create(node, made));
    const inputs = node.kind === 'tableJoin' ? [node[otherSide(node.held)]] : inputsOf(node);
    inputs.forEach((input, index) => this.#connect(input, operator.inputs[index]!));
    this.#operators.push(operator);
  }

  #lookingUp(node: PlanNode, emit: Emit): Operator | undefined {
    const lookup = lookupOf(node);
    if (!lookup) return undefined;
    const context = this.#surroundings;
    const { join, table, key } = lookup;
    const side = { ...context.lookupSide(join[join.held], table), key, lookups: this.#lookups };
    return lookupJoin(join, context, side, (heldRows) =>
      this.#repeatable(join, emit, (made) => tableJoin(join, made, context, heldRows)),
    );
  }

  /** Makes a step give the same rows for a retraction as it gave for the addition. */
  #repeatable(node: PlanNode, emit: Emit, create: (emit: Emit) => Operator): Operator {
    if (!remembersRows(node)) return create(emit);
    return remembering(node, changingInputOf(node)!, emit, this.#withState(node), create);
  }

  #create(node: PlanNode, emit: Emit): Operator {
    const context = this.#surroundings;
    if (followsClock(node)) return clocked(node, emit, this.#withState(node));
    if (node.changing && isSorted(node)) return sortedOperator(node, emit, this.#withState(node));
    const retracting = changelogOperatorOf(node);
    if (retracting) return retracting(emit, this.#withState(node));
    switch (node.kind) {
      case 'scan':
        this.scans.push({ node, emit });
        return { inputs: [] };
      case 'table':
        return { inputs: [], finish: () => context.rowsOfTable(node).forEach(context.ledger.guard(node, emit)) };
      case 'values':
        return { inputs: [], finish: () => node.rows.forEach((exprs) => emit(compileRow(exprs, context.batch)([]))) };
      case 'watermark':
        return watermark(node, emit, context, context.watermarks);
      case 'project':
        return project(node, emit, context);
      case 'filter':
        return filter(node, emit, context);
      case 'generate':
        return generate(node, emit, context);
      case 'expand':
        return expand(node, emit, context);
      case 'window':
        return this.#slicedWindows.has(node) ? slice(node, emit, context) : window(node, emit, context);
      case 'mapRows':
        return mapRows(node, emit, context);
      case 'union':
        return union(node, emit);
      case 'sort':
        return sort(node, emit, context);
      case 'tableJoin':
        return tableJoin(node, emit, context, context.rowsOfStatic(node[node.held]));
      case 'limit':
        return limit(node, emit, this.#withState(node), countsAcrossBatches(node, context.query.outputMode));
      case 'streamJoin':
        return streamJoin(node, emit, this.#withState(node));
      case 'asOfJoin':
        return asOfJoin(node, emit, this.#withState(node));
      case 'aggregate': {
        const slicing = slicingOf(node);
        if (slicing?.source) this.#slicedWindows.add(slicing.source);
        return aggregate(node, emit, this.#withState(node), slicing, context.choices?.get(node));
      }
      case 'session':
        return session(node, emit, this.#withState(node));
      case 'deduplicate':
        return deduplicate(node, emit, this.#withState(node));
      case 'rank':
        return rank(node, emit, this.#withState(node));
      case 'over':
        if (node.time) return overInEventTime(node, emit, this.#withState(node));
        return node.eventTimeKey === undefined
          ? overBatch(node, emit, context)
          : overWindows(node, emit, this.#withState(node));
      case 'stateFunction':
        return stateFunction(node, emit, this.#withState(node));
    }
  }

  /** State is named for the node's kind and its place among those of that kind, which compatible changes keep. */
  #withState(node: PlanNode): StatefulContext {
    const { partitioning } = this.#surroundings;
    const place = this.#statefulNodes.get(node.kind) ?? 0;
    this.#statefulNodes.set(node.kind, place + 1);
    const shared = partitioning.possible ? partitioning.keys.get(node) : undefined;
    return this.#stateContext(node, `${node.kind}${place}`, shared, inputLagMs(node));
  }

  #stateContext(
    node: PlanNode,
    prefix: string,
    shared: readonly number[] | undefined,
    lagMs?: number,
  ): StatefulContext {
    const { query, batch, ledger, store, partitions } = this.#surroundings;
    const partitionKey = shared && ((key: Row): Row => shared.map((index) => key[index]!));
    return {
      query,
      batch,
      ledger,
      partitions,
      partitionedBy: shared ?? [],
      lagMs,
      table: (options) => {
        const table = store.table({ ...options, name: `${prefix}.${options.name}`, partitionKey });
        if (!options.bookkeeping) this.lookAhead.add(node, table, options.windowAt);
        return table;
      },
    };
  }
}
