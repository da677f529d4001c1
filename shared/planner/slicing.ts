// Decides which aggregates share slices between their sliding windows.
import type { Expr } from '../query/expr.ts';
import type { AggregateNode, PlanNode, Slicing, WindowNode, WindowSpec } from '../query/plan.ts';
import { MICROS_PER_MILLI } from '../query/values.ts';
import { columnsIn } from './exprs.ts';

/** With fewer windows for an event, adding it to each is as quick. */
const FEWEST_SLICED_WINDOWS = 8;

export function windowsPerEvent(spec: WindowSpec): number {
  return spec.kind === 'fixed' ? Math.ceil(spec.durationMicros / spec.slideMicros) : 1;
}

/**
 * Whether there is a slicing depends only on what the fingerprint fixes. A compatible change can only give it a
 * `source` or take that away, so the slices that were stored before the change are still read.
 */
export function slicingOf(node: AggregateNode): Slicing | undefined {
  const { window } = node;
  if (window?.spec.kind !== 'fixed' || windowsPerEvent(window.spec) === 1 || obstacleInState(node)) return undefined;
  const source = windowsPerEvent(window.spec) < FEWEST_SLICED_WINDOWS ? undefined : sourceOf(node);
  return { key: window.key, spec: window.spec, source };
}

/** Why an aggregate over sliding windows does not share slices, as a clause. */
export function whyNotSliced(node: AggregateNode): string {
  if (windowsPerEvent(node.window!.spec) < FEWEST_SLICED_WINDOWS) return 'slices do not pay for so few';
  return obstacleInState(node) ?? 'a filter or another step uses the window before the rows are grouped';
}

function obstacleInState({ input, aggregates, window }: AggregateNode): string | undefined {
  if (input.changing) return 'a row cannot be taken out of a slice';
  const call = aggregates.find(({ aggregator }) => !aggregator.inSlices);
  if (call) return `${call.name}${call.distinct ? '(DISTINCT …)' : ''} cannot be merged from slices`;
  const isTooFine = window!.spec.kind === 'fixed' && window!.spec.slideMicros < MICROS_PER_MILLI;
  return isTooFine ? 'slices need a slide of at least a millisecond' : undefined;
}

function sourceOf({ input, keys, aggregates, window }: AggregateNode): WindowNode | undefined {
  const inputs = aggregates.flatMap(({ input: value, filter }) => (filter ? [value, filter] : [value]));
  return windowStepOf(input, passedColumn([...keys, ...inputs], window!.key));
}

/** The step that makes the window in a column, if the steps since then only pass it on. */
function windowStepOf(node: PlanNode, column: number | undefined): WindowNode | undefined {
  if (column === undefined) return undefined;
  switch (node.kind) {
    case 'window':
      return column === node.input.columns.length ? node : undefined;
    case 'filter':
      return columnsIn(node.condition).includes(column) ? undefined : windowStepOf(node.input, column);
    case 'project':
      return windowStepOf(node.input, passedColumn(node.exprs, column));
    case 'expand': {
      const [first, ...others] = node.projections.map((exprs) => passedColumn(exprs, column));
      return others.every((other) => other === first) ? windowStepOf(node.input, first) : undefined;
    }
    default:
      return undefined;
  }
}

/** The column that the expression at a position passes on, if no other expression reads it. */
function passedColumn(exprs: readonly Expr[], position: number): number | undefined {
  const passed = exprs[position]!;
  if (passed.kind !== 'column') return undefined;
  return exprs.toSpliced(position, 1).flatMap(columnsIn).includes(passed.index) ? undefined : passed.index;
}
