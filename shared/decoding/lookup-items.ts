import { detach } from '../codec/detach.ts';
import type { LookupAnswer, LookupTable } from '../query/lookup.ts';
import type { Row } from '../query/values.ts';
import type { Json } from './json.ts';
import { Misfit } from './misfit.ts';
import { rowConverter } from './rows.ts';

export interface DecodedItem {
  readonly key: Row;
  readonly answer: LookupAnswer;
}

/** Reads a look-up table's items as events are read. It throws a `Misfit` only where the key itself does not fit. */
export function itemDecoder(table: LookupTable): (item: Json) => DecodedItem {
  const { key: keyFields } = table.lookup;
  const keyOf = rowConverter({ ...table, fields: keyFields }, keyFields);
  const rowOf = rowConverter(table, table.fields);
  return (item) => {
    const key = keyOf(item);
    try {
      return { key, answer: { kind: 'found', row: detach(rowOf(item)) } };
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      return { key, answer: { kind: 'misfit', reason: detach(error.reason) } };
    }
  };
}
