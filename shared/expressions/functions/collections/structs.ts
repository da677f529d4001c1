import { invalidQuery } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import { structOf } from '../../../query/types.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { callOf } from '../../evaluators.ts';
import { requireConstant } from '../../signature.ts';
import { inPairs } from './maps.ts';

function createStruct(members: readonly (readonly [name: string, value: Expr])[]): Expr {
  const type = structOf(members.map(([name, value]) => ({ name, type: value.type })));
  const values = members.map(([, value]) => value);
  return callOf('struct', type, values, (fields) => (row) => fields.map((field) => field(row)));
}

function fieldName(arg: Expr): string {
  const name = requireConstant('The name of a field', arg);
  if (typeof name !== 'string') throw invalidQuery('The name of a field must be a string.');
  return name;
}

export const STRUCTS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'struct',
    usage: 'struct(a, b AS name, ...)',
    summary: 'A struct of the arguments. A field is named after its column or alias, or else col1, col2 and so on.',
    example: ["struct(1, 'a').col2", 'a'],
    resolve: ({ args }) => createStruct(args.map((arg, index) => [`col${index + 1}`, arg])),
  }),
  defineFunction({
    name: 'named_struct',
    usage: 'named_struct(name, value, ...)',
    summary: 'A struct with the given names and values.',
    example: ["named_struct('a', 1, 'b', 2).b", '2'],
    resolve: ({ name, args }) => {
      if (args.length % 2 === 1) {
        throw invalidQuery(`${name} takes names and values in turn, but got ${args.length} arguments.`);
      }
      return createStruct(inPairs(args).map(([label, value]) => [fieldName(label), value]));
    },
  }),
];
