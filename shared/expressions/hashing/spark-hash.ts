// Spark hashes a value's bytes, and chains: the hash so far is the seed of the next part. A null changes nothing.
import { invalidQuery } from '../../query/errors.ts';
import { type DataType, typeName } from '../../query/types.ts';
import type { Long, Row, Value } from '../../query/values.ts';
import { murmur3 } from './murmur3.ts';
import { xxhash64 } from './xxhash64.ts';

type Hasher<Hash> = (value: Value, seed: Hash) => Hash;

const MAX_LONG_DIGITS = 18;

// Each hash is taken before the next value is written.
const four = Buffer.alloc(4);
const eight = Buffer.alloc(8);

function intBytes(value: Value): Buffer {
  four.writeInt32LE(Number(value));
  return four;
}

function longBytes(value: Value): Buffer {
  eight.writeBigInt64LE(BigInt(value as Long));
  return eight;
}

/** Minus zero hashes as zero, and every NaN alike. */
const canonical = (value: number): number => (Number.isNaN(value) ? NaN : value + 0);

function floatBytes(value: Value): Buffer {
  four.writeFloatLE(canonical(value as number));
  return four;
}

function doubleBytes(value: Value): Buffer {
  eight.writeDoubleLE(canonical(value as number));
  return eight;
}

/** The shortest two's complement, high byte first. */
function wideDecimalBytes(value: Value): Buffer {
  const unscaled = value as bigint;
  let length = 1;
  while (BigInt.asIntN(length * 8, unscaled) !== unscaled) length++;
  const digits = BigInt.asUintN(length * 8, unscaled).toString(16);
  return Buffer.from(digits.padStart(length * 2, '0'), 'hex');
}

function encoderFor(type: DataType): (value: Value) => Buffer {
  switch (type.kind) {
    case 'void':
    case 'boolean':
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'date':
    case 'yearMonthInterval':
      return intBytes;
    case 'bigint':
    case 'timestamp':
    case 'timestamp_ntz':
    case 'dayTimeInterval':
      return longBytes;
    case 'float':
      return floatBytes;
    case 'double':
      return doubleBytes;
    case 'decimal':
      return type.precision <= MAX_LONG_DIGITS ? longBytes : wideDecimalBytes;
    case 'string':
    case 'binary':
      return (value) => Buffer.from(value as string | Uint8Array);
    default:
      throw invalidQuery(`A value of type ${typeName(type)} cannot be hashed. For a map, hash its map_entries.`);
  }
}

function hasherFor<Hash>(type: DataType, hash: (bytes: Buffer, seed: Hash) => Hash): Hasher<Hash> {
  if (type.kind === 'array') {
    const element = hasherFor(type.element, hash);
    return (value, seed) => ((value ?? []) as Row).reduce<Hash>((soFar, item) => element(item, soFar), seed);
  }
  if (type.kind === 'struct') {
    const fields = type.fields.map((field) => hasherFor(field.type, hash));
    return (value, seed) =>
      fields.reduce((soFar, field, at) => field((value as Row | null)?.[at] ?? null, soFar), seed);
  }
  const encode = encoderFor(type);
  return (value, seed) => (value === null ? seed : hash(encode(value), seed));
}

export const murmur3Of = (type: DataType): Hasher<number> => hasherFor(type, murmur3);
export const xxhash64Of = (type: DataType): Hasher<bigint> => hasherFor(type, xxhash64);
