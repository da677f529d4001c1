import { EXPRESSION_DIFFERENCES } from './expression-differences.ts';
import { QUERY_DIFFERENCES } from './query-differences.ts';

/** The recorded cases on which Tidemark differs from Spark, by name, under their reason. Each must still differ. */
const BY_REASON: Record<string, string[]> = {
  ...EXPRESSION_DIFFERENCES,
  ...QUERY_DIFFERENCES,
};

export const EXPECTED_FAILURES = new Map(
  Object.entries(BY_REASON).flatMap(([reason, names]) => names.map((name) => [name, reason] as const)),
);
