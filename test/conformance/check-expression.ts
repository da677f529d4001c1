import { definePipeline } from '../../shared/index.ts';
import { testPipeline } from '../../shared/testing/index.ts';
import { AWKWARD } from './awkward/index.ts';
import type { ExpressionCase, Outcome } from './case.ts';
import { expectError } from './check-query.ts';
import { isClose, show } from './compare.ts';

const INEXACT = /\b(cbrt|exp|expm1|ln|log\w*|pow|power|hypot|a?(sin|cos|tan)h?|atan2|cot|sec|csc)\(/;

async function open(sql: string) {
  return testPipeline(definePipeline({ sources: { t: AWKWARD.source }, queries: { q: { sql } } }));
}

/** Values are compared as text, which shows every digit, microsecond and sign. Any two failures agree. */
function agrees(got: Outcome, want: Outcome, { expression, spark }: ExpressionCase): boolean {
  if (got === want) return true;
  if (got === null || want === null || typeof got !== typeof want) return false;
  if (typeof got === 'object') return true;
  return spark.type === 'double' && INEXACT.test(expression) && isClose(Number(got), Number(want));
}

/** Throws unless the expression has Spark's type, and Spark's value or failure in each awkward row. */
export async function checkExpression(item: ExpressionCase): Promise<void> {
  const { refused, type, values } = item.spark;
  const select = `SELECT id, ${item.expression} AS r FROM t`;
  if (refused) return expectError(open(select), 'INVALID_QUERY', refused);
  const text = type === 'binary' ? 'hex(r)' : 'cast(r AS string)';
  const test = await open(`SELECT id, typeof(r) AS type, ${text} AS text FROM (${select})`);
  const { rows } = (await test.step({ t: AWKWARD.rows }))[0]!;
  const failures = await test.setAside();
  if (rows[0] && rows[0].type !== type) throw new Error(`expected the type ${type}, got ${show(rows[0].type)}`);
  for (const [id, want] of values.entries()) {
    const row = rows.find((candidate) => candidate.id === id);
    const got = row ? (row.text as string | null) : { failed: failures.shift()!.reason };
    if (!agrees(got, want, item)) throw new Error(`row ${id}: expected ${show(want)}, got ${show(got)}`);
  }
}
