/** The most that SQS takes in a message, or in one call. */
export const MAX_MESSAGE_BYTES = 2 ** 20;

/** SQS bills a message by this size. */
const PACKED_BYTES = 64 * 1024;

/** Joins events into few message bodies, as JSON Lines, in their order. */
export function packEvents(events: readonly string[]): string[] {
  return groupBySize(events, PACKED_BYTES).map((group) => group.join('\n'));
}

/** Cuts texts into runs that fit `maxBytes`, with a byte between each two. A larger text stands alone. */
export function groupBySize(texts: readonly string[], maxBytes: number, maxCount = Infinity): string[][] {
  const groups: string[][] = [];
  let bytes = Infinity;
  for (const text of texts) {
    const size = Buffer.byteLength(text);
    bytes += 1 + size;
    if (bytes > maxBytes || groups.at(-1)!.length === maxCount) {
      groups.push([]);
      bytes = size;
    }
    groups.at(-1)!.push(text);
  }
  return groups;
}
