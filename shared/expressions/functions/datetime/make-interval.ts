import { CALENDAR_INTERVAL, decimalOf, INT } from '../../../query/types.ts';
import { calendarInterval } from '../../calendar-interval.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { UNIT_SIZES } from '../../intervals.ts';
import { tryVersion } from '../try-version.ts';

const makeInterval = defineFunction({
  name: 'make_interval',
  usage: 'make_interval([years[, months[, weeks[, days[, hours[, minutes[, seconds]]]]]]])',
  summary: 'An interval that mixes months, days and time. It can be added and subtracted, but not compared.',
  example: ["DATE '2024-01-31' + make_interval(0, 1, 0, 2)", '2024-03-02'],
  args: [],
  optional: [INT, INT, INT, INT, INT, INT, decimalOf(18, 6)],
  returns: CALENDAR_INTERVAL,
  apply(...fields: number[]) {
    const [years = 0, months = 0, weeks = 0, days = 0, hours = 0, minutes = 0, micros = 0] = fields;
    const time = BigInt(hours) * UNIT_SIZES.hour + BigInt(minutes) * UNIT_SIZES.minute + BigInt(micros);
    return calendarInterval(years * 12 + months, weeks * 7 + days, time);
  },
});

export const MAKE_INTERVAL: readonly FunctionDefinition[] = [makeInterval, tryVersion(makeInterval, '2000000000')];
