import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import type { KeyColumn } from '../query/pipeline-plan.ts';
import type { Value } from '../query/values.ts';
import { valueEncoder } from '../results/attributes.ts';
import { keyPartOf, type KeyParts, SEPARATOR, textOfParts, uncutBytesOf } from '../results/keys.ts';
import type { ResultLayout } from '../results/layout.ts';
import { givenTypeOf, type Wanted } from './wanted.ts';

/** The texts of a key that can hold the wanted rows, both ends included, and the test that each must still pass. */
export interface PartsFilter {
  readonly lowest?: string;
  readonly highest?: string;
  /** The only text that is wanted, if every part is known. */
  readonly exactly?: string;
  /** Without the row, a text that was cut short gets the benefit of the doubt. */
  accepts(text: string, row?: AttributeValue): boolean;
}

/** Sorts after all that may follow a whole part of a key: a separator, or the end of a window. */
const AFTER_PART = '0';

export function partsFilterOf(keyParts: KeyParts, layout: ResultLayout, wanted: Wanted): PartsFilter {
  const { columns } = keyParts;
  const uncutBytes = uncutBytesOf(keyParts);
  const partOf = (column: KeyColumn | undefined, value: Value | undefined): string | undefined =>
    column && value !== undefined ? keyPartOf(valueEncoder(givenTypeOf(column))(value), column, layout) : undefined;
  const parts = columns.map((column) => partOf(column, wanted.valueOf(column)));
  const timeAt = columns.findIndex(wanted.isRangedBy);
  const [earliest, end] = [partOf(columns[timeAt], wanted.from), partOf(columns[timeAt], wanted.to)];

  function accepts(text: string, row?: AttributeValue): boolean {
    const found = text.split(SEPARATOR);
    const isCut = Buffer.byteLength(text) > uncutBytes;
    return columns.every((column, index) => {
      const fits = (whole = ''): boolean => {
        const part = column.isTime ? whole.split('/')[0]! : whole;
        if (parts[index] !== undefined && parts[index] !== part) return false;
        if (index !== timeAt || (earliest ?? end) === undefined) return true;
        return part !== '%null' && part >= (earliest ?? '') && (end === undefined || part < end);
      };
      if (!isCut) return fits(found[index]);
      // A very long key is cut short, but the row may hold the column.
      const value = row?.M?.[column.name];
      return row === undefined || fits(value === undefined ? found[index] : keyPartOf(value, column, layout));
    });
  }

  // A window is given by its start, so its part is not whole if the key has the end too.
  const isWhole = (column: KeyColumn, index: number): boolean =>
    parts[index] !== undefined && !(layout.keyHasWindowEnd && column.type !== givenTypeOf(column));
  const open = columns.findIndex((column, index) => !isWhole(column, index));
  const leading = parts.slice(0, open < 0 ? undefined : open + 1).filter((part) => part !== undefined);
  const exactly = open < 0 ? textOfParts(leading, keyParts) : undefined;
  const prefix = prefixOf(leading, uncutBytes);
  if (prefix === undefined) return { ...(timeAt === 0 && { lowest: earliest, highest: end }), exactly, accepts };
  return { lowest: prefix, highest: prefix + AFTER_PART, exactly, accepts };
}

/** As many of the parts as even a key that was cut short starts with. */
function prefixOf(parts: readonly string[], uncutBytes: number): string | undefined {
  if (parts.length === 0) return undefined;
  const prefix = parts.join(SEPARATOR);
  return Buffer.byteLength(prefix) <= uncutBytes ? prefix : prefixOf(parts.slice(0, -1), uncutBytes);
}
