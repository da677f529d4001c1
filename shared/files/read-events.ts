import { createReadStream, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { MAX_MESSAGE_BYTES } from '../aws/queue-sender.ts';
import { startsArray } from '../decoding/items.ts';
import { JsonCursor, OPEN_BRACE } from '../decoding/json.ts';
import { messageOf, TidemarkError } from '../query/errors.ts';
import { readCsvEvents } from './csv-events.ts';
import { FileContext, TOO_LARGE, type FileEvent, type ReadOptions } from './file-context.ts';
import { BYTES_TO_RECOGNISE, PARQUET } from './formats.ts';
import { DECORATION, readJsonEvents } from './json-events.ts';
import { lookAhead } from './lookahead.ts';
import { readText } from './text.ts';
import { settleTimes } from './time-columns.ts';
import { checkFirstEvents } from './wrappers.ts';

export type { FileEvent, ReadOptions };

/** A path, `-` for standard input, or bytes under a name. */
export type FileInput = string | { readonly name: string; readonly bytes: AsyncIterable<Buffer> };

const START_CHARACTERS = 256 * 1024;
const JSON_EXTENSION = /\.(?:json|jsonl|ndjson)(?:\.gz)?$/i;
const CSV_EXTENSION = /\.[ct]sv(?:\.gz)?$/i;
/** A first line of JSON that is serialised twice, or is in base64. */
const ENCODED_START = /^(?:"\[?\{\\"|(?:eyJ|H4sI)[\w+/-]+={0,2}(?:[\r\n]|$))/;
const SYSTEM_ERRORS: Partial<Record<string, string>> = {
  ENOENT: 'There is no such file.',
  EISDIR: 'This is a folder, not a file.',
  EACCES: 'You may not read this file.',
  Z_BUF_ERROR: 'The gzip data ends too early.',
  Z_DATA_ERROR: 'The gzip data is damaged.',
};

/**
 * Reads CSV, JSON, JSON Lines or Parquet, as people really save them, and gives the records as JSON, some thousands at a time.
 * A file that is unreadable or ambiguous throws `INVALID_INPUT`, which may be after some records.
 */
export async function* readEvents(input: FileInput, options: ReadOptions = {}): AsyncGenerator<FileEvent[]> {
  const { name, bytes } = open(input);
  const file = new FileContext(name, options);
  try {
    let count = 0;
    for await (const events of settleTimes(readRecords(input, bytes, file), file)) {
      count += events.length;
      yield events.map(refuseOversized);
    }
    if (count === 0) file.warn('The file is empty.');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (error instanceof TidemarkError || code === undefined) throw error;
    throw file.error(SYSTEM_ERRORS[code] ?? messageOf(error));
  }
}

function open(input: FileInput): Exclude<FileInput, string> {
  if (typeof input !== 'string') return input;
  return input === '-'
    ? { name: 'standard input', bytes: process.stdin }
    : { name: input, bytes: createReadStream(input) };
}

async function* readRecords(
  input: FileInput,
  bytes: AsyncIterable<Buffer>,
  file: FileContext,
): AsyncGenerator<FileEvent[]> {
  const { head, chunks } = await lookAhead(bytes, BYTES_TO_RECOGNISE);
  if (!PARQUET.test(Buffer.concat(head).toString('latin1', 0, BYTES_TO_RECOGNISE)))
    return yield* readTextRecords(chunks, file);

  // Parquet is read from its end, so a stream has to be held whole.
  const isOnDisk = typeof input === 'string' && input !== '-' && statSync(input).isFile();
  if (isOnDisk) (bytes as Readable).destroy();
  const { readParquetEvents } = await import('./parquet/parquet-events.ts');
  yield* readParquetEvents(isOnDisk ? input : await buffer(chunks), file);
}

async function* readTextRecords(bytes: AsyncIterable<Buffer>, file: FileContext): AsyncGenerator<FileEvent[]> {
  const { head, chunks } = await lookAhead(readText(bytes, file), START_CHARACTERS);
  const start = head.join('');
  if (start.trim() === '' && start.length < START_CHARACTERS) return;
  if (!isJson(start, file)) return yield* readCsvEvents(start, chunks, file);

  const json = await lookAhead(readJsonEvents(chunks, file), 2);
  checkFirstEvents(json.head.flat(), file);
  yield* json.chunks;
}

function isJson(start: string, { name }: FileContext): boolean {
  const cursor = new JsonCursor(start);
  cursor.skip(DECORATION);
  if (cursor.peek() === OPEN_BRACE || startsArray(cursor)) return true;
  if (!CSV_EXTENSION.test(name) && ENCODED_START.test(start)) return true;
  // The first line may just be broken.
  return JSON_EXTENSION.test(name) || (!CSV_EXTENSION.test(name) && /^\{"[^"].*\}$/m.test(start));
}

function refuseOversized(event: FileEvent): FileEvent {
  const { text, problem } = event;
  const fits = text.length * 3 <= MAX_MESSAGE_BYTES || Buffer.byteLength(text) <= MAX_MESSAGE_BYTES;
  if (fits || problem !== undefined) return event;
  return { ...event, problem: TOO_LARGE };
}
