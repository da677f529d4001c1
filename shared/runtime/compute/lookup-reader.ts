// Invariant: a key counts as absent only if DynamoDB has said so. Any other outcome fails the step, which commits nothing.
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { batchGet, MAX_BATCH_KEYS, ReadsThrottled } from '../../aws/batch-get.ts';
import { chunksOf, mapConcurrently } from '../../aws/concurrency.ts';
import type { Services } from '../../aws/ports.ts';
import { detach } from '../../codec/detach.ts';
import { encodeEvent } from '../../decoding/encode-event.ts';
import { plainItem } from '../../decoding/envelopes/dynamodb.ts';
import { JsonCursor, type JsonObject } from '../../decoding/json.ts';
import { itemDecoder } from '../../decoding/lookup-items.ts';
import { formatDecimal } from '../../expressions/numbers/decimal.ts';
import { messageOf, TidemarkError } from '../../query/errors.ts';
import { identityText } from '../../query/identity.ts';
import { ABSENT, type LookupAnswer, type LookupRequest, type LookupTable } from '../../query/lookup.ts';
import type { DataType } from '../../query/types.ts';
import type { Long, Row, Value } from '../../query/values.ts';
import type { LookupCache } from './lookup-cache.ts';

const CALLS_IN_FLIGHT = 8;
/** The other queries' next batch waits for this step, so it does not wait long for a throttled table. */
const CALL_PATIENCE_MS = 10_000;
const REQUEST_PATIENCE_MS = 30_000;

const ADVICE: Readonly<Record<string, string>> = {
  ResourceNotFoundException: "Check the table's name, and that it is in the pipeline's account and region.",
  AccessDeniedException: 'The function needs dynamodb:BatchGetItem on the table, and kms:Decrypt on its key.',
  ValidationException: "Check that `key` and its columns' types are the table's partition key and sort key.",
};

export interface LookupSource {
  lookUp(request: LookupRequest): readonly LookupAnswer[] | Promise<readonly LookupAnswer[]>;
}

export interface ReaderContext extends Pick<Services, 'dynamodb' | 'clock' | 'random'> {
  readonly environment: Readonly<Record<string, string | undefined>> | undefined;
  readonly cache: LookupCache;
  /** No throttled call is repeated after this time. */
  readonly endsAtMs: number;
}

/** Answers look-ups from the cache, and from the user's DynamoDB tables. */
export class LookupReader implements LookupSource {
  readonly #context: ReaderContext;

  constructor(context: ReaderContext) {
    this.#context = context;
  }

  async lookUp({ table, keys }: LookupRequest): Promise<LookupAnswer[]> {
    const { cache, clock, endsAtMs } = this.#context;
    const name = this.#nameOf(table);
    const nowMs = clock.now();
    const untilMs = Math.min(nowMs + REQUEST_PATIENCE_MS, endsAtMs);
    const answers = keys.map((key) => cache.get(cacheId(table, key), nowMs));
    const unknown = [...keys.keys()].filter((index) => !answers[index]);
    try {
      await mapConcurrently(chunksOf(unknown, MAX_BATCH_KEYS), CALLS_IN_FLIGHT, async (indexes) => {
        const wanted = indexes.map((index) => keys[index]!);
        const read = await this.#read(table, name, wanted, untilMs);
        indexes.forEach((index, position) => (answers[index] = read[position]));
      });
    } catch (cause) {
      const advice =
        cause instanceof ReadsThrottled ? 'Raise its capacity, or lengthen `cache`.' : ADVICE[(cause as Error).name];
      const message = `The look-up table '${table.name}' (${name}) cannot be read. ${sentence(messageOf(cause))} ${advice ?? ''}`;
      throw new TidemarkError('LOOKUP_FAILED', message.trim(), { cause });
    }
    return answers as LookupAnswer[];
  }

  async #read(table: LookupTable, name: string, keys: readonly Row[], untilMs: number): Promise<LookupAnswer[]> {
    const { cache, clock } = this.#context;
    const { cacheMs } = table.lookup;
    const expiresAtMs = clock.now() + cacheMs;
    const attributes = keys.map((key) => attributesOf(table, key));
    const items = await batchGet(this.#context, name, attributes, Math.min(clock.now() + CALL_PATIENCE_MS, untilMs));
    const decoded = items.map(jsonOf).map(itemDecoder(table));
    const found = new Map(decoded.map(({ key, answer }) => [identityText(key), answer]));
    const answers = keys.map((key) => found.get(identityText(key)) ?? ABSENT);
    const entries = keys.map((key, index) => [cacheId(table, key), answers[index]!] as const);
    if (cacheMs > 0) cache.setAll(entries, expiresAtMs);
    return answers;
  }

  #nameOf({ name, lookup: { table } }: LookupTable): string {
    if (typeof table === 'string') return table;
    const value = this.#context.environment?.[table.env];
    if (value) return value;
    throw new TidemarkError(
      'LOOKUP_FAILED',
      `The look-up table '${name}' needs the environment variable ${table.env}.`,
    );
  }
}

function cacheId({ name }: LookupTable, key: Row): string {
  return detach(identityText([name, ...key]));
}

function jsonOf(item: Record<string, AttributeValue>): JsonObject {
  return plainItem(new JsonCursor(encodeEvent(item)).read() as JsonObject);
}

function attributesOf({ lookup }: LookupTable, key: Row): Record<string, AttributeValue> {
  return Object.fromEntries(lookup.key.map(({ name, type }, index) => [name, attributeOf(key[index]!, type)]));
}

function attributeOf(value: Value, type: DataType): AttributeValue {
  if (typeof value === 'string') return { S: value };
  if (value instanceof Uint8Array) return { B: value };
  return { N: formatDecimal(BigInt(value as Long), type.kind === 'decimal' ? type.scale : 0) };
}

function sentence(text: string): string {
  return text.endsWith('.') ? text : `${text}.`;
}
