// GROUPING SETS, ROLLUP and CUBE. Each row is repeated for each set, with nulls for the keys that the set leaves out.
import { strictCall } from '../../expressions/evaluators.ts';
import { invalidQuery } from '../../query/errors.ts';
import { type Expr, literal } from '../../query/expr.ts';
import type { ExpandNode, PlanNode } from '../../query/plan.ts';
import type { Call } from '../../query/syntax.ts';
import { BIGINT, INT, TINYINT } from '../../query/types.ts';
import { readAll } from '../exprs.ts';
import { columnFor } from '../nodes.ts';

const MAX_KEYS = 52;

type Sets = readonly (readonly number[])[];

/** Appends the keys, then `grouping_id`, and then, where a set is listed twice, the set's number. */
export function expandSets(input: PlanNode, keys: readonly { name: string; expr: Expr }[], sets: Sets): ExpandNode {
  if (keys.length > MAX_KEYS) throw invalidQuery(`Grouping sets can have at most ${MAX_KEYS} keys.`);
  const ids = sets.map((set) => keys.reduce((id, _, position) => id * 2 + (set.includes(position) ? 0 : 1), 0));
  const hasRepeats = new Set(ids).size < ids.length;
  return {
    kind: 'expand',
    input,
    projections: sets.map((set, number) => [
      ...readAll(input.columns),
      ...keys.map(({ expr }, position) => (set.includes(position) ? expr : literal(null, expr.type))),
      literal(ids[number]!, BIGINT),
      ...(hasRepeats ? [literal(number, INT)] : []),
    ]),
    columns: [
      ...input.columns,
      ...keys.map(({ name, expr }) => columnFor(name, expr, input)),
      { name: 'grouping_id', type: BIGINT },
      ...(hasRepeats ? [{ name: 'grouping_set', type: INT }] : []),
    ],
  };
}

/** `grouping` or `grouping_id`, whose arguments are the keys at `positions`. */
export function groupingFlags({ name }: Call, positions: readonly number[], keyCount: number, id: Expr): Expr {
  if (name === 'grouping_id') {
    const namesAll = positions.length === keyCount && positions.every((position, index) => position === index);
    if (positions.length === 0 || namesAll) return id;
    throw invalidQuery('grouping_id takes all the keys of GROUP BY in their order, or none.');
  }
  const [position = -1] = positions;
  if (positions.length !== 1 || position < 0) throw invalidQuery('grouping takes one of the keys of GROUP BY.');
  const bit = literal(2 ** (keyCount - 1 - position), BIGINT);
  return strictCall(name, TINYINT, [id, bit], (flags: number, value: number) => Math.floor(flags / value) % 2);
}
