import { createHash, createHmac } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { evaluationFailed } from '../../query/errors.ts';
import { BIGINT, BINARY, INT, STRING, structOf, type DataType } from '../../query/types.ts';
import { toLong, type Value } from '../../query/values.ts';
import { shown } from '../casts/conversion.ts';
import { defineFunction, type FunctionDefinition } from '../define.ts';
import { murmur3Of, xxhash64Of } from '../hashing/spark-hash.ts';
import { ORDERABLE } from '../parameters.ts';

const SEED = 42;
const SHA2_SIZES = [224, 256, 384, 512];
const HMAC_ALGORITHM = /^(?:MD5|SHA-?(?:1|224|256|384|512))$/i;

const digest = (algorithm: string, bytes: Uint8Array): string => createHash(algorithm).update(bytes).digest('hex');
const tupleOf = (types: readonly DataType[]): DataType => structOf(types.map((type) => ({ name: '', type })));

function hmac(key: Uint8Array, message: Uint8Array, algorithm: string = 'SHA-256'): Uint8Array {
  if (!HMAC_ALGORITHM.test(algorithm)) {
    const known = 'MD5, SHA-1, SHA-224, SHA-256, SHA-384 or SHA-512';
    throw evaluationFailed(
      'INVALID_PARAMETER_VALUE.HMAC_ALGORITHM',
      `The algorithm must be ${known}, but is '${shown(algorithm)}'.`,
    );
  }
  if (key.length === 0) throw evaluationFailed('INVALID_PARAMETER_VALUE', 'The key of hmac cannot be empty.');
  return new Uint8Array(createHmac(algorithm.replace('-', ''), key).update(message).digest());
}

export const HASHES: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'md5',
    usage: 'md5(bytes)',
    summary: 'The MD5 digest, in hexadecimal.',
    example: ["left(md5('abc'), 8)", '90015098'],
    args: [BINARY],
    returns: STRING,
    apply: (bytes: Uint8Array) => digest('md5', bytes),
  }),
  defineFunction({
    name: 'sha1',
    aliases: ['sha'],
    usage: 'sha1(bytes)',
    summary: 'The SHA-1 digest, in hexadecimal.',
    example: ["left(sha1('abc'), 8)", 'a9993e36'],
    args: [BINARY],
    returns: STRING,
    apply: (bytes: Uint8Array) => digest('sha1', bytes),
  }),
  defineFunction({
    name: 'sha2',
    usage: 'sha2(bytes, bits)',
    summary:
      'The SHA-2 digest of 224, 256, 384 or 512 bits, in hexadecimal. 0 means 256, and any other size gives null.',
    example: ["left(sha2('abc', 256), 8)", 'ba7816bf'],
    args: [BINARY, INT],
    returns: STRING,
    apply: (bytes: Uint8Array, bits: number) =>
      SHA2_SIZES.includes(bits || 256) ? digest(`sha${bits || 256}`, bytes) : null,
  }),
  defineFunction({
    name: 'hmac',
    usage: 'hmac(key, message[, algorithm])',
    summary: 'The HMAC of a message, as binary. The algorithm is SHA-256 by default.',
    example: ["length(hmac('key', 'abc'))", '32'],
    args: [BINARY, BINARY],
    optional: [STRING],
    returns: BINARY,
    apply: hmac,
  }),
  defineFunction({
    name: 'crc32',
    usage: 'crc32(bytes)',
    summary: 'The CRC-32 checksum.',
    example: ["crc32('abc')", '891568578'],
    args: [BINARY],
    returns: BIGINT,
    apply: (bytes: Uint8Array) => crc32(bytes),
  }),
  defineFunction({
    name: 'hash',
    usage: 'hash(a, b, ...)',
    summary: "Spark's 32-bit Murmur3 hash of any values but maps.",
    example: ['hash(1)', '-559580957'],
    args: [ORDERABLE],
    rest: ORDERABLE,
    returns: INT,
    acceptsNulls: true,
    prepare: ({ types }) => {
      const hash = murmur3Of(tupleOf(types));
      return (...values: Value[]) => hash(values, SEED);
    },
  }),
  defineFunction({
    name: 'xxhash64',
    usage: 'xxhash64(a, b, ...)',
    summary: "Spark's 64-bit xxHash of any values but maps.",
    example: ['xxhash64(1)', '-6698625589789238999'],
    args: [ORDERABLE],
    rest: ORDERABLE,
    returns: BIGINT,
    acceptsNulls: true,
    prepare: ({ types }) => {
      const hash = xxhash64Of(tupleOf(types));
      return (...values: Value[]) => toLong(hash(values, BigInt(SEED)));
    },
  }),
];
