// Whether a deployed query can go on from its stored state. It does no I/O.
import { isDeepStrictEqual } from 'node:util';
import { isTableKeyLine } from '../planner/table-keys.ts';
import type { QueryDescription, QueryEntry } from '../store/catalog.ts';

export type Verdict = 'new' | 'continues' | 'replays' | 'incompatible';

export function verdictOn(entry: QueryEntry | undefined, description: QueryDescription): Verdict {
  if (!entry) return 'new';
  if (entry.version !== description.version) return 'replays';
  const fits = isDeepStrictEqual(entry.fingerprint, description.fingerprint) && !losesItsItems(entry, description);
  return fits ? 'continues' : 'incompatible';
}

/** A complete result removes its earlier rows by their keys, which end in an ordinal only if a group can have several. */
function losesItsItems({ layout: stored }: QueryDescription, { layout: next }: QueryDescription): boolean {
  return next.outputMode === 'complete' && stored.unique !== next.unique;
}

/** The lines of each fingerprint that the other lacks. */
export function differences(stored: QueryDescription, next: QueryDescription): { was: string[]; now: string[] } {
  return {
    was: stored.fingerprint.filter((line) => !next.fingerprint.includes(line)),
    now: next.fingerprint.filter((line) => !stored.fingerprint.includes(line)),
  };
}

export function incompatibility(stored: QueryDescription, next: QueryDescription): string {
  const { query } = next;
  const lines = Object.values(differences(stored, next)).flat();
  if (lines.length > 0 ? lines.every(isTableKeyLine) : losesItsItems(stored, next)) {
    const change =
      lines.length > 0 ? 'the columns of `partitionBy` or `sortBy`' : 'whether a group can have several rows';
    return (
      `Query '${query}' has changed ${change}, so its new rows would stand beside the old ` +
      'ones under other keys. Give it a new `version` to replay the retained log under the new keys and remove the old ' +
      'rows, or undo the change. To keep rows that are older than the log, add the changed query under a new name.'
    );
  }
  return (
    `Query '${query}' has changed the meaning of its state, so it cannot go on from it. Give it a new \`version\` to ` +
    'replay the retained log and replace its results, or undo the change.'
  );
}
