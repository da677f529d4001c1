import { invalidQuery } from '../query/errors.ts';
import type { KeyColumn, ResultShape } from '../query/pipeline-plan.ts';
import { nodesOf, type PlanNode } from '../query/plan.ts';
import { type Frame, materialize, visibleIn } from './bind/frame.ts';
import { isOpaque, NEEDS_SCHEMA } from './bind/names.ts';
import { isWindow } from './nodes.ts';

/** The query's last step, whose rows are the selected columns and then any of the group's that are not selected. */
export function resultOf(frame: Frame): { root: PlanNode; result: ResultShape } {
  const selected = visibleIn(frame);
  checkColumns(
    frame,
    selected.map(({ name }) => name),
  );
  const indexes = selected.map(({ index }) => index);
  const carried = frame.key.indexes.filter((index) => !indexes.includes(index));
  const root = materialize(frame, carried);
  const keyIndexes = frame.key.indexes.map((index) => [...indexes, ...carried].indexOf(index));
  const timeIndex = timeAmong(keyIndexes, root);
  const fields = root.columns.map(({ name, type }) => ({ name, type }));
  const key = keyIndexes.map((index): KeyColumn => ({ ...fields[index]!, index, isTime: index === timeIndex }));
  return { root, result: { columns: fields.slice(0, selected.length), key, unique: frame.key.unique } };
}

function checkColumns(frame: Frame, names: readonly string[]): void {
  if (names.length === 0) throw invalidQuery('It selects no columns.');
  if (names.length > 1 && isOpaque(frame)) throw invalidQuery(NEEDS_SCHEMA);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated === undefined) return;
  throw invalidQuery(
    `Its result has two columns named '${repeated}', and a row can hold only one. Rename one with AS, or leave it out.`,
  );
}

/** A session's own window wins over any other window among its keys, and a window over a timestamp. */
function timeAmong(keyIndexes: readonly number[], root: PlanNode): number | undefined {
  const windows = keyIndexes.filter((index) => isWindow(root.columns[index]!.type));
  const hasSession = nodesOf(root).some(({ kind }) => kind === 'session');
  const session = windows.find((index) => hasSession && !root.columns[index]!.window);
  return session ?? windows[0] ?? keyIndexes.find((index) => root.columns[index]!.eventTime);
}
