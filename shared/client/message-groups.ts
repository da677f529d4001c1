import { hash } from 'node:crypto';
import { FieldNames } from '../decoding/field-names.ts';
import { JsonObject, jsonText, tryParseJson } from '../decoding/json.ts';
import { TidemarkError } from '../query/errors.ts';
import { didYouMean } from '../query/nearest.ts';
import { STRING } from '../query/types.ts';

/**
 * Keys share groups, so that their events can share messages, and so that any key makes a valid id. Producers of
 * different releases must agree on a key's group, so neither this number nor the hash may change.
 */
const GROUPS = 128;

export interface Grouping {
  /**
   * On a FIFO queue, the message group, within which events keep their order.
   * @default 'default'
   */
  readonly group?: string;
  /** In place of `group`: a column of the source. Events keep their order only if they have the same value in it. */
  readonly groupBy?: string;
}

/** A misspelt column would put all events in one group. `columns` is empty where the schema is not known. */
export function checkGrouping({ group, groupBy }: Grouping, source: string, columns: readonly string[]): void {
  if (groupBy === undefined) return;
  if (group !== undefined) throw new TidemarkError('INVALID_INPUT', 'Give a group, or a column to group by, not both.');
  if (columns.length === 0 || columns.includes(groupBy)) return;
  const problem = `The source '${source}' has no column '${groupBy}' to group by.`;
  throw new TidemarkError('INVALID_INPUT', problem + didYouMean(String(groupBy), columns));
}

/** Gives the group of an event's JSON. The events that lack the column share one. */
export function groupChooser({ group = 'default', groupBy }: Grouping): (json: string) => string {
  if (groupBy === undefined) return () => group;
  const names = new FieldNames([{ name: groupBy, type: STRING }]);
  return (json) => {
    const event = tryParseJson(json);
    const [key = null] = event instanceof JsonObject ? names.arrange(event) : [];
    // A CSV file gives as text the 7 that a program gives as a number.
    const digest = hash('sha256', typeof key === 'string' ? key : jsonText(key), 'buffer');
    return `key-${digest.readUInt8() % GROUPS}`;
  };
}
