import { dirname, sep } from 'node:path';
import { unescape } from 'node:querystring';
import {
  type AsyncBuffer,
  asyncBufferFromFile,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type RowGroup,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { chunksOf } from '../../aws/concurrency.ts';
import { escapeForQueue } from '../../decoding/encode-event.ts';
import { FieldNames } from '../../decoding/field-names.ts';
import { messageOf, TidemarkError } from '../../query/errors.ts';
import type { FileContext, FileEvent } from '../file-context.ts';
import { memberWriters, withoutAnnotation } from './json-writers.ts';

const ROWS_AT_ONCE = 5000;
const NULL_IN_FOLDER = '__HIVE_DEFAULT_PARTITION__';

/** Makes a JSON object of each row, and holds one row group at a time. `input` is a path, or the whole file. */
export async function* readParquetEvents(input: string | Buffer, file: FileContext): AsyncGenerator<FileEvent[]> {
  const bytes = typeof input === 'string' ? await asyncBufferFromFile(input) : inMemory(input);
  try {
    yield* readRowGroups(bytes, file);
  } catch (error) {
    if (error instanceof TidemarkError) throw error;
    throw file.error(`This is a Parquet file that cannot be read. It may be cut off or damaged: ${messageOf(error)}`);
  }
}

async function* readRowGroups(bytes: AsyncBuffer, file: FileContext): AsyncGenerator<FileEvent[]> {
  const stored = await parquetMetadataAsync(bytes);
  const columns = parquetSchema(stored).children;
  const writers = memberWriters(columns, file.fields);
  const constants = membersFromFolders(
    columns.map(({ element }) => element.name),
    file,
  );
  const options = {
    file: bytes,
    metadata: {
      ...stored,
      schema: stored.schema.map(withoutAnnotation),
      row_groups: stored.row_groups.map(withWideDeltas),
    },
    compressors,
    utf8: false,
    parsers: { timestampFromNanoseconds: (nanos: bigint) => nanos },
  };
  let line = 0;
  for (const group of stored.row_groups) {
    let rows: unknown[][] = [];
    const range = { rowStart: line, rowEnd: line + Number(group.num_rows) };
    await parquetRead({ ...options, ...range, onComplete: (all: unknown[][]) => void (rows = all) });
    for (const chunk of chunksOf(rows, ROWS_AT_ONCE)) {
      yield chunk.map((row) => {
        const members = [...writers.map((write, index) => write(row[index])), ...constants];
        return { text: escapeForQueue(`{${members.join()}}`), line: ++line };
      });
    }
  }
}

/** DuckDB writes the deltas of a 32-bit column with up to 33 bits, which the library reads right only as a 64-bit one. */
function withWideDeltas(group: RowGroup): RowGroup {
  const columns = group.columns.map((column) => {
    const { meta_data: meta } = column;
    const encodings = meta?.encodings.filter((name) => name !== 'RLE' && name !== 'BIT_PACKED');
    const isDeltas = meta?.type === 'INT32' && encodings?.join() === 'DELTA_BINARY_PACKED';
    return isDeltas ? { ...column, meta_data: { ...meta, type: 'INT64' as const } } : column;
  });
  return { ...group, columns };
}

/**
 * Spark and Athena leave a partition's columns out of its files, and name them in folders such as `store=oslo`. This gives
 * the declared fields that only a folder has, and warns of those that nothing has.
 */
function membersFromFolders(columns: readonly string[], file: FileContext): string[] {
  const names = new FieldNames(file.fields);
  const lacking = new Set(file.fields.keys());
  for (const column of columns) lacking.delete(names.indexOf(column) ?? -1);
  const members = dirname(file.name)
    .split(sep)
    .toReversed()
    .flatMap((folder) => {
      const [, name, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
      if (name === undefined || !lacking.delete(names.indexOf(unescape(name)) ?? -1)) return [];
      return `${JSON.stringify(unescape(name))}:${value === NULL_IN_FOLDER ? 'null' : JSON.stringify(unescape(value!))}`;
    });
  const missing = [...lacking].map((index) => file.fields[index]!.name);
  if (missing.length > 0) file.warn(`It has no column for ${missing.join(', ')}, which will be null.`);
  return members;
}

function inMemory(bytes: Buffer): AsyncBuffer {
  return { byteLength: bytes.length, slice: (start, end) => new Uint8Array(bytes.subarray(start, end)).buffer };
}
