import { messageOf, TidemarkError } from '../query/errors.ts';
import type { TablePlan } from '../query/pipeline-plan.ts';
import type { Field } from '../query/types.ts';
import type { Row } from '../query/values.ts';
import { encodeEvent } from './encode-event.ts';
import { JsonCursor } from './json.ts';
import { Misfit } from './misfit.ts';
import { rowConverter } from './rows.ts';

/** Reads a table's rows as events are read. One that does not fit throws `INVALID_INPUT`. */
export function decodeTable(table: TablePlan, columns: readonly Field[]): Row[] {
  const convert = rowConverter(table, columns);
  return table.rows.map((row, index) => {
    try {
      return convert(new JsonCursor(encodeEvent(row)).read());
    } catch (error) {
      const reason = error instanceof Misfit ? error.reason : messageOf(error);
      throw new TidemarkError('INVALID_INPUT', `Table '${table.name}', row ${index + 1}: ${reason}`, { cause: error });
    }
  });
}
