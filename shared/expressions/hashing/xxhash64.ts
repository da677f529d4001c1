// The XXH64 algorithm. Sums may outgrow 64 bits: they are cut before each step that looks at the high bits.
const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;

const STRIPE_BYTES = 32;
const LANE_ROTATIONS = [1n, 7n, 12n, 18n];

const cut = (value: bigint): bigint => BigInt.asUintN(64, value);

function rotate(value: bigint, bits: bigint): bigint {
  const word = cut(value);
  return cut(word << bits) | (word >> (64n - bits));
}

function round(lane: bigint, word: bigint): bigint {
  return cut(rotate(lane + cut(word * PRIME_2), 31n) * PRIME_1);
}

function hashStripes(bytes: Buffer, end: number, seed: bigint): bigint {
  let lanes = [seed + PRIME_1 + PRIME_2, seed + PRIME_2, seed, seed - PRIME_1];
  for (let at = 0; at < end; at += STRIPE_BYTES) {
    lanes = lanes.map((lane, index) => round(lane, bytes.readBigUInt64LE(at + index * 8)));
  }
  const merged = LANE_ROTATIONS.reduce((sum, bits, index) => sum + rotate(lanes[index] ?? 0n, bits), 0n);
  return lanes.reduce((hash, lane) => cut((hash ^ round(0n, lane)) * PRIME_1 + PRIME_4), merged);
}

function avalanche(mixed: bigint): bigint {
  let hash = cut(mixed);
  hash = cut((hash ^ (hash >> 33n)) * PRIME_2);
  hash = cut((hash ^ (hash >> 29n)) * PRIME_3);
  return hash ^ (hash >> 32n);
}

/** The result is signed. */
export function xxhash64(bytes: Buffer, seed: bigint): bigint {
  const { length } = bytes;
  let at = length - (length % STRIPE_BYTES);
  let hash = (at > 0 ? hashStripes(bytes, at, seed) : seed + PRIME_5) + BigInt(length);
  for (; at + 8 <= length; at += 8) hash = rotate(hash ^ round(0n, bytes.readBigUInt64LE(at)), 27n) * PRIME_1 + PRIME_4;
  for (; at + 4 <= length; at += 4) {
    hash = rotate(hash ^ (BigInt(bytes.readUInt32LE(at)) * PRIME_1), 23n) * PRIME_2 + PRIME_3;
  }
  for (; at < length; at++) hash = rotate(hash ^ (BigInt(bytes.readUInt8(at)) * PRIME_5), 11n) * PRIME_1;
  return BigInt.asIntN(64, avalanche(hash));
}
