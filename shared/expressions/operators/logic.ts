import type { Evaluator, Expr } from '../../query/expr.ts';
import { BOOLEAN } from '../../query/types.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../define.ts';
import { callOf } from '../evaluators.ts';
import { knownValue } from '../folding.ts';
import { ANY, TRUTH } from '../parameters.ts';
import { coerceArguments } from '../signature.ts';

/** Text is cast only where the other side is a boolean. */
function sidesOf(name: string, args: readonly Expr[]): Expr[] {
  const side = args.some((arg) => arg.type.kind === 'boolean') ? BOOLEAN : TRUTH;
  return coerceArguments(name, args, { args: [side, side] });
}

/** `decisive` is the value of one side that settles the result, without a look at the other. */
function connective(decisive: boolean): (call: Call) => Expr {
  return ({ name, args }) =>
    callOf(name, BOOLEAN, sidesOf(name, args), (evaluators) => {
      const settled = evaluators.find((side) => knownValue(side) === decisive);
      if (settled) return settled;
      const [left, right] = evaluators as [Evaluator, Evaluator];
      return (row) => {
        const first = left(row);
        if (first === decisive) return decisive;
        const second = right(row);
        return second === decisive || first !== null ? second : null;
      };
    });
}

function nullTest(wanted: boolean): (call: Call) => Expr {
  return ({ name, args }) =>
    callOf(name, BOOLEAN, coerceArguments(name, args, { args: [ANY] }), (evaluators) => {
      const value = evaluators[0]!;
      return (row) => (value(row) === null) === wanted;
    });
}

export const LOGIC: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'and',
    usage: 'a AND b',
    summary: 'False if either is false, or else null if either is null.',
    example: ['NULL AND false', 'false'],
    resolve: connective(false),
  }),
  defineFunction({
    name: 'or',
    usage: 'a OR b',
    summary: 'True if either is true, or else null if either is null.',
    example: ['NULL OR false', null],
    resolve: connective(true),
  }),
  defineFunction({
    name: 'not',
    aliases: ['!'],
    usage: 'NOT a',
    summary: 'The opposite, and null for null.',
    example: ['NOT false', 'true'],
    args: [BOOLEAN],
    returns: BOOLEAN,
    apply: (value: boolean) => !value,
  }),
  defineFunction({
    name: 'isnull',
    usage: 'isnull(x)',
    summary: 'The same as `x IS NULL`.',
    example: ['isnull(NULL)', 'true'],
    resolve: nullTest(true),
  }),
  defineFunction({
    name: 'isnotnull',
    usage: 'isnotnull(x)',
    summary: 'The same as `x IS NOT NULL`.',
    example: ["isnotnull('')", 'true'],
    resolve: nullTest(false),
  }),
];
