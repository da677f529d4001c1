import { invalidQuery } from '../../query/errors.ts';
import { literal, type Evaluator, type Expr } from '../../query/expr.ts';
import { BOOLEAN, DOUBLE, FLOAT, INT, typeName, VOID } from '../../query/types.ts';
import type { Value } from '../../query/values.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../define.ts';
import { callOf } from '../evaluators.ts';
import { valueComparatorFor } from '../ordering.ts';
import { oneOf, ORDERABLE, TRUTH } from '../parameters.ts';
import { sharing } from '../shared-value.ts';
import { applySignature, coerce, coerceArguments, expectArguments, unify } from '../signature.ts';

const NULL = literal(null, VOID);
const ZERO = literal(0, INT);
const FLOATING = oneOf(DOUBLE, FLOAT);

/** Takes conditions and values in turn, then perhaps the value for when none holds. */
function caseWhen(name: string, args: readonly Expr[]): Expr {
  const whole = args.length % 2 === 0 ? [...args, NULL] : args;
  const isCondition = (index: number): boolean => index % 2 === 0 && index < whole.length - 1;
  const values = unify(
    name,
    whole.filter((_, index) => !isCondition(index)),
  );
  const operands = whole.map((arg, index) =>
    isCondition(index) ? condition(name, arg) : values[Math.floor(index / 2)]!,
  );
  return callOf('when', values[0]!.type, operands, (evaluators) => {
    const last = evaluators.length - 1;
    return (row) => {
      for (let index = 0; index < last; index += 2) {
        if (evaluators[index]!(row) === true) return evaluators[index + 1]!(row);
      }
      return evaluators[last]!(row);
    };
  });
}

function condition(name: string, arg: Expr): Expr {
  if (arg.type.kind === 'boolean') return arg;
  throw invalidQuery(`A condition of ${name} must be boolean, but is ${typeName(arg.type)}.`);
}

function coalesce(name: string, args: readonly Expr[]): Expr {
  const operands = unify(name, args);
  return callOf('coalesce', operands[0]!.type, operands, (evaluators) => (row) => {
    for (const evaluate of evaluators) {
      const value = evaluate(row);
      if (value !== null) return value;
    }
    return null;
  });
}

function replaceNaN({ name, args }: Call): Expr {
  const operands = unify(name, coerceArguments(name, args, { args: [FLOATING, FLOATING] }));
  return callOf(name, operands[0]!.type, operands, (evaluators) => {
    const [first, second] = evaluators as [Evaluator, Evaluator];
    return (row) => {
      const value = first(row);
      return Number.isNaN(value) ? second(row) : value;
    };
  });
}

/** `direction` is 1 for the greatest, and -1 for the least. */
function extreme(direction: number): (call: Call) => Expr {
  return ({ name, args }) =>
    applySignature(name, unify(name, args, { readsText: false }), {
      args: [ORDERABLE, ORDERABLE],
      rest: ORDERABLE,
      returns: ([type]) => type!,
      acceptsNulls: true,
      prepare: ({ type }) => {
        const compare = valueComparatorFor(type);
        const better = (best: Value, value: Value): Value =>
          best === null || (value !== null && compare(value, best) * direction > 0) ? value : best;
        return (...values: Value[]) => values.reduce(better);
      },
    });
}

/** For a function with a fixed number of arguments. */
function taking(count: number, resolve: (call: Call, ...args: Expr[]) => Expr): (call: Call) => Expr {
  return (call) => {
    expectArguments(call.name, call.args, count);
    return resolve(call, ...call.args);
  };
}

export const CONDITIONAL: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'when',
    usage: 'CASE [x] WHEN a THEN b ... [ELSE c] END',
    summary: 'The value of the first branch that holds. The other values are not worked out.',
    example: ["CASE WHEN 1 > 2 THEN 'a' ELSE 'b' END", 'b'],
    resolve: ({ args }) => {
      expectArguments('CASE', args, 2, Infinity);
      return caseWhen('CASE', args);
    },
  }),
  defineFunction({
    name: 'if',
    usage: 'if(condition, a, b)',
    summary: '`a` if the condition is true, and `b` if it is false or null.',
    example: ["if(NULL, 'a', 'b')", 'b'],
    resolve: taking(3, ({ name }, test, a, b) => caseWhen(name, [coerce('The condition of if', test, TRUTH), a, b])),
  }),
  defineFunction({
    name: 'coalesce',
    usage: 'coalesce(a, b, ...)',
    summary: 'The first argument that is not null.',
    example: ['coalesce(NULL, 2, 3)', '2'],
    resolve: ({ name, args }) => {
      expectArguments(name, args, 1, Infinity);
      return coalesce(name, args);
    },
  }),
  defineFunction({
    name: 'nvl',
    aliases: ['ifnull'],
    usage: 'nvl(a, b)',
    summary: '`a`, or `b` if `a` is null.',
    example: ['nvl(NULL, 2)', '2'],
    resolve: taking(2, ({ name, args }) => coalesce(name, args)),
  }),
  defineFunction({
    name: 'nvl2',
    usage: 'nvl2(x, a, b)',
    summary: '`a`, or `b` if `x` is null.',
    example: ["nvl2(NULL, 'a', 'b')", 'b'],
    resolve: taking(3, ({ name, invoke }, value, a, b) => caseWhen(name, [invoke('isnotnull', [value]), a, b])),
  }),
  defineFunction({
    name: 'nullif',
    usage: 'nullif(a, b)',
    summary: '`a`, or null if it equals `b`.',
    example: ['nullif(2, 2)', null],
    resolve: taking(2, ({ name, invoke }, a, b) => sharing(a, (x) => caseWhen(name, [invoke('=', [x, b]), NULL, x]))),
  }),
  defineFunction({
    name: 'nullifzero',
    usage: 'nullifzero(x)',
    summary: '`x`, or null if it is zero.',
    example: ['nullifzero(0)', null],
    resolve: taking(1, ({ invoke }, value) => invoke('nullif', [value, ZERO])),
  }),
  defineFunction({
    name: 'zeroifnull',
    usage: 'zeroifnull(x)',
    summary: '`x`, or zero if it is null.',
    example: ['zeroifnull(NULL)', '0'],
    resolve: taking(1, ({ name }, value) => coalesce(name, [value, ZERO])),
  }),
  defineFunction({
    name: 'isnan',
    usage: 'isnan(x)',
    summary: 'Whether `x` is NaN. False for null.',
    example: ['isnan(sqrt(-1))', 'true'],
    args: [FLOATING],
    returns: BOOLEAN,
    acceptsNulls: true,
    apply: Number.isNaN,
  }),
  defineFunction({
    name: 'nanvl',
    usage: 'nanvl(a, b)',
    summary: '`a`, or `b` if `a` is NaN.',
    example: ['nanvl(sqrt(-1), 0)', '0.0'],
    resolve: replaceNaN,
  }),
  defineFunction({
    name: 'greatest',
    usage: 'greatest(a, b, ...)',
    summary: 'The largest argument that is not null.',
    example: ['greatest(1, NULL, 3)', '3'],
    resolve: extreme(1),
  }),
  defineFunction({
    name: 'least',
    usage: 'least(a, b, ...)',
    summary: 'The smallest argument that is not null.',
    example: ['least(1, NULL, 3)', '1'],
    resolve: extreme(-1),
  }),
];
