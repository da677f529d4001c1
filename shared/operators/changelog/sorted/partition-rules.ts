import type { Expr } from '../../../query/expr.ts';
import { finalAfterMs } from '../../../query/finality.ts';
import type { PlanNode } from '../../../query/plan.ts';
import type { Row } from '../../../query/values.ts';
import type { Entry, StateTable } from '../../../state/state-table.ts';
import { rowSizer } from '../../event-size.ts';
import { lateness } from '../../event-time.ts';
import { IdleKeys } from '../../idle-keys.ts';
import { compileRow, type Emit, type StatefulContext } from '../../operator.ts';
import { type ClosingTime, closingTime } from '../closing.ts';

/** A step that works on the rows of each PARTITION BY key. */
export interface Partitioned {
  readonly input: PlanNode;
  readonly keys: readonly Expr[];
  /** The key that is a window over events, which can be late for it. */
  readonly eventTimeKey?: number | undefined;
}

/** The watermark at which a partition can no longer change. */
export function partitionClosingTime({ input, keys, eventTimeKey }: Partitioned): ClosingTime {
  return closingTime(keys.map((key, index) => (index === eventTimeKey ? 0 : finalAfterMs(key, input))));
}

/** `stateTtl` forgets events, so it does not apply to changing rows, which leave by being retracted. */
export function idlePartitions<T>(
  { input, keys, eventTimeKey }: Partitioned,
  partitions: StateTable<T>,
  context: StatefulContext,
  forget: (entry: Entry<T>) => void,
): IdleKeys<T> | undefined {
  return input.changing || keys.length === 0 || eventTimeKey !== undefined
    ? undefined
    : IdleKeys.of(partitions, context, forget);
}

/** Gives `keep` the item of each row that is on time and belongs here. */
export function partitionInput(
  { input, keys, eventTimeKey }: Partitioned,
  context: StatefulContext,
  state: { owns(key: Row): boolean },
  itemOf: (row: Row) => Row,
  keep: (key: Row, item: Row) => void,
): Emit {
  const { batch, ledger } = context;
  const keyOf = compileRow(keys, batch);
  const rowBytes = rowSizer(input.columns);
  const whyLate = lateness(context);
  const take = ledger.intake(keep);
  return (row) => {
    const key = keyOf(row);
    const late = eventTimeKey !== undefined && whyLate(key[eventTimeKey]!);
    if (late) return ledger.late(late, state.owns(key));
    take(state.owns(key), key, itemOf(row), rowBytes(row));
  };
}
