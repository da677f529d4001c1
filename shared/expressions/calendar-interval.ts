/** Spark's older kind of interval, which mixes months, days and time. `make_interval` and a cast of text make one. */
import { type Long, toLong } from '../query/values.ts';
import { amountOf, splitInterval } from './interval-parts.ts';
import { secondsText, UNIT_SIZES } from './intervals.ts';
import { checkedLong, overflow } from './long.ts';

export type CalendarInterval = readonly [months: number, days: number, micros: Long];

export function calendarInterval(months: number, days: number, micros: bigint): CalendarInterval {
  if (months !== (months | 0) || days !== (days | 0)) throw overflow('an interval');
  return [months | 0, days | 0, checkedLong(micros)];
}

/** Reads text such as `2 months 3 hours`. Undefined where it is malformed or too long. */
export function parseCalendarInterval(text: string): CalendarInterval | undefined {
  const parts = splitInterval(text);
  if (!parts) return undefined;
  let [months, days, micros] = [0n, 0n, 0n];
  for (const part of parts.map(amountOf)) {
    if (typeof part === 'string') return undefined;
    if (part.field === 'year' || part.field === 'month') months += part.amount;
    else if (part.field === 'day') days += part.amount / UNIT_SIZES.day;
    else micros += part.amount;
  }
  const fits = (amount: bigint, bits: number): boolean => BigInt.asIntN(bits, amount) === amount;
  return fits(months, 32) && fits(days, 32) && fits(micros, 64)
    ? [Number(months), Number(days), toLong(micros)]
    : undefined;
}

/** `sign` is 1 to add, and -1 to subtract. */
export function combineCalendarIntervals(a: CalendarInterval, b: CalendarInterval, sign: number): CalendarInterval {
  return calendarInterval(a[0] + sign * b[0], a[1] + sign * b[1], BigInt(a[2]) + BigInt(sign) * BigInt(b[2]));
}

/** Such as `1 years 2 months 3 days 4.5 seconds`. */
export function formatCalendarInterval([months, days, time]: CalendarInterval): string {
  const { hour, minute } = UNIT_SIZES;
  const micros = BigInt(time);
  const fields = {
    years: Math.trunc(months / 12),
    months: months % 12,
    days,
    hours: micros / hour,
    minutes: (micros % hour) / minute,
    seconds: secondsText(micros % minute),
  };
  const present = Object.entries(fields).filter(([, amount]) => Number(amount) !== 0);
  return present.map(([unit, amount]) => `${amount} ${unit}`).join(' ') || '0 seconds';
}
