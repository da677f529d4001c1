// The character sets that Spark's `encode` and `decode` allow. Text that does not fit fails its row.
import { evaluationFailed } from '../../../query/errors.ts';
import { shown } from '../../casts/conversion.ts';
import { bufferOf, bytesOf } from './bytes.ts';

interface Charset {
  encode(text: string): Uint8Array | undefined;
  decode(bytes: Buffer): string | undefined;
}

const BYTE_ORDER_MARK = '\ufeff';

function singleBytes(foreign: RegExp): Charset {
  const checked = (text: string): string | undefined => (foreign.test(text) ? undefined : text);
  return {
    encode: (text) => (foreign.test(text) ? undefined : bytesOf(text, 'latin1')),
    decode: (bytes) => checked(bytes.toString('latin1')),
  };
}

/** Bytes are valid if they survive the way there and back. */
function unicode(encoding: 'utf8' | 'utf16le'): Charset {
  return {
    encode: (text) => bytesOf(text, encoding),
    decode(bytes) {
      const text = bytes.toString(encoding);
      return text.isWellFormed() && bytes.equals(Buffer.from(text, encoding)) ? text : undefined;
    },
  };
}

const UTF_16LE = unicode('utf16le');

const UTF_16BE: Charset = {
  encode: (text) => new Uint8Array(Buffer.from(text, 'utf16le').swap16()),
  decode: (bytes) => (bytes.length % 2 === 0 ? UTF_16LE.decode(Buffer.from(bytes).swap16()) : undefined),
};

const UTF_16: Charset = {
  encode: (text) => UTF_16BE.encode(text && BYTE_ORDER_MARK + text),
  decode: (bytes) => withoutMark((bytes[0] === 0xff && bytes[1] === 0xfe ? UTF_16LE : UTF_16BE).decode(bytes)),
};

const UTF_32: Charset = {
  encode(text) {
    const codes = Uint32Array.from(text, (character) => character.codePointAt(0)!);
    return new Uint8Array(Buffer.from(codes.buffer).swap32());
  },
  decode(bytes) {
    if (bytes.length % 4 !== 0) return undefined;
    const codes = Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32BE(index * 4));
    if (codes.some((code) => code > 0x10ffff)) return undefined;
    return withoutMark(codes.map((code) => String.fromCodePoint(code)).join(''));
  },
};

function withoutMark(text: string | undefined): string | undefined {
  return text?.startsWith(BYTE_ORDER_MARK) ? text.slice(1) : text;
}

const CHARSETS = new Map([
  ['US-ASCII', singleBytes(/[\x80-\uffff]/)],
  ['ISO-8859-1', singleBytes(/[\u0100-\uffff]/)],
  ['UTF-8', unicode('utf8')],
  ['UTF-16BE', UTF_16BE],
  ['UTF-16LE', UTF_16LE],
  ['UTF-16', UTF_16],
  ['UTF-32', UTF_32],
]);

function coded<Result>(name: string, code: (charset: Charset) => Result | undefined): Result {
  const charset = CHARSETS.get(name.toUpperCase());
  if (!charset) {
    const message = `'${shown(name)}' is not a character set. Use one of ${[...CHARSETS.keys()].join(', ')}.`;
    throw evaluationFailed('INVALID_PARAMETER_VALUE.CHARSET', message);
  }
  const result = code(charset);
  if (result === undefined) throw evaluationFailed('MALFORMED_CHARACTER_CODING', `The value is not valid in ${name}.`);
  return result;
}

export function encodeText(text: string, name: string): Uint8Array {
  return coded(name, (charset) => charset.encode(text));
}

export function decodeText(bytes: Uint8Array, name: string): string {
  return coded(name, (charset) => charset.decode(bufferOf(bytes)));
}
