// The parts of a Java pattern that match one character: literals, escapes and classes.
import { propertySet, shorthandSet } from './named-sets.ts';
import { codeOf, type Source } from './source.ts';

/** The inside of a JavaScript class, or, for what a class cannot say, a whole pattern that matches one character. */
type CharacterSet = { readonly members: string } | { readonly pattern: string };

const CONTROLS = new Map(Object.entries({ t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 }));
const MAX_CODE_POINT = 0x10ffff;
/** No later character has a case. */
const LAST_CASED = 0x1e943;

const escaped = (code: number): string => `\\u{${code.toString(16)}}`;

export function patternOf(set: CharacterSet): string {
  return 'members' in set ? `[${set.members}]` : set.pattern;
}

function complement(set: CharacterSet): CharacterSet {
  return { pattern: 'members' in set ? `[^${set.members}]` : `(?:(?!${set.pattern})[^])` };
}

function union(sets: readonly CharacterSet[]): CharacterSet {
  const members = sets.map((set) => ('members' in set ? set.members : '')).join('');
  const patterns = sets.flatMap((set) => ('pattern' in set ? set.pattern : []));
  // The look-ahead keeps members that overlap from being tried again on backtracking.
  return patterns.length === 0 ? { members } : { pattern: `(?:(?=[${members}]|${patterns.join('|')})[^])` };
}

/** JavaScript cannot ignore case in just a part of a pattern, nor for ASCII alone, so the other cases are listed. */
function otherCases(first: number, last: number, source: Source): string {
  if (!source.has('i')) return '';
  const end = Math.min(last, source.has('u') || source.has('U') ? LAST_CASED : 0x7f);
  let members = '';
  for (let code = first; code <= end; code++) {
    const character = String.fromCodePoint(code);
    for (const other of [character.toLowerCase(), character.toUpperCase()]) {
      if (other !== character && other.length === character.length) members += other;
    }
  }
  return members;
}

export function rangeSet(first: number, last: number, source: Source): CharacterSet {
  const range = first === last ? escaped(first) : `${escaped(first)}-${escaped(last)}`;
  return { members: range + otherCases(first, last, source) };
}

function takeNumericEscape(source: Source): number | undefined {
  const pair = source.take(/\\u([dD][89abAB]\w\w)\\u([dD][c-fC-F]\w\w)/y);
  if (pair) return codeOf(String.fromCharCode(...pair.slice(1).map((digits) => parseInt(digits, 16))));
  const hex = source.take(/\\(?:x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4}))/y);
  if (hex) return parseInt(hex.slice(1).join(''), 16);
  const octal = source.take(/\\0([0-3][0-7]{2}|[0-7]{1,2})/y);
  if (octal) return parseInt(octal[1] ?? '', 8);
  return source.take(/\\c/y) ? codeOf(source.takeCharacter()) ^ 64 : undefined;
}

/** Reads one character, plain or escaped. */
export function takeLiteral(source: Source): number {
  const numeric = takeNumericEscape(source);
  if (numeric !== undefined && numeric > MAX_CODE_POINT) throw source.invalid('a character code is too large');
  if (numeric !== undefined) return numeric;
  if (!source.take(/\\/y)) return codeOf(source.takeCharacter());
  const character = source.takeCharacter();
  if ('GXN'.includes(character)) throw source.unsupported(`\\${character}`);
  const control = CONTROLS.get(character);
  if (control === undefined && /[a-z\d]/i.test(character)) throw source.invalid(`\\${character} means nothing here`);
  return control ?? codeOf(character);
}

/** Reads a set such as `\d` or `\P{Lu}`, if one is next. */
export function takeNamedSet(source: Source): CharacterSet | undefined {
  const [, shorthand, p, braced, single] = source.take(/\\(?:([dswhvDSWHV])|([pP])(?:\{([^}]*)\}|(\w)))/y) ?? [];
  const letter = shorthand ?? p;
  if (letter === undefined) return undefined;
  const lower = letter.toLowerCase();
  const members = shorthand ? shorthandSet(lower, source.has('U')) : propertySet(braced ?? single ?? '', source);
  return letter === lower ? { members } : complement({ members });
}

function takeMember(source: Source): CharacterSet {
  const set = takeClass(source) ?? takeNamedSet(source);
  if (set) return set;
  const first = takeLiteral(source);
  const last = source.take(/-(?![[\]])/y) ? takeLiteral(source) : first;
  if (last < first) throw source.invalid('a range runs backwards');
  return rangeSet(first, last, source);
}

/** Reads a class in brackets, if one is next. It may hold other classes, and intersections with `&&`. */
export function takeClass(source: Source): CharacterSet | undefined {
  const opening = source.take(/\[\^?/y)?.[0];
  if (opening === undefined) return undefined;
  const operands: CharacterSet[][] = [[]];
  source.skipComments();
  // A bracket that comes first is a member.
  do {
    if (source.atEnd) throw source.invalid('a [ is not closed');
    if (source.take(/&&/y)) operands.push([]);
    else operands.at(-1)?.push(takeMember(source));
    source.skipComments();
  } while (!source.take(/]/y));
  const [first = union([]), ...others] = operands.filter((members) => members.length > 0).map(union);
  const conditions = others.map((other) => `(?=${patternOf(other)})`).join('');
  const set = conditions === '' ? first : { pattern: `(?:${conditions}${patternOf(first)})` };
  return opening === '[' ? set : complement(set);
}
