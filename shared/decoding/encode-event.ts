import { TidemarkError } from '../query/errors.ts';

/** Well past what the decoder takes, so that it is the decoder that sets a deep event aside. */
const MAX_DEPTH = 1000;

/**
 * A user's object as a message body. Unlike `JSON.stringify`, it keeps every digit of a `bigint`, the entries of a
 * `Map` or `Set`, bytes (as base64), and NaN and the infinities (as text). A string is a body already.
 */
export function encodeEvent(event: unknown): string {
  return typeof event === 'string' ? event : escapeForQueue(encode(event, 0) ?? 'null');
}

/** SQS refuses these two characters, which JSON allows. */
export function escapeForQueue(json: string): string {
  return json.replace(/[\uFFFE\uFFFF]/g, (character) => `\\u${character.charCodeAt(0).toString(16)}`);
}

/** Undefined for what JSON leaves out. */
function encode(value: unknown, depth: number): string | undefined {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (Object.is(value, -0)) return '-0.0';
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (value instanceof Date || value instanceof Uint8Array) return `"${textOf(value)}"`;
  if (depth > MAX_DEPTH) {
    throw new TidemarkError('INVALID_INPUT', `An event holds itself, or is nested over ${MAX_DEPTH} levels deep.`);
  }
  if (Array.isArray(value) || value instanceof Set) {
    return `[${Array.from(value, (item) => encode(item, depth + 1) ?? 'null').join()}]`;
  }
  if (value instanceof Map) return encodeMembers(value, depth);
  if ('toJSON' in value && typeof value.toJSON === 'function') return encode(value.toJSON(), depth + 1);
  return encodeMembers(Object.entries(value), depth);
}

function encodeMembers(members: Iterable<[unknown, unknown]>, depth: number): string {
  const encoded: string[] = [];
  for (const [key, member] of members) {
    const value = encode(member, depth + 1);
    if (value !== undefined) encoded.push(`${JSON.stringify(keyText(key, depth))}:${value}`);
  }
  return `{${encoded.join()}}`;
}

function keyText(key: unknown, depth: number): string {
  if (key instanceof Date || key instanceof Uint8Array) return textOf(key);
  return typeof key === 'object' ? (encode(key, depth + 1) ?? '') : String(key as string | number | bigint | boolean);
}

function textOf(value: Date | Uint8Array): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  // An invalid date goes as text, to be rejected with its reason. JSON.stringify would pass it off as null.
  return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
}
