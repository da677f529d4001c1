import { detach } from '../../codec/detach.ts';
import { Forecast } from '../../expressions/clock/forecast.ts';
import type { FilterNode, ProjectNode } from '../../query/plan.ts';
import type { Environment } from '../../query/expr.ts';
import type { Row } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { type Entry, plainCodec } from '../../state/state-table.ts';
import { rowSizer } from '../event-size.ts';
import { compileCondition, compileRow, type Emit, type Operator, type StatefulContext } from '../operator.ts';
import { compareExactly, exactKey } from './exact.ts';

/** `asOfMs` is the time for which the row's copies were last passed on. */
type Watched = readonly [row: Row, copies: number, asOfMs: number];

/** What the step makes of a row: its output, undefined if it is filtered out, or the error that it fails with. */
type Outcome = Row | undefined | Error;

/** A row can cross many edges without any effect. After this many, a timer takes the search up again. */
const MOST_EDGES_AHEAD = 8;

/**
 * A filter or a projection that reads the clock. State: each row whose outcome may still change, due when it next does.
 *
 * The processing time never goes back, so a row that is not stored has the same outcome for good. It passes as through
 * a stateless step, and so does its retraction.
 */
export function clocked(node: FilterNode | ProjectNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger } = context;
  const clock = { processingTimeMs: 0, random: () => batch.random() };
  const evaluate = compileStep(node, clock);
  const forecast = new Forecast(node.kind === 'filter' ? [node.condition] : node.exprs);
  const rowBytes = rowSizer(node.input.columns);
  const emitChange = ledger.changes(node, emit);
  const watched = context.table({
    name: 'watched',
    codec: plainCodec<Watched>(),
    timer: { clock: 'processingTimeMs', lagMs: 0 },
  });

  function outcomeAt(row: Row, timeMs: number): Outcome {
    clock.processingTimeMs = timeMs;
    try {
      return evaluate(row);
    } catch (error) {
      return error as Error;
    }
  }

  /** Undefined if the outcome never changes again. */
  function nextChangeMs(row: Row, outcome: Outcome): number | undefined {
    let edges = 0;
    for (const edgeMs of forecast.edgesAfter(row, batch.processingTimeMs)) {
      if (++edges === MOST_EDGES_AHEAD || !isSame(outcome, outcomeAt(row, edgeMs))) return edgeMs;
    }
    return undefined;
  }

  function update(entry: Entry<Watched>, value: Watched): void {
    entry.value = value;
    watched.touch(entry, value[1]);
    if (value[1] === 0) watched.remove(entry);
  }

  const take = ledger.intake((key, row: Row) => {
    const known = watched.find(key);
    const asOfMs = known?.value[2] ?? batch.processingTimeMs;
    const outcome = outcomeAt(row, asOfMs);
    if (known) update(known, [known.value[0], known.value[1] + ledger.weight, asOfMs]);
    const dueMs = known || ledger.weight < 0 ? undefined : nextChangeMs(row, outcome);
    if (dueMs !== undefined) watched.schedule(watched.insert(key, [detach(row), 1, asOfMs]), dueMs);
    if (outcome instanceof Error) throw outcome;
    if (outcome) emit(outcome);
  });

  const push: Emit = (row) => {
    const key = exactKey(row);
    take(watched.owns(key), key, row, rowBytes(row));
  };

  function revise(entry: Entry<Watched>): void {
    const [row, copies, asOfMs] = entry.value;
    const [before, after] = [outcomeAt(row, asOfMs), outcomeAt(row, batch.processingTimeMs)];
    const dueMs = nextChangeMs(row, after);
    watched.schedule(entry, dueMs);
    update(entry, [row, dueMs === undefined ? 0 : copies, batch.processingTimeMs]);
    if (isSame(before, after)) return;
    if (before && !(before instanceof Error)) emitChange(before, -copies);
    if (after instanceof Error) ledger.failRow(node.input, row, after);
    else if (after) emitChange(after, copies);
  }

  return { inputs: [push], finish: () => forEachDue(watched, revise) };
}

function compileStep(node: FilterNode | ProjectNode, clock: Environment): (row: Row) => Row | undefined {
  if (node.kind === 'project') return compileRow(node.exprs, clock);
  const passes = compileCondition(node.condition, clock);
  return (row) => (passes(row) ? row : undefined);
}

function isSame(a: Outcome, b: Outcome): boolean {
  if (a instanceof Error || b instanceof Error) return a instanceof Error && b instanceof Error;
  return compareExactly(a ?? null, b ?? null) === 0;
}
