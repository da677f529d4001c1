import { isUnfitForKey } from '../../../shared/planner/table-keys.ts';
import type { QueryPlan } from '../../../shared/query/pipeline-plan.ts';
import type { ResultsTableOptions } from '../../../shared/query/sink.ts';

/** A query's first column is usually part of its key, and its last one changes with every event. */
export const KEY_CHOICES = ['partitioned', 'sorted', 'partitioned and sorted', 'partitioned by the last'] as const;

export type KeyChoice = (typeof KEY_CHOICES)[number];

/** The settings that come nearest to the choice, among the columns that the query's mode allows. */
export function keySettingsOf(choice: KeyChoice, plan: QueryPlan): ResultsTableOptions {
  const names = plan.result.columns
    .filter(({ name, type }, index) => type.kind !== 'object' && !name.startsWith('_') && !isUnfitForKey(index, plan))
    .map(({ name }) => name);
  const partition = choice === 'partitioned by the last' ? names.pop() : choice !== 'sorted' && names.shift();
  const sorted = choice.endsWith('sorted') && names.pop();
  return { ...(partition && { partitionBy: [partition] }), ...(sorted && { sortBy: [`${sorted} DESC`] }) };
}
