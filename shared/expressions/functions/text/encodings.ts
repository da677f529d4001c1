import { isUtf8 } from 'node:buffer';
import { evaluationFailed, invalidQuery } from '../../../query/errors.ts';
import { literal, type Expr } from '../../../query/expr.ts';
import { BIGINT, BINARY, BOOLEAN, STRING } from '../../../query/types.ts';
import type { Long } from '../../../query/values.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { strictCall } from '../../evaluators.ts';
import { checkTextLength } from '../../limits.ts';
import { oneOf } from '../../parameters.ts';
import { applySignature, coerceArguments, expectArguments, requireConstant } from '../../signature.ts';
import { nullOnFailure, tryVersion } from '../try-version.ts';
import { fromBase32, toBase32 } from './base32.ts';
import { bufferOf, bytesOf } from './bytes.ts';
import { decodeText, encodeText } from './charsets.ts';

const NOT_BASE64 = /[^A-Za-z\d+/]/g;
const BASE64_ENDING = /^(?:[A-Za-z\d+/]{2}(?:==)?|[A-Za-z\d+/]{3}=?)?$/;

function hex(value: Long | string | Uint8Array): string {
  if (typeof value === 'number' || typeof value === 'bigint') {
    return BigInt.asUintN(64, BigInt(value)).toString(16).toUpperCase();
  }
  checkTextLength(value.length * 2);
  return Buffer.from(value).toString('hex').toUpperCase();
}

function unhex(text: string): Uint8Array | null {
  return /^[\da-f]*$/i.test(text) ? bytesOf(text.length % 2 === 0 ? text : `0${text}`, 'hex') : null;
}

function base64(bytes: Uint8Array): string {
  checkTextLength(Math.ceil(bytes.length / 3) * 4);
  return bufferOf(bytes)
    .toString('base64')
    .replace(/.{76}(?=.)/g, '$&\r\n');
}

/** Null if the text has foreign characters, or ends wrongly. */
function strictBase64(text: string): Uint8Array | null {
  const [, body = '', padding] = /^([A-Za-z\d+/]*)(=*)$/.exec(text) ?? [];
  const ending = body.slice(body.length - (body.length % 4)) + padding;
  return padding !== undefined && BASE64_ENDING.test(ending) ? bytesOf(body, 'base64') : null;
}

/** Skips foreign characters, and padding beyond what the last group needs. */
function lenientBase64(text: string): Uint8Array | null {
  const [, before = '', padding = '', after = ''] = /^([^=]*)(={0,2})(.*)$/s.exec(text)!;
  const body = before.replace(NOT_BASE64, '');
  if (after.replace(NOT_BASE64, '') !== '') return null;
  return strictBase64(body + (body.length % 4 === 3 ? padding.slice(0, 1) : padding));
}

function converted(bytes: Uint8Array | null, format: string): Uint8Array {
  if (bytes) return bytes;
  throw evaluationFailed(
    'CONVERSION_INVALID_INPUT',
    `The text is not valid ${format}. try_to_binary gives null instead.`,
  );
}

const BINARY_FORMATS = new Map<string, (text: string) => Uint8Array | null>([
  ['hex', unhex],
  ['base64', (text) => (/=\s+=/.test(text) ? null : strictBase64(text.replace(/\s/g, '')))],
  ['utf-8', (text) => bytesOf(text)],
  ['utf8', (text) => bytesOf(text)],
]);

function toBinary({ name, args }: Call): Expr {
  const [text, given = literal('hex', STRING)] = coerceArguments(name, args, { args: [STRING], optional: [STRING] });
  const format = requireConstant(`The format of ${name}`, given) as string | null;
  if (format === null) return literal(null, BINARY);
  const read = BINARY_FORMATS.get(format.toLowerCase());
  if (!read && name.startsWith('try_')) return literal(null, BINARY);
  if (!read) throw invalidQuery(`The format of ${name} must be 'hex', 'base64' or 'utf-8', but is '${format}'.`);
  return strictCall(name, BINARY, [text!, given], (value: string) => converted(read(value), format));
}

function decode({ name, args, invoke }: Call): Expr {
  expectArguments(name, args, 2, Infinity);
  if (args.length === 2) {
    return applySignature(name, args, { args: [BINARY, STRING], returns: STRING, apply: decodeText });
  }
  const [subject, ...rest] = args;
  const isSearch = (index: number): boolean => index % 2 === 0 && index < rest.length - 1;
  const branches = rest.map((arg, index) => (isSearch(index) ? invoke('<=>', [subject!, arg]) : arg));
  return invoke('when', rest.length % 2 === 0 ? [...branches, literal(null, STRING)] : branches);
}

const TO_BINARY = defineFunction({
  name: 'to_binary',
  usage: 'to_binary(text[, format])',
  summary: "Reads text in the format 'hex', which is the default, 'base64' or 'utf-8'.",
  example: ["to_binary('6869')", 'hi'],
  resolve: toBinary,
});

const VALIDATE_UTF8 = defineFunction({
  name: 'validate_utf8',
  usage: 'validate_utf8(bytes)',
  summary: 'The bytes as text. Fails the row if they are not valid UTF-8.',
  example: ["validate_utf8(X'6869')", 'hi'],
  args: [oneOf(STRING, BINARY)],
  returns: STRING,
  apply: (value: string | Uint8Array) => (typeof value === 'string' ? value : decodeText(value, 'UTF-8')),
});

export const ENCODINGS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'hex',
    usage: 'hex(x)',
    summary: 'An integer, or the bytes of a string or binary value, in hexadecimal.',
    example: ['hex(255)', 'FF'],
    args: [oneOf(BIGINT, BINARY, STRING)],
    returns: STRING,
    apply: hex,
  }),
  defineFunction({
    name: 'unhex',
    usage: 'unhex(text)',
    summary: 'The bytes that hexadecimal text stands for, or null.',
    example: ["unhex('6869')", 'hi'],
    args: [STRING],
    returns: BINARY,
    apply: unhex,
  }),
  defineFunction({
    name: 'base64',
    usage: 'base64(bytes)',
    summary: 'Base 64, in lines of 76 characters.',
    example: ["base64('hi')", 'aGk='],
    args: [BINARY],
    returns: STRING,
    apply: base64,
  }),
  defineFunction({
    name: 'unbase64',
    usage: 'unbase64(text)',
    summary: 'The bytes that base 64 stands for. Foreign characters are skipped.',
    example: ["unbase64('aGk=')", 'hi'],
    args: [STRING],
    returns: BINARY,
    apply: (text: string) => converted(lenientBase64(text), 'base64'),
  }),
  defineFunction({
    name: 'to_base32',
    usage: 'to_base32(bytes)',
    summary: 'Base 32.',
    example: ["to_base32('hi')", 'NBUQ===='],
    args: [BINARY],
    returns: STRING,
    apply: toBase32,
  }),
  defineFunction({
    name: 'from_base32',
    usage: 'from_base32(text)',
    summary: 'The bytes that base 32 stands for. Foreign characters are skipped.',
    example: ["from_base32('NBUQ====')", 'hi'],
    args: [STRING],
    returns: BINARY,
    apply: fromBase32,
  }),
  defineFunction({
    name: 'encode',
    usage: 'encode(text, charset)',
    summary: 'The bytes of text in US-ASCII, ISO-8859-1, UTF-8, UTF-16, UTF-16BE, UTF-16LE or UTF-32.',
    example: ["hex(encode('é', 'ISO-8859-1'))", 'E9'],
    args: [STRING, STRING],
    returns: BINARY,
    apply: encodeText,
  }),
  defineFunction({
    name: 'decode',
    usage: 'decode(bytes, charset), decode(x, search, result, ...[, default])',
    summary: 'The text that bytes stand for. With more arguments, the result for the first search that equals `x`.',
    example: ["decode(X'E9', 'ISO-8859-1')", 'é'],
    resolve: decode,
  }),
  TO_BINARY,
  defineFunction({
    name: 'try_to_binary',
    usage: 'try_to_binary(text[, format])',
    summary: 'The same as `to_binary`, but null where that, or its argument, would fail the row.',
    example: ["try_to_binary('xyz')", null],
    resolve: (call) => nullOnFailure(toBinary(call)),
  }),
  defineFunction({
    name: 'is_valid_utf8',
    usage: 'is_valid_utf8(bytes)',
    summary: 'Whether the bytes are valid UTF-8. A string always is.',
    example: ["is_valid_utf8(X'80')", 'false'],
    args: [oneOf(STRING, BINARY)],
    returns: BOOLEAN,
    apply: (value: string | Uint8Array) => typeof value === 'string' || isUtf8(value),
  }),
  defineFunction({
    name: 'make_valid_utf8',
    usage: 'make_valid_utf8(bytes)',
    summary: 'The bytes as text, with U+FFFD for each sequence that is not valid UTF-8.',
    example: ["make_valid_utf8(X'6180')", 'a\ufffd'],
    args: [STRING],
    returns: STRING,
    apply: (text: string) => text,
  }),
  VALIDATE_UTF8,
  tryVersion(VALIDATE_UTF8, "X'80'"),
];
