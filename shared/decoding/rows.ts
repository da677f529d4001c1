import type { RecordFormat } from '../query/pipeline-plan.ts';
import type { Field } from '../query/types.ts';
import type { Value } from '../query/values.ts';
import { recordConverter } from './converters.ts';
import { JsonObject, type Json } from './json.ts';
import { Misfit } from './misfit.ts';

/** Checks all the format's fields, and gives those among `columns`. Any other column is null. Throws a `Misfit`. */
export function rowConverter(format: RecordFormat, columns: readonly Field[]): (value: Json) => Value[] {
  const convert = recordConverter(format.fields, format);
  const indexes = columns.map((column) => format.fields.findIndex(({ name }) => name === column.name));
  return (value) => {
    if (!(value instanceof JsonObject)) throw new Misfit(value, 'is not a JSON object');
    const values = convert(value);
    return indexes.map((index) => (index < 0 ? null : (values[index] ?? null)));
  };
}
