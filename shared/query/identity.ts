import type { Value } from './values.ts';

/** What stands for a value in a `Map` or `Set`. */
export type Identity = null | boolean | number | bigint | string;

// Marks the text of a compound value, so that it never equals a plain string.
const COMPOUND = '\u0000';

/** Equal for values that SQL groups together: null with null, NaN with NaN, 0 with -0. */
export function identityOf(value: Value): Identity {
  if (typeof value === 'string') return value.charCodeAt(0) === 0 ? COMPOUND + identityText(value) : value;
  return typeof value === 'object' && value !== null ? COMPOUND + identityText(value) : value;
}

/** Text that only equal values share. Key groups are hashed from it, so it is part of the stored format. */
export function identityText(value: unknown): string {
  if (typeof value === 'string') return `${value.length}"${value}`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (value === null || value === undefined) return 'null';
  if (Array.isArray(value)) return `[${value.map(identityText).join()}]`;
  if (value instanceof Date) return `@${value.getTime()}`;
  if (value instanceof Uint8Array) return `<${value.join()}>`;
  const members: unknown[] = value instanceof Map || value instanceof Set ? [...value] : Object.entries(value);
  return `{${members.map(identityText).sort().join()}}`;
}
