import { isTableKeyLine } from '../planner/table-keys.ts';
import type { Pipeline } from '../query/pipeline.ts';
import { differences, incompatibility, type Verdict, verdictOn } from '../runtime/compatibility.ts';
import { definitionOf, type Query } from '../runtime/definition.ts';
import { forQuery, type QueryEntry } from '../store/catalog.ts';
import { type Access, storeOf } from './access.ts';

export interface Change {
  readonly query: string;
  readonly verdict: Verdict | 'removed';
  readonly explanation: string;
  /** The lines that only the stored fingerprint has, and the lines that only the new one has. */
  readonly was: readonly string[];
  readonly now: readonly string[];
}

const NEW_KEYS = ' Its rows get other keys, so deploy its readers too. The old rows stay until it has caught up.';
const REMOVED = 'It stops. Its results stay, and its state is collected after an hour.';

/** What deploying this pipeline would do to each query. It changes nothing. */
export async function checkChanges(access: Access, pipeline: Pipeline): Promise<Change[]> {
  const { queries } = definitionOf(pipeline);
  const entries = (await storeOf(access).catalog.read()).value.queries;
  const removed = entries.filter(({ query, missingSinceMs }) => !forQuery(queries, query) && !missingSinceMs);
  return [
    ...queries.map((query) => changeOf(query, forQuery(entries, query.query))),
    ...removed.map(({ query }): Change => ({ query, verdict: 'removed', explanation: REMOVED, was: [], now: [] })),
  ];
}

function changeOf({ query, description, startFrom }: Query, entry: QueryEntry | undefined): Change {
  const verdict = verdictOn(entry, description);
  const start = startFrom === 'earliest' ? 'replays the retained log' : 'takes only new events';
  if (!entry || verdict === 'new') {
    return { query, verdict, explanation: `It starts with empty state, and ${start}.`, was: [], now: [] };
  }

  const { wantedPartitions } = description;
  const moved = wantedPartitions === entry.partitions ? '' : `, with \`partitions\` changed to ${wantedPartitions}`;
  const changed = differences(entry, description);
  const keys = [...changed.was, ...changed.now].some(isTableKeyLine) ? NEW_KEYS : '';
  const explanations = {
    continues: `It goes on from its state${moved}.`,
    replays: `Its \`version\` has changed: it starts with empty state, ${start}, and replaces all its old results.${keys}`,
    incompatible: incompatibility(entry, description),
  };
  return { query, verdict, explanation: explanations[verdict], ...changed };
}
