// A watermark's delay. Unlike other durations it may have months and years, and may be the text of a SQL interval.
import { intervalLiteral, intervalRangeLiteral, typedLiteral } from '../expressions/literals.ts';
import { isSqlInterval, MICROS_PER_DELAY_MONTH, parseDelayMs } from '../query/duration.ts';
import { invalidQuery } from '../query/errors.ts';
import type { Expr } from '../query/expr.ts';
import { MICROS_PER_MILLI, type Value } from '../query/values.ts';
import { parseExpression } from '../sql/parse.ts';

const EXAMPLE = "A watermark's delay must be a length of time, such as '10 minutes' or INTERVAL '10' MINUTE.";

export function delayMsOfText(text: string): number {
  if (!isSqlInterval(text)) return notNegative(parseDelayMs(text));
  const interval = intervalOf(text);
  return delayMsOf(interval.kind === 'literal' ? interval.value : null, interval);
}

/** `value` is that of the constant `expr`. */
export function delayMsOf(value: Value, { type }: Expr): number {
  if (typeof value === 'string') return delayMsOfText(value);
  if (value === null || !['dayTimeInterval', 'yearMonthInterval'].includes(type.kind)) throw invalidQuery(EXAMPLE);
  const micros = BigInt(value as number | bigint) * (type.kind === 'yearMonthInterval' ? MICROS_PER_DELAY_MONTH : 1n);
  return notNegative(Number(micros / BigInt(MICROS_PER_MILLI)));
}

function intervalOf(text: string): Expr {
  const written = parseExpression(text);
  if (written.kind !== 'literal') throw invalidQuery(EXAMPLE);
  if (written.form === 'interval') return intervalLiteral(written.parts);
  if (written.form === 'intervalRange') return intervalRangeLiteral(written.text, written.from, written.to);
  if (written.form === 'typed') return typedLiteral(written.typeName, written.text);
  throw invalidQuery(EXAMPLE);
}

function notNegative(delayMs: number): number {
  if (delayMs < 0) throw invalidQuery("A watermark's delay cannot be negative.");
  return delayMs;
}
