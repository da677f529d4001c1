import type { ColumnExpr, Expr } from '../../query/expr.ts';
import type { PlanNode } from '../../query/plan.ts';
import { columnsIn } from '../exprs.ts';
import { highestRank } from '../optimize/rank-limit.ts';
import type { GroupKey } from './frame.ts';

/**
 * The key of the rows that meet a condition. Under `row_number() = 1` a partition has one row, so its PARTITION BY
 * columns are a unique key. Only changelog mode uses that, as the other modes' keys are in their users' tables.
 */
export function keyUnder(condition: Expr, node: PlanNode, key: GroupKey): GroupKey {
  for (const index of new Set(columnsIn(condition))) {
    const needsKey = !key.unique || key.indexes.includes(index);
    const indexes = needsKey && highestRank(condition, index) <= 1 ? numberedWithin(index, node) : undefined;
    if (indexes) return { indexes, unique: true };
  }
  return key;
}

/** If the column is a `row_number`, and no row has been copied since: the columns of its PARTITION BY. */
function numberedWithin(index: number, node: PlanNode): number[] | undefined {
  if (node.kind === 'rank' && index >= node.input.columns.length) {
    const isRowNumber = node.functions[index - node.input.columns.length] === 'row_number';
    return isRowNumber ? node.keys.map((key) => (key as ColumnExpr).index) : undefined;
  }
  if (node.kind !== 'filter' && node.kind !== 'project' && node.kind !== 'rank' && node.kind !== 'over')
    return undefined;
  const isPassedOn = (place: number): boolean => {
    const expr = node.kind === 'project' ? node.exprs[place] : undefined;
    return node.kind === 'project'
      ? expr?.kind === 'column' && expr.index === place
      : place < node.input.columns.length;
  };
  const indexes = isPassedOn(index) ? numberedWithin(index, node.input) : undefined;
  return indexes?.every(isPassedOn) ? indexes : undefined;
}
