import { evaluationFailed } from '../../../query/errors.ts';
import type { Evaluator, Expr } from '../../../query/expr.ts';
import { arrayOf, BIGINT, BINARY, INT, STRING } from '../../../query/types.ts';
import type { Row, Value } from '../../../query/values.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { callOf } from '../../evaluators.ts';
import { checkArrayLength, checkTextLength } from '../../limits.ts';
import { ANY_ARRAY, oneOf } from '../../parameters.ts';
import { applySignature, coerceArguments, unify, type Signature } from '../../signature.ts';
import { TYPED_ARRAY } from '../strict-parameters.ts';
import { onBytes } from './bytes.ts';
import { lengthOf, sliceText } from './code-points.ts';

const RANDOM_CHARACTERS = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';

const totalLength = (parts: readonly ArrayLike<unknown>[]): number => parts.reduce((sum, part) => sum + part.length, 0);
const allBinary = (args: readonly Expr[]): boolean =>
  args.length > 0 && args.every((arg) => arg.type.kind === 'binary');

export function joinText(parts: readonly string[], separator: string): string {
  checkTextLength(totalLength(parts) + separator.length * (parts.length - 1));
  return parts.join(separator);
}

export function joinArrays(arrays: readonly Row[]): Value[] {
  checkArrayLength(totalLength(arrays));
  return arrays.flat();
}

function concat({ name, args }: Call): Expr {
  if (args.some((arg) => arg.type.kind === 'array')) {
    const apply = (...parts: Row[]): Value => joinArrays(parts);
    const arrays = unify(name, coerceArguments(name, args, { args: [], rest: TYPED_ARRAY }));
    return applySignature(name, arrays, { args: [], rest: ANY_ARRAY, returns: ([type]) => type!, apply });
  }
  const type = allBinary(args) ? BINARY : STRING;
  const apply = type === BINARY ? concatBytes : concatText;
  return applySignature(name, args, { args: [], rest: type, returns: type, apply });
}

function concatText(...parts: string[]): string {
  return joinText(parts, '');
}

function concatBytes(...parts: Uint8Array[]): Uint8Array {
  checkTextLength(totalLength(parts));
  return new Uint8Array(Buffer.concat(parts));
}

/** Only the chosen argument is worked out. */
function elt({ name, args }: Call): Expr {
  const type = allBinary(args.slice(1)) ? BINARY : STRING;
  return callOf(name, type, coerceArguments(name, args, { args: [INT, type], rest: type }), (evaluators) => {
    const [positionOf, ...choices] = evaluators as [Evaluator, ...Evaluator[]];
    return (row) => {
      const position = positionOf(row) as number | null;
      if (position === null) return null;
      const choice = choices[position - 1];
      if (choice) return choice(row);
      throw evaluationFailed('INVALID_ARRAY_INDEX', `elt has no choice ${position}, only 1 to ${choices.length}.`);
    };
  });
}

function repeat(text: string, times: number): string {
  checkTextLength(text.length * times);
  return text.repeat(Math.max(times, 0));
}

function replace(text: string, search: string, replacement: string = ''): string {
  return search === '' ? text : joinText(text.split(search), replacement);
}

function padding(attach: (text: string, filling: string) => string): { overloads: Signature[] } {
  const filledWith = (usual: string) => ({
    args: [STRING, INT],
    optional: [STRING],
    returns: STRING,
    apply: (text: string, length: number, pad: string = usual) => {
      const missing = length - lengthOf(text);
      if (missing <= 0 || pad === '') return sliceText(text, 0, length);
      const size = lengthOf(pad);
      return attach(text, repeat(pad, Math.floor(missing / size)) + sliceText(pad, 0, missing % size));
    },
  });
  return { overloads: [filledWith(' '), onBytes(filledWith('\0'))] };
}

export const BUILDING: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'concat',
    usage: 'concat(a, b, ...)',
    summary: 'Joins strings, binary values or arrays. Null if any is null. Also `a || b`.',
    example: ["concat('a', 1, true)", 'a1true'],
    resolve: concat,
  }),
  defineFunction({
    name: 'concat_ws',
    usage: 'concat_ws(separator, a, b, ...)',
    summary: 'Joins strings and arrays of strings with a separator, and skips nulls.',
    example: ["concat_ws('-', 'a', NULL, array('b', 'c'))", 'a-b-c'],
    args: [STRING],
    rest: oneOf(STRING, arrayOf(STRING)),
    returns: STRING,
    acceptsNulls: true,
    apply: (separator: string | null, ...parts: (string | null | (string | null)[])[]) => {
      const present = parts.flat().filter((part) => part !== null);
      return separator === null ? null : joinText(present, separator);
    },
  }),
  defineFunction({
    name: 'elt',
    usage: 'elt(position, a, b, ...)',
    summary: 'The choice at a position, counted from 1. Fails the row if there is none.',
    example: ["elt(2, 'a', 'b')", 'b'],
    resolve: elt,
  }),
  defineFunction({
    name: 'replace',
    usage: 'replace(text, search[, replacement])',
    summary: 'Replaces, or removes, each occurrence of plain text.',
    example: ["replace('a.b.c', '.', '/')", 'a/b/c'],
    args: [STRING, STRING],
    optional: [STRING],
    returns: STRING,
    apply: replace,
  }),
  defineFunction({
    name: 'reverse',
    usage: 'reverse(x)',
    summary: 'A string, binary value or array, backwards.',
    example: ["reverse('tide')", 'edit'],
    args: [oneOf(STRING, BINARY, ANY_ARRAY)],
    returns: ([type]) => type!,
    apply: (value: string | Row) =>
      typeof value === 'string' ? Array.from(value).reverse().join('') : value.toReversed(),
  }),
  defineFunction({
    name: 'repeat',
    usage: 'repeat(text, times)',
    summary: 'The text, so many times.',
    example: ["repeat('ab', 2)", 'abab'],
    args: [STRING, INT],
    returns: STRING,
    apply: repeat,
  }),
  defineFunction({
    name: 'space',
    usage: 'space(count)',
    summary: 'So many spaces.',
    example: ["'a' || space(1) || 'b'", 'a b'],
    args: [INT],
    returns: STRING,
    apply: (count: number) => repeat(' ', count),
  }),
  defineFunction({
    name: 'lpad',
    usage: 'lpad(text, length[, pad])',
    summary: 'Fills the text up to a length on the left, by default with spaces. Longer text is cut.',
    example: ["lpad('7', 3, '0')", '007'],
    ...padding((text, filling) => filling + text),
  }),
  defineFunction({
    name: 'rpad',
    usage: 'rpad(text, length[, pad])',
    summary: 'Fills the text up to a length on the right, by default with spaces. Longer text is cut.',
    example: ["rpad('a', 4, 'xy')", 'axyx'],
    ...padding((text, filling) => text + filling),
  }),
  defineFunction({
    name: 'uuid',
    usage: 'uuid([seed])',
    summary: 'A random UUID of version 4. The seed does not make it repeat.',
    example: ['length(uuid())', '36'],
    args: [],
    optional: [BIGINT],
    returns: STRING,
    volatile: true,
    prepare: ({ environment }) => {
      const digit = (least: number, count: number): string =>
        (least + Math.floor(environment.random() * count)).toString(16);
      return () =>
        'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (kind) => (kind === 'x' ? digit(0, 16) : digit(8, 4)));
    },
  }),
  defineFunction({
    name: 'randstr',
    usage: 'randstr(length[, seed])',
    summary: 'Random letters and digits. The seed does not make them repeat.',
    example: ['length(randstr(5))', '5'],
    args: [INT],
    optional: [BIGINT],
    returns: STRING,
    volatile: true,
    prepare: ({ environment }) => {
      const draw = (): string => RANDOM_CHARACTERS.charAt(environment.random() * RANDOM_CHARACTERS.length);
      return (length: number) => {
        if (length < 0) {
          throw evaluationFailed('INVALID_PARAMETER_VALUE.LENGTH', `randstr cannot have length ${length}.`);
        }
        return repeat(' ', length).replace(/ /g, draw);
      };
    },
  }),
];
