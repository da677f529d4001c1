// DynamoDB's rules for one item, written from its documentation and apart from the sinks' own reckoning.
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { serviceError } from './world.ts';

export type Item = Record<string, AttributeValue>;

const MAX_ITEM_BYTES = 400 * 1024;
const MAX_KEY_BYTES = { pk: 2048, sk: 1024 };
const MAX_DEPTH = 32;
const MAX_DIGITS = 38;

export function invalid(message: string): Error {
  return serviceError('ValidationException', message);
}

export function checkedKey(item: Item | undefined): { pk: string; sk: string } {
  return { pk: keyPart(item, 'pk'), sk: keyPart(item, 'sk') };
}

function keyPart(item: Item | undefined, name: 'pk' | 'sk'): string {
  const text = item?.[name]?.S;
  if (!text) throw invalid(`The key '${name}' is missing or empty.`);
  if (Buffer.byteLength(text) > MAX_KEY_BYTES[name]) throw invalid(`The key '${name}' is too long.`);
  return text;
}

/** The size that is billed. Throws for an item that DynamoDB would refuse. */
export function checkedBytes(item: Item): number {
  const bytes = membersBytes(item, 1);
  if (bytes > MAX_ITEM_BYTES) throw invalid(`An item of ${bytes} bytes is too large.`);
  return bytes;
}

function membersBytes(members: Item, depth: number): number {
  let bytes = 0;
  for (const name of Object.keys(members)) {
    if (name === '') throw invalid('An attribute has an empty name.');
    bytes += Buffer.byteLength(name) + valueBytes(members[name]!, depth);
  }
  return bytes;
}

function valueBytes({ S, N, B, L, M }: AttributeValue, depth: number): number {
  if (depth > MAX_DEPTH) throw invalid('An item is nested too deeply.');
  if (S !== undefined) return Buffer.byteLength(S);
  if (N !== undefined) return numberBytes(N);
  if (L) return L.reduce((bytes, element) => bytes + 1 + valueBytes(element, depth + 1), 3);
  if (M) return 3 + Object.keys(M).length + membersBytes(M, depth + 1);
  return B?.length ?? 1;
}

function numberBytes(text: string): number {
  const size = Math.abs(Number(text));
  const digits = text.replace(/e.*|[-.]/gi, '').replace(/^0+|0+$/g, '').length;
  const isInRange = digits === 0 || (size >= 1e-130 && size < 1e126);
  if (text === '' || !isInRange || digits > MAX_DIGITS) throw invalid(`DynamoDB cannot hold the number '${text}'.`);
  return Math.ceil(digits / 2) + 1;
}

/** Strings sort by their bytes in UTF-8. */
export function compareText(a: string, b: string): number {
  if (/[\uD800-\uFFFF]/.test(a + b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : Number(a > b);
}
