/** Text as a date or timestamp. Some text speaks of the present, which is the batch's processing time. */
import type { Environment, Expr } from '../../query/expr.ts';
import type { DataType } from '../../query/types.ts';
import { millisToMicros, type Long } from '../../query/values.ts';
import { daysToMicros, microsToDays } from '../time/calendar.ts';
import { parseDate, parseTimestamp, parseTimestampNtz } from '../time/text.ts';
import { malformed, type Conversion } from './conversion.ts';

const midnight = (now: Long, daysAhead: number): Long => daysToMicros(microsToDays(now) + daysAhead);

/** Spark reads these words only where they are written in the query. */
const WORDS = new Map<string, (now: Long) => Long>([
  ['epoch', () => 0],
  ['now', (now) => now],
  ['today', (now) => midnight(now, 0)],
  ['tomorrow', (now) => midnight(now, 1)],
  ['yesterday', (now) => midnight(now, -1)],
]);

function wordIn(text: Expr): ((now: Long) => Long) | undefined {
  const isWritten = text.kind === 'literal' && typeof text.value === 'string';
  return isWritten ? WORDS.get((text.value as string).trim().toLowerCase()) : undefined;
}

/** Whether the query holds text such as 'today' or '10:30', whose meaning moves with the clock. */
export function namesThePresent(text: Expr): boolean {
  if (text.kind !== 'literal' || typeof text.value !== 'string') return false;
  return wordIn(text) !== undefined || parseTimestamp(text.value) !== parseTimestamp(text.value, 0);
}

export function textToTime(text: Expr, to: DataType, environment: Environment): Conversion {
  const word = wordIn(text);
  if (word) {
    return () => {
      const micros = word(millisToMicros(environment.processingTimeMs));
      return to.kind === 'date' ? microsToDays(micros) : micros;
    };
  }
  const parse = to.kind === 'date' ? parseDate : to.kind === 'timestamp' ? parseTimestamp : parseTimestampNtz;
  return (value: string) => {
    const time = parse(value, environment.processingTimeMs);
    if (time === undefined) throw malformed(value, to);
    return time;
  };
}
