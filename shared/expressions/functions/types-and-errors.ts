import { evaluationFailed } from '../../query/errors.ts';
import { literal } from '../../query/expr.ts';
import { BIGINT, BINARY, BOOLEAN, DATE, decimalOf, DOUBLE, FLOAT, INT, SMALLINT, STRING } from '../../query/types.ts';
import { TIMESTAMP, TINYINT, typeName, VOID, type DataType } from '../../query/types.ts';
import { cast } from '../cast.ts';
import { defineFunction, type Description, type FunctionDefinition } from '../define.ts';
import { coerceArguments, expectArguments } from '../signature.ts';

function castFunction(type: DataType, argument: string, result: Description['example'][1]): FunctionDefinition {
  const name = type.kind;
  return defineFunction({
    name,
    usage: `${name}(x)`,
    summary: `The same as \`cast(x AS ${typeName(type)})\`.`,
    example: [`${name}(${argument})`, result],
    resolve: ({ args }) => {
      expectArguments(name, args, 1);
      return cast(args[0]!, type);
    },
  });
}

export const TYPES_AND_ERRORS: readonly FunctionDefinition[] = [
  castFunction(BOOLEAN, "'yes'", 'true'),
  castFunction(TINYINT, "'12'", '12'),
  castFunction(SMALLINT, 'true', '1'),
  castFunction(INT, '-2.9', '-2'),
  castFunction(BIGINT, "TIMESTAMP '1970-01-01 00:01:00'", '60'),
  castFunction(FLOAT, '1 / 3', '0.33333334'),
  castFunction(DOUBLE, '10000000', '1.0E7'),
  castFunction(decimalOf(10, 0), '2.5', '3'),
  castFunction(STRING, 'array(1, NULL)', '[1, null]'),
  castFunction(BINARY, "'abc'", 'abc'),
  castFunction(DATE, "'2024-3-5'", '2024-03-05'),
  castFunction(TIMESTAMP, '60', '1970-01-01 00:01:00'),
  defineFunction({
    name: 'typeof',
    usage: 'typeof(x)',
    summary: 'The name of the type of `x`.',
    example: ['typeof(1.50 * 2)', 'decimal(5,2)'],
    resolve: ({ name, args }) => {
      expectArguments(name, args, 1);
      return literal(typeName(args[0]!.type), STRING);
    },
  }),
  defineFunction({
    name: 'raise_error',
    usage: 'raise_error(message)',
    summary: 'Fails the row with the message.',
    example: ["if(1 > 0, 'fine', raise_error('not positive'))", 'fine'],
    args: [STRING],
    returns: VOID,
    acceptsNulls: true,
    apply: (message: string | null) => {
      throw evaluationFailed('USER_RAISED_EXCEPTION', String(message));
    },
  }),
  defineFunction({
    name: 'assert_true',
    usage: 'assert_true(condition[, message])',
    summary: 'Null if the condition is true. Otherwise it fails the row.',
    example: ['assert_true(1 > 0)', null],
    resolve: ({ name, args, invoke }) => {
      const [condition, message] = coerceArguments(name, args, { args: [BOOLEAN], optional: [STRING] });
      const failure = invoke('raise_error', [message ?? literal('The condition of assert_true is not true.', STRING)]);
      return invoke('if', [condition!, literal(null, VOID), failure]);
    },
  }),
];
