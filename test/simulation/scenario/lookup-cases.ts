import type { TableDefinition } from '../../../shared/query/pipeline.ts';
import type { Cloud } from '../aws/cloud.ts';
import { byKey, type Case, TALLY } from './case.ts';
import type { Event } from './traffic.ts';

const LABELS = new Map([
  ['a', 'first'],
  ['b', 'second'],
  ['é', 'first'],
]);
/** The item of this key never fits the schema. */
const MISFIT = 'c';
const CHANGE_MS = 15_000;
const BY_KEY = "p.pk = key AND p.sk = 'PLAN'";

const schema = { pk: 'string', sk: 'string', label: 'string', dice: 'int' };
export const LOOKUP_TABLES: Record<string, TableDefinition> = {
  plans: { schema, lookup: { table: 'customers', key: ['pk', 'sk'] } },
  cached: { schema, lookup: { table: 'customers', key: ['pk', 'sk'], cache: '1 minute' } },
};

/** The user's table. An item's `dice` keeps changing, so a row that is computed a second time differs. */
export function keepLookupTable({ world, network }: Cloud, changesForMs: number): void {
  const table = network.dynamodb.createTable('customers', 'expires');
  const put = (pk: string, sk: string, label: string, dice: object): void => {
    const item = { pk: { S: pk }, sk: { S: sk }, label: { S: label }, dice: dice as never };
    table.write(item, item);
  };
  const change = (version: number): void => {
    for (const [key, label] of LABELS) put(key, 'PLAN', label, { N: String(version) });
  };
  change(0);
  put(MISFIT, 'PLAN', 'third', { S: 'six' });
  put('first', 'TIER', 'gold', { N: '0' });
  for (let atMs = CHANGE_MS; atMs < changesForMs; atMs += CHANGE_MS) world.scheduler.after(atMs, () => change(atMs));
}

const isMisfit = ({ key }: Event): boolean => key === MISFIT;

export const LOOKUP_CASES: Record<string, Case> = {
  lookUp: {
    sql: `SELECT id, p.label, t.label AS tier, p.dice FROM $clicks LEFT JOIN plans p ON ${BY_KEY}
          LEFT JOIN cached t ON t.pk = p.label AND t.sk = 'TIER'`,
    cannotBePartitioned: true,
    fails: isMisfit,
    expected: ({ clicks }) =>
      clicks.map(({ id, key }) => ({
        id,
        label: LABELS.get(key) ?? null,
        tier: LABELS.get(key) === 'first' ? 'gold' : null,
      })),
  },
  lookUpBeforeAggregate: {
    sql: `SELECT key, ${TALLY} FROM $clicks LEFT ANTI JOIN cached p ON ${BY_KEY} AND label = 'second' GROUP BY key`,
    outputMode: 'update',
    fails: isMisfit,
    expected: ({ clicks }) => byKey(clicks.filter(({ key }) => LABELS.get(key) !== 'second')),
  },
  lookUpAfterAggregate: {
    sql: `SELECT key, n, ids, dice FROM (SELECT key, ${TALLY} FROM $clicks WHERE key <> '${MISFIT}' GROUP BY key)
          JOIN plans p ON ${BY_KEY}`,
    outputMode: 'changelog',
    expected: ({ clicks }) => byKey(clicks.filter(({ key }) => LABELS.has(key))),
  },
};
