// What can be known from conditions, as Spark's optimizer knows it. Both decide how many rows a join keeps.
import { callFunction } from '../../expressions/registry.ts';
import type { Expr } from '../../query/expr.ts';
import type { PlanNode } from '../../query/plan.ts';
import { columnsIn, conjunctsOf, isVolatile, moveColumns, shift } from '../exprs.ts';
import { preserves } from '../joins.ts';

const OPPOSITES = new Map(Object.entries({ '<': '>=', '<=': '>', '>': '<=', '>=': '<' }));

/** The condition's terms, with NOT worked into comparisons, where it would hide a time bound. */
export function plainTerms(condition: Expr): Expr[] {
  const negated = condition.kind === 'call' && condition.name === 'not' ? condition.args[0]! : undefined;
  if (negated?.kind !== 'call') return [condition];
  if (negated.name === 'not') return conjunctsOf(negated.args[0]).flatMap(plainTerms);
  if (negated.name === 'or') return negated.args.flatMap((term) => plainTerms(callFunction('not', [term])));
  const opposite = OPPOSITES.get(negated.name);
  return [opposite ? callFunction(opposite, negated.args) : condition];
}

/** Conditions that every row of the node has met. */
export function metBy(node: PlanNode): Expr[] {
  switch (node.kind) {
    case 'filter':
      return [...metBy(node.input), ...conjunctsOf(node.condition).filter((term) => !isVolatile(term))];
    case 'watermark':
    case 'window':
    case 'generate':
    case 'deduplicate':
    case 'rank':
    case 'over':
    case 'limit':
      return metBy(node.input);
    case 'project':
      return through(node.exprs, metBy(node.input));
    case 'aggregate':
    case 'session':
      return through(node.keys, metBy(node.input));
    case 'tableJoin':
    case 'streamJoin': {
      const { type, left, right } = node;
      const ofRight = type === 'inner' || type === 'right' ? metBy(right) : [];
      return [
        ...(preserves(type, 'right') ? [] : metBy(left)),
        ...ofRight.map((term) => shift(term, left.columns.length)),
      ];
    }
    default:
      return [];
  }
}

/** Those whose columns are all passed on unchanged. */
function through(exprs: readonly Expr[], conditions: readonly Expr[]): Expr[] {
  const placeOf = (index: number): number => exprs.findIndex((expr) => expr.kind === 'column' && expr.index === index);
  return conditions
    .filter((condition) => columnsIn(condition).every((index) => placeOf(index) >= 0))
    .map((condition) => moveColumns(condition, placeOf));
}
