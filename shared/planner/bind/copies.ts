import { strictCall } from '../../expressions/evaluators.ts';
import { callAggregate, callFunction } from '../../expressions/registry.ts';
import { literal } from '../../query/expr.ts';
import type { PlanNode } from '../../query/plan.ts';
import type { SetOperation } from '../../query/syntax.ts';
import { arrayOf, BOOLEAN, structOf } from '../../query/types.ts';
import type { Row } from '../../query/values.ts';
import { readAll } from '../exprs.ts';
import { project } from '../nodes.ts';
import { aggregated } from './aggregation.ts';
import { type Frame, frameOf, read } from './frame.ts';
import { type Context, scopeOf } from './scope.ts';

const NO_FIELDS: Row = [];

/** INTERSECT ALL and EXCEPT ALL: counts each row on both sides, and repeats it as often as the operator says. */
export function remainingCopies(sides: readonly PlanNode[], { operator, at }: SetOperation, context: Context): Frame {
  const names = sides[0]!.columns.map(({ name }) => name);
  const inputs = sides.map((side, index) =>
    project(side, [...readAll(side.columns), literal(index === 0, BOOLEAN)], [...names, 'is_left']),
  );
  // Neither side's event time can close a row that the other side may still bring.
  const both: PlanNode = {
    kind: 'union',
    inputs,
    columns: inputs[0]!.columns.map(({ name, type }) => ({ name, type })),
  };
  const isLeft = read(both, names.length);
  const keys = names.map((name, index) => ({ name, expr: read(both, index) }));
  const aggregates = [isLeft, callFunction('not', [isLeft])].map((side) => callAggregate('count_if', [side]));
  const {
    node: input,
    key,
    aggregateIndexes,
  } = aggregated({ keys, aggregates, at }, scopeOf(frameOf(both), context, operator));

  const items = strictCall(
    `${operator}_all`,
    arrayOf(structOf([])),
    aggregateIndexes.map((index) => read(input, index)),
    (left: number, right: number) =>
      new Array<Row>(operator === 'except' ? Math.max(0, left - right) : Math.min(left, right)).fill(NO_FIELDS),
  );
  return {
    node: { kind: 'generate', input, items, outer: false, columns: input.columns },
    attributes: names.map((name, index) => ({ name, index })),
    key: { ...key, unique: false },
  };
}
