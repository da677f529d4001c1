// Invariant: a segment is written whole, under a unique token, before a lane entry or log record names it. Its messages
// never change. A segment that nothing names is never read, and expires.

import { mapAll, mapConcurrently } from '../aws/concurrency.ts';
import { type Message, sizeOf } from '../query/message.ts';
import { isBitSet } from './bits.ts';
import type { BlobName, BlobRef, Blobs } from './blobs.ts';
import type { Lifetimes } from './retention.ts';
import { decodeIndex, decodeSegment, type EncodedSegment, encodeSegment, type SegmentIndex } from './segment-codec.ts';
import type { Table } from './table.ts';

/** Describes a stored group of messages from one source. */
export interface Segment {
  readonly source: string;
  readonly token: string;
  readonly indexChunks: number;
  readonly bodyChunks: number;
  /** The prefixes of those that are in the bucket. */
  readonly indexPrefix?: string;
  readonly bodyPrefix?: string;
  readonly messages: number;
  /** The size of the messages before compression. */
  readonly bytes: number;
  readonly oldestSentMs: number;
  readonly newestSentMs: number;
  /** A bitmap in base64, with a bit set for each message that was already logged. Readers skip those messages. */
  readonly duplicates?: string;
  /** Set if the segment holds redriven events. Only this generation of this query reads them. */
  readonly redrivenFor?: QueryGeneration;
}

export interface QueryGeneration {
  readonly query: string;
  readonly generation: number;
}

const MAX_MESSAGES = 10_000;
const MAX_BYTES = 4 * 2 ** 20;
const CACHE_BYTES = 32 * 2 ** 20;
const IN_FLIGHT = 8;
/** Many drainers make a record of many small objects, and its readers would otherwise spend their time waiting for S3. */
export const READS_IN_FLIGHT = 64;

export class Segments {
  readonly #table: Table;
  readonly #blobs: Blobs;
  /** Recently written or read segments, by token. They are cached because every query reads the same ones. */
  readonly #cache = new Map<string, EncodedSegment>();
  #cachedBytes = 0;

  constructor(table: Table, blobs: Blobs) {
    this.#table = table;
    this.#blobs = blobs;
  }

  write(source: string, messages: readonly Message[], lifetimes: Lifetimes): Promise<Segment[]> {
    return mapConcurrently(split(messages), IN_FLIGHT, async (part) => {
      const token = this.#table.newToken();
      const encoded = encodeSegment(part);
      const [index, bodies] = await both(
        this.#blobs.write(nameOf(token, 'index'), encoded.index, lifetimes.expiresAtMs),
        this.#blobs.write(nameOf(token, 'bodies'), encoded.bodies, lifetimes.bodiesExpireAtMs),
      );
      this.#remember(token, encoded);
      const chunks = { indexChunks: index.chunks, bodyChunks: bodies.chunks };
      return { source, token, ...chunks, indexPrefix: index.prefix, bodyPrefix: bodies.prefix, ...measure(part) };
    });
  }

  async readIndex(segment: Segment): Promise<SegmentIndex> {
    return decodeIndex(this.#cache.get(segment.token)?.index ?? (await this.#blobs.read(indexOf(segment))));
  }

  /** Returns the segments' messages without duplicates. To save memory, one segment is decompressed at a time. */
  async read(segments: readonly Segment[]): Promise<Iterable<Message>> {
    const fetched = await mapConcurrently(segments, READS_IN_FLIGHT, async (segment) => ({
      encoded: await this.#fetch(segment),
      duplicates: Buffer.from(segment.duplicates ?? '', 'base64'),
    }));
    return (function* (): Generator<Message> {
      for (const { encoded, duplicates } of fetched) {
        yield* decodeSegment(encoded).filter((_, index) => !isBitSet(duplicates, index));
      }
    })();
  }

  async prolong(segments: readonly Segment[], expiresAtMs: number): Promise<void> {
    const refs = segments.flatMap((segment) => [indexOf(segment), bodiesOf(segment)]);
    await mapConcurrently(refs, IN_FLIGHT, (ref) => this.#blobs.prolong(ref, expiresAtMs));
  }

  async #fetch(segment: Segment): Promise<EncodedSegment> {
    const cached = this.#cache.get(segment.token);
    if (cached) return cached;
    const [index, bodies] = await both(this.#blobs.read(indexOf(segment)), this.#blobs.read(bodiesOf(segment)));
    const encoded = { index, bodies };
    this.#remember(segment.token, encoded);
    return encoded;
  }

  #remember(token: string, encoded: EncodedSegment): void {
    if (this.#cache.has(token)) return;
    this.#cache.set(token, encoded);
    this.#cachedBytes += encoded.index.length + encoded.bodies.length;
    for (const [oldest, { index, bodies }] of this.#cache) {
      if (this.#cachedBytes <= CACHE_BYTES) return;
      this.#cache.delete(oldest);
      this.#cachedBytes -= index.length + bodies.length;
    }
  }
}

/** Unlike `Promise.all`, it leaves neither running when the other fails. */
async function both<T>(first: Promise<T>, second: Promise<T>): Promise<[T, T]> {
  return (await mapAll([first, second], (work) => work)) as [T, T];
}

function split(messages: readonly Message[]): Message[][] {
  const parts: Message[][] = [];
  let part: Message[] = [];
  let bytes = Infinity;
  for (const message of messages) {
    if (bytes >= MAX_BYTES || part.length >= MAX_MESSAGES) {
      part = [];
      bytes = 0;
      parts.push(part);
    }
    part.push(message);
    bytes += sizeOf(message);
  }
  return parts;
}

function measure(messages: readonly Message[]): Pick<Segment, 'messages' | 'bytes' | 'oldestSentMs' | 'newestSentMs'> {
  const sentTimes = messages.map(({ sentAtMs }) => sentAtMs);
  return {
    messages: messages.length,
    bytes: messages.reduce((sum, message) => sum + sizeOf(message), 0),
    oldestSentMs: Math.min(...sentTimes),
    newestSentMs: Math.max(...sentTimes),
  };
}

function nameOf(token: string, name: 'index' | 'bodies'): BlobName {
  return { space: `segment/${token}/${name}`, name };
}

function indexOf({ token, indexChunks, indexPrefix }: Segment): BlobRef {
  return { ...nameOf(token, 'index'), chunks: indexChunks, prefix: indexPrefix };
}

function bodiesOf({ token, bodyChunks, bodyPrefix }: Segment): BlobRef {
  return { ...nameOf(token, 'bodies'), chunks: bodyChunks, prefix: bodyPrefix };
}
