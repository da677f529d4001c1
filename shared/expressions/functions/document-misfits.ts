// What becomes of JSON or CSV that does not fit its schema.
import { evaluationFailed, invalidQuery } from '../../query/errors.ts';
import { structOf, type DataType } from '../../query/types.ts';
import type { Row, Value } from '../../query/values.ts';
import type { Options } from './document-options.ts';

export interface Reading {
  readonly options: Options;
  /** Called for each part that does not fit. It gives what stands in its place, or fails the row. */
  readonly onMisfit: () => null;
}

type TextReader = (text: string) => Value;

function fail(): never {
  throw evaluationFailed('MALFORMED_RECORD_IN_PARSING', 'The text does not fit the schema, and the mode is FAILFAST.');
}

/** Applies the mode. A field `_corrupt_record` is not read, but gets all the text if any of it did not fit. */
export function documentReader<Type extends DataType>(
  type: Type,
  options: Options,
  readerFor: (type: Type, reading: Reading) => TextReader,
): TextReader {
  const mode = options.text('mode')?.toUpperCase() ?? 'PERMISSIVE';
  if (mode !== 'PERMISSIVE' && mode !== 'FAILFAST') {
    throw invalidQuery(`The mode must be 'PERMISSIVE' or 'FAILFAST', but is '${mode}'.`);
  }
  let misfits = 0;
  const count = (): null => {
    misfits++;
    return null;
  };
  const reading = { options, onMisfit: mode === 'FAILFAST' ? fail : count };
  const fields = type.kind === 'struct' ? type.fields : [];
  const name = options.text('columnNameOfCorruptRecord') ?? '_corrupt_record';
  const index = fields.findIndex((field) => field.name === name);
  if (index < 0) return readerFor(type, reading);
  if (fields[index]!.type.kind !== 'string') throw invalidQuery(`The field ${name} must be a string.`);
  const read = readerFor(structOf(fields.toSpliced(index, 1)) as Type, reading);
  return (text) => {
    misfits = 0;
    const values = read(text) as Row | null;
    return values && values.toSpliced(index, 0, misfits > 0 ? text : null);
  };
}
