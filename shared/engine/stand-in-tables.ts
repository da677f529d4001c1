import { encodeEvent } from '../decoding/encode-event.ts';
import { JsonCursor } from '../decoding/json.ts';
import { itemDecoder } from '../decoding/lookup-items.ts';
import { Misfit } from '../decoding/misfit.ts';
import { messageOf, TidemarkError } from '../query/errors.ts';
import { identityText } from '../query/identity.ts';
import { ABSENT, isPossibleKey, type LookUp, type LookupAnswer, type LookupTable } from '../query/lookup.ts';

type Items = ReadonlyMap<string, LookupAnswer>;

/** Answers look-ups from each table's `rows`, where there is no DynamoDB: in tests, `run` and `dev`. */
export class StandInTables {
  readonly #tables = new Map<string, Items>();

  readonly lookUp: LookUp = ({ table, keys }) => {
    const items = this.#tables.get(table.name) ?? this.#load(table);
    return keys.map((key) => items.get(identityText(key)) ?? ABSENT);
  };

  replace(table: LookupTable, rows: readonly unknown[]): Items {
    const items = standInItems(table, rows);
    this.#tables.set(table.name, items);
    return items;
  }

  #load(table: LookupTable): Items {
    if (table.lookup.hasStandIn) return this.replace(table, table.rows);
    const advice = "Give it 'rows' or 'file', which stand in for DynamoDB in tests, `run` and `dev`.";
    throw new TidemarkError('INVALID_INPUT', `The look-up table '${table.name}' has nothing to read here. ${advice}`);
  }
}

/** Throws `INVALID_INPUT` for a row that DynamoDB could not hold. Any other misfit rejects its events, as an item would. */
export function standInItems(table: LookupTable, rows: readonly unknown[]): Items {
  const decode = itemDecoder(table);
  const items = new Map<string, LookupAnswer>();
  rows.forEach((row, index) => {
    try {
      const { key, answer } = decode(new JsonCursor(encodeEvent(row)).read());
      if (!isPossibleKey(key)) throw new Error('Its key is missing, empty or too long for DynamoDB.');
      if (items.has(identityText(key))) throw new Error('An earlier row has the same key.');
      items.set(identityText(key), answer);
    } catch (error) {
      const reason = error instanceof Misfit ? error.reason : messageOf(error);
      throw new TidemarkError('INVALID_INPUT', `Table '${table.name}', row ${index + 1}: ${reason}`, { cause: error });
    }
  });
  return items;
}
