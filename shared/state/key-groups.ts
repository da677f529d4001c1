import { identityText } from '../query/identity.ts';
import type { Row } from '../query/values.ts';

/** Every key falls in one of this many groups, for good. A partition owns a range of them. */
export const KEY_GROUPS = 256;

export interface Partition {
  readonly index: number;
  readonly count: number;
}

export interface KeyGroupRange {
  readonly from: number;
  readonly until: number;
}

export const WHOLE: Partition = { index: 0, count: 1 };

export function keyGroupsOf({ index, count }: Partition): KeyGroupRange {
  return { from: Math.floor((index * KEY_GROUPS) / count), until: Math.floor(((index + 1) * KEY_GROUPS) / count) };
}

/** FNV-1a over the key's text, with the high bits mixed in. Stored state depends on it, so it never changes. */
export function keyGroupOf(key: Row): number {
  const text = identityText(key);
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return Math.imul(hash ^ (hash >>> 16), 0x85ebca6b) >>> 24;
}
