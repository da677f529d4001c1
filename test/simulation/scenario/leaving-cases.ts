// Changelog queries whose rows come and go all the time, in each form that the results table stores.
import { byKey, type Case, TALLY } from './case.ts';

const ODD = `SELECT key, ${TALLY} FROM $clicks GROUP BY key HAVING count(*) % 2 = 1`;
const odd: Case['expected'] = ({ clicks }) => byKey(clicks).filter(({ n }) => n % 2 === 1);

export const LEAVING_CASES: Record<string, Case> = {
  leavingGroups: { outputMode: 'changelog', isMirrored: true, sql: ODD, expected: odd },
  leavingCopies: {
    outputMode: 'changelog',
    isMirrored: true,
    sql: `SELECT key, n, ids FROM (${ODD}) LATERAL VIEW explode(array(1, 2)) AS copy`,
    expected: (counted) => odd(counted).flatMap((row) => [row, row]),
  },
  // An item cannot have an attribute with a name this long, so the row is stored in parts although it is small.
  leavingParts: {
    outputMode: 'changelog',
    isMirrored: true,
    sql: `SELECT *, 1 AS \`_${'x'.repeat(16_000)}\` FROM (${ODD})`,
    expected: odd,
  },
};
