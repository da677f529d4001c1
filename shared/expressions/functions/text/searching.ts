import { evaluationFailed } from '../../../query/errors.ts';
import { BOOLEAN, INT, STRING } from '../../../query/types.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { onTextOrBytes } from './bytes.ts';
import { indexAt, lengthOf, positionAt } from './code-points.ts';

function locate(part: string | null, text: string | null, start: number | null = 1): number | null {
  if (start === null) return 0;
  if (part === null || text === null) return null;
  if (start < 1) return 0;
  return part === '' ? 1 : positionAt(text, text.indexOf(part, indexAt(text, start)));
}

function instr(text: string, part: string, start: number = 1, occurrence: number = 1): number {
  if (occurrence < 1) {
    throw evaluationFailed(
      'INVALID_PARAMETER_VALUE.OCCURRENCE',
      `Occurrences count from 1, but instr got ${occurrence}.`,
    );
  }
  if (part === '') return 1;
  if (start === 0) return 0;
  const first = start > 0 ? start : lengthOf(text) + start + 1;
  if (first < 1) return 0;
  let from = indexAt(text, first);
  for (let left = occurrence; from >= 0; left--) {
    const index = start > 0 ? text.indexOf(part, from) : text.lastIndexOf(part, from);
    if (index < 0 || left === 1) return positionAt(text, index);
    from = index + Math.sign(start);
  }
  return 0;
}

function partTest(
  name: string,
  verb: string,
  part: string,
  apply: (text: string, part: string) => boolean,
): FunctionDefinition {
  return defineFunction({
    name,
    usage: `${name}(text, part)`,
    summary: `Whether the text ${verb} the part.`,
    example: [`${name}('tidemark', '${part}')`, 'true'],
    ...onTextOrBytes({ args: [STRING, STRING], returns: BOOLEAN, apply }),
  });
}

export const SEARCHING: readonly FunctionDefinition[] = [
  partTest('contains', 'holds', 'dem', (text, part) => text.includes(part)),
  partTest('startswith', 'starts with', 'tide', (text, part) => text.startsWith(part)),
  partTest('endswith', 'ends with', 'mark', (text, part) => text.endsWith(part)),
  defineFunction({
    name: 'instr',
    usage: 'instr(text, part[, start[, occurrence]])',
    summary: 'Where the part occurs, counted from 1, or 0. A negative start searches backwards from the end.',
    example: ["instr('banana', 'an')", '2'],
    args: [STRING, STRING],
    optional: [INT, INT],
    returns: INT,
    apply: instr,
  }),
  defineFunction({
    name: 'locate',
    aliases: ['position'],
    usage: 'locate(part, text[, start])',
    summary: 'Where the part first occurs, counted from 1, or 0. Also `position(part IN text)`.',
    example: ["locate('an', 'banana', 3)", '4'],
    args: [STRING, STRING],
    optional: [INT],
    returns: INT,
    acceptsNulls: true,
    apply: locate,
  }),
  defineFunction({
    name: 'find_in_set',
    usage: 'find_in_set(item, list)',
    summary: 'The place of an item in a list with commas, counted from 1, or 0.',
    example: ["find_in_set('b', 'a,b,c')", '2'],
    args: [STRING, STRING],
    returns: INT,
    apply: (item: string, list: string) => list.split(',').indexOf(item) + 1,
  }),
];
