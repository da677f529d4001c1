import { copyStorable } from '../../codec/storable.ts';
import type { StateFunctionNode } from '../../query/plan.ts';
import type { Row } from '../../query/values.ts';
import { KeyIndex } from '../../state/key-index.ts';
import type { Emit, Operator, StatefulContext } from '../operator.ts';
import { stateFunction } from '../state-function.ts';
import { Revisions } from './revisions.ts';

/**
 * Makes changes of the rows of a state function that updates them. The rows that a key gets in a batch replace those
 * that it had, and a key that gets none keeps them. They leave when `stateTtl` expires the key.
 */
export function revisingFunction(node: StateFunctionNode, emit: Emit, context: StatefulContext): Operator {
  const revisions = new Revisions(node, emit, context);
  let latest = new KeyIndex<{ key: Row; rows: Row[] }>();

  function rowsOf(key: Row): Row[] {
    if (!latest.get(key)) latest.add(key, { key, rows: [] });
    return latest.get(key)!.rows;
  }

  const collect: Emit = (row) => {
    // Without a schema, the first value is the user's own object.
    const copy = row.with(0, copyStorable(row[0], 'row'));
    rowsOf(row.slice(-1)).push(copy);
  };
  const query = { ...context.query, emit: undefined };
  const step = stateFunction(node, collect, { ...context, query, onIdle: (key) => void rowsOf(key).splice(0) });

  function finish(): void {
    step.finish?.();
    latest.forEach(({ key, rows }) => revisions.replace(key, rows));
    latest = new KeyIndex();
  }

  return { ...step, finish };
}
