import { evaluationFailed } from '../../../query/errors.ts';
import { INT, STRING } from '../../../query/types.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { onTextOrBytes } from './bytes.ts';
import { lengthOf, sliceText } from './code-points.ts';

const MAX_INT = 2 ** 31 - 1;

function substring(text: string, position: number, length: number = MAX_INT): string {
  const start = position < 0 ? lengthOf(text) + position : Math.max(position - 1, 0);
  return sliceText(text, start, start + length);
}

function overlay(text: string, part: string, position: number, length: number = -1): string {
  const replaced = length < 0 ? lengthOf(part) : length;
  return substring(text, 1, (position - 1) | 0) + part + substring(text, (position + replaced) | 0);
}

/** Occurrences of the delimiter may overlap. */
function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  let index = count > 0 ? -1 : text.length;
  for (let left = Math.abs(count); left > 0; left--) {
    if (count > 0) index = text.indexOf(delimiter, index + 1);
    else index = index === 0 ? -1 : text.lastIndexOf(delimiter, index - 1);
    if (index < 0) return text;
  }
  return count > 0 ? text.slice(0, index) : text.slice(index + delimiter.length);
}

function splitPart(text: string, delimiter: string, position: number): string {
  if (position === 0) {
    throw evaluationFailed('INVALID_INDEX_OF_ZERO', 'The parts of split_part count from 1, or from -1.');
  }
  const parts = delimiter === '' ? [text] : text.split(delimiter);
  return parts.at(position > 0 ? position - 1 : position) ?? '';
}

function trimStart(text: string, characters: string = ' '): string {
  let start = 0;
  for (const character of text) {
    if (!characters.includes(character)) break;
    start += character.length;
  }
  return text.slice(start);
}

function trimEnd(text: string, characters: string = ' '): string {
  let end = text.length;
  while (end > 0) {
    const start = (text.codePointAt(end - 2) ?? 0) > 0xffff ? end - 2 : end - 1;
    if (!characters.includes(text.slice(start, end))) break;
    end = start;
  }
  return text.slice(0, end);
}

function trimBoth(text: string, characters?: string): string {
  return trimEnd(trimStart(text, characters), characters);
}

function trimming(name: string, ends: string, trim: typeof trimBoth, result: string): FunctionDefinition {
  return defineFunction({
    name,
    usage: `${name}([characters, ]text)`,
    summary: `Removes spaces, or any of the characters, from ${ends}.`,
    example: [`${name}('xy', 'xyaxby')`, result],
    args: [STRING],
    optional: [STRING],
    returns: STRING,
    apply: (first: string, second?: string) => (second === undefined ? trim(first) : trim(second, first)),
  });
}

export const PARTS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'substring',
    aliases: ['substr'],
    usage: 'substring(text, position[, length])',
    summary:
      'The part from a position, counted from 1, or from the end if negative. Also `substring(text FROM 2 FOR 3)`.',
    example: ["substring('tidemark', -4, 2)", 'ma'],
    ...onTextOrBytes({ args: [STRING, INT], optional: [INT], returns: STRING, apply: substring }),
  }),
  defineFunction({
    name: 'left',
    usage: 'left(text, length)',
    summary: 'The first characters.',
    example: ["left('tidemark', 4)", 'tide'],
    ...onTextOrBytes({
      args: [STRING, INT],
      returns: STRING,
      apply: (text: string, length: number) => sliceText(text, 0, length),
    }),
  }),
  defineFunction({
    name: 'right',
    usage: 'right(text, length)',
    summary: 'The last characters.',
    example: ["right('tidemark', 4)", 'mark'],
    args: [STRING, INT],
    returns: STRING,
    apply: (text: string, length: number) => sliceText(text, lengthOf(text) - length),
  }),
  defineFunction({
    name: 'overlay',
    usage: 'overlay(text PLACING part FROM position [FOR length])',
    summary: 'Puts `part` in place of `length` characters: by default, as many as it has.',
    example: ["overlay('tidemark' PLACING 'book' FROM 1)", 'bookmark'],
    ...onTextOrBytes({ args: [STRING, STRING, INT], optional: [INT], returns: STRING, apply: overlay }),
  }),
  defineFunction({
    name: 'substring_index',
    usage: 'substring_index(text, delimiter, count)',
    summary: 'All before the delimiter occurs `count` times. A negative count works from the end.',
    example: ["substring_index('a.b.c', '.', -2)", 'b.c'],
    args: [STRING, STRING, INT],
    returns: STRING,
    apply: substringIndex,
  }),
  defineFunction({
    name: 'split_part',
    usage: 'split_part(text, delimiter, position)',
    summary:
      'One of the parts between delimiters, counted from 1, or from the end if negative. Empty if there is none.',
    example: ["split_part('a.b.c', '.', 2)", 'b'],
    args: [STRING, STRING, INT],
    returns: STRING,
    apply: splitPart,
  }),
  trimming('trim', 'both ends', trimBoth, 'axb'),
  trimming('ltrim', 'the start', trimStart, 'axby'),
  trimming('rtrim', 'the end', trimEnd, 'xyaxb'),
  defineFunction({
    name: 'btrim',
    usage: 'btrim(text[, characters])',
    summary: 'The same as `trim`, with the text first.',
    example: ["btrim('--a-', '-')", 'a'],
    args: [STRING],
    optional: [STRING],
    returns: STRING,
    apply: trimBoth,
  }),
];
