// Base 32, from RFC 4648.
import { checkTextLength } from '../../limits.ts';

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';

/** Cuts a stream of bits into groups of another size. The last is filled with zeros. */
function regroup(groups: Iterable<number>, from: number, to: number): number[] {
  const result: number[] = [];
  const mask = (1 << to) - 1;
  let bits = 0;
  let count = 0;
  for (const group of groups) {
    bits = (bits << from) | group;
    for (count += from; count >= to; count -= to) result.push((bits >> (count - to)) & mask);
  }
  if (count > 0) result.push((bits << (to - count)) & mask);
  return result;
}

export function toBase32(bytes: Uint8Array): string {
  const length = Math.ceil(bytes.length / 5) * 8;
  checkTextLength(length);
  return regroup(bytes, 8, 5)
    .map((digit) => ALPHABET[digit])
    .join('')
    .padEnd(length, '=');
}

export function fromBase32(text: string): Uint8Array {
  const characters = text.replace(/=.*|[^a-z2-7]/gis, '').toUpperCase();
  const digits = Array.from(characters, (character) => ALPHABET.indexOf(character));
  return Uint8Array.from(regroup(digits, 5, 8).slice(0, Math.floor((digits.length * 5) / 8)));
}
