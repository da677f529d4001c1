import { definePipeline } from '../../../shared/index.ts';
import { testPipeline } from '../../../shared/testing/index.ts';

export const NOW = '2024-03-10T09:45:30.123Z';

export async function openQuery(sql, schema = { id: 'int' }, { functions = {}, ...query } = {}) {
  const queries = { q: { sql, onError: 'stop', ...query } };
  return testPipeline(definePipeline({ sources: { t: { schema } }, functions, queries }), { now: NOW });
}

/** The value of an expression that needs no columns, cast to a string. */
export async function textOf(expression) {
  const test = await openQuery(`SELECT cast((${expression}) AS string) AS text FROM t`);
  const [batch] = await test.step({ t: [{ id: 0 }] });
  return batch.rows[0].text;
}
