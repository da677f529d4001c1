// Reads text by a datetime pattern, as strictly as Java does, into the value of each letter.
import { invalidPattern, namesOf, parsePattern, type PatternField, type PatternItem } from './pattern.ts';
import { fractionToMicros } from './text.ts';
import { resolveZone, type Zone } from './zones.ts';

export interface Reading {
  readonly text: string;
  position: number;
  /** By pattern letter. Fields that have names count from 1. */
  fields: Partial<Record<string, number>>;
  zone: Zone | undefined;
}

/** Moves on and returns true if the text fits. */
export type Reader = (reading: Reading) => boolean;

const NUMERIC_LETTERS = 'yMLDdHkKhms';

/** For one to five of X or x. */
const OFFSET_FORMS = [
  '[+-]\\d\\d(?:\\d\\d)?',
  '[+-]\\d{4}',
  '[+-]\\d\\d:\\d\\d',
  '[+-]\\d{4}(?:\\d\\d)?',
  '[+-]\\d\\d:\\d\\d(?::\\d\\d)?',
];
const ZONE_ID = '(?:UTC|GMT|UT)?[+-]\\d\\d:\\d\\d(?::\\d\\d)?|[a-z]+(?:/[a-z][\\w+-]*)+|[a-z]+';

/** A zone's name stands for its region, in summer and in winter. */
const NAMED_ZONES: readonly (readonly [RegExp, string])[] = [
  [/^(?:P[SD]T|Pacific \w+ Time)$/i, 'America/Los_Angeles'],
  [/^(?:M[SD]T|Mountain \w+ Time)$/i, 'America/Denver'],
  [/^(?:C[SD]T|Central \w+ Time)$/i, 'America/Chicago'],
  [/^(?:E[SD]T|Eastern \w+ Time)$/i, 'America/New_York'],
  [/^(?:CES?T|Central European \w+ Time)$/i, 'Europe/Paris'],
  [/^(?:EES?T|Eastern European \w+ Time)$/i, 'Europe/Bucharest'],
  [/^(?:WES?T|Western European \w+ Time)$/i, 'Europe/Lisbon'],
  [/^(?:AE[SD]T|Australian Eastern \w+ Time)$/i, 'Australia/Sydney'],
  [/^(?:NZ[SD]T|New Zealand \w+ Time)$/i, 'Pacific/Auckland'],
  [/^(?:AK[SD]T|Alaska \w+ Time)$/i, 'America/Anchorage'],
  [/^(?:BST|British Summer Time)$/i, 'Europe/London'],
  [/^(?:Coordinated Universal|Greenwich Mean) Time$/i, 'UTC'],
];

/** A field that is given twice must agree with itself. */
function store({ fields }: Reading, letter: string, value: number): boolean {
  const key = letter === 'L' ? 'M' : letter;
  return (fields[key] ??= value) === value;
}

function matching(source: string, use: (reading: Reading, text: string) => boolean): Reader {
  const form = new RegExp(source, 'iy');
  return (reading) => {
    form.lastIndex = reading.position;
    const text = form.exec(reading.text)?.[0];
    reading.position = form.lastIndex;
    return text !== undefined && use(reading, text);
  };
}

function zoneForm({ letter, count }: PatternField): string {
  if (letter === 'V') return ZONE_ID;
  if (letter === 'z') return count === 4 ? `(?:[a-z]+ ){2,3}Time|${ZONE_ID}` : ZONE_ID;
  if (letter === 'O' && count === 1) return 'GMT(?:[+-]\\d\\d?(?::\\d\\d){0,2})?';
  if (letter === 'O' || (letter === 'Z' && count === 4)) return 'GMT(?:[+-]\\d\\d(?::\\d\\d){1,2})?';
  if (letter === 'Z' && count < 4) return '[+-]\\d{4}';
  return `${letter === 'x' ? '' : 'Z|'}${OFFSET_FORMS[count - 1]}`;
}

function zoneReader(field: PatternField): Reader {
  return matching(zoneForm(field), (reading, text) => {
    const named = field.letter === 'z' ? NAMED_ZONES.find(([name]) => name.test(text)) : undefined;
    reading.zone = resolveZone(named?.[1] ?? (text.includes('/') ? text : text.toUpperCase()));
    return reading.zone !== undefined;
  });
}

function hasFixedWidth(item: PatternItem): item is PatternField {
  if (item.kind !== 'field') return false;
  if (item.letter === 'S') return item.count === 1;
  return NUMERIC_LETTERS.includes(item.letter) && item.count === (item.letter === 'D' ? 3 : 2);
}

/** The digits that a number of any width must leave for the fields right after it, as in `yyyyMMdd`. */
function digitsClaimedBy(following: readonly PatternItem[]): number {
  let digits = 0;
  for (const item of following) {
    if (!hasFixedWidth(item)) break;
    digits += item.count;
  }
  return digits;
}

function numberReader(field: PatternField, following: readonly PatternItem[]): Reader {
  const { letter, count } = field;
  if (hasFixedWidth(field)) {
    const base = letter === 'y' ? 2000 : 0;
    return matching(`\\d{${count}}`, (reading, digits) => store(reading, letter, base + Number(digits)));
  }
  const form = `${count < 4 ? '-?' : '[+-]?'}\\d{${count},19}(?=\\d{${digitsClaimedBy(following)}})`;
  return matching(form, (reading, text) => {
    const value = Number(text);
    // A padded year has a plus sign exactly when it outgrows its padding.
    const misplacedSign =
      count >= 4 && (text[0] === '+' ? text.length <= count + 1 : value >= 0 && text.length > count);
    return !misplacedSign && !Object.is(value, -0) && store(reading, letter, value);
  });
}

function fieldReader(field: PatternField, following: readonly PatternItem[]): Reader {
  const { letter, count } = field;
  const names = namesOf(field)?.map((name) => name.toLowerCase());
  if (names) {
    return matching(names.join('|'), (reading, name) => store(reading, letter, names.indexOf(name.toLowerCase()) + 1));
  }
  if (letter === 'S') {
    return matching(`\\d{1,${count}}`, (reading, text) => store(reading, 'S', fractionToMicros(text)));
  }
  return NUMERIC_LETTERS.includes(letter) ? numberReader(field, following) : zoneReader(field);
}

function literalReader(text: string): Reader {
  const expected = text.toLowerCase();
  return (reading) =>
    reading.text.slice(reading.position, (reading.position += text.length)).toLowerCase() === expected;
}

function optionalReader(read: Reader): Reader {
  return (reading) => {
    const attempt = { ...reading, fields: { ...reading.fields } };
    if (read(attempt)) Object.assign(reading, attempt);
    return true;
  };
}

function sequenceReader(items: readonly PatternItem[], pattern: string): Reader {
  const readers = items.map((item, index) => {
    if (item.kind === 'literal') return literalReader(item.text);
    if (item.kind === 'optional') return optionalReader(sequenceReader(item.items, pattern));
    if ('EFQq'.includes(item.letter)) throw invalidPattern(pattern, `'${item.letter}' can be printed but not read`);
    return fieldReader(item, items.slice(index + 1));
  });
  return (reading) => readers.every((read) => read(reading));
}

export function patternReader(pattern: string): Reader {
  return sequenceReader(parsePattern(pattern), pattern);
}
