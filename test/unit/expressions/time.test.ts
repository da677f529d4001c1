import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { civilFromDays, daysFromCivil, weekdayOf } from '../../../shared/expressions/time/calendar.ts';
import { timestampFormatter } from '../../../shared/expressions/time/pattern-formatter.ts';
import { timestampParser } from '../../../shared/expressions/time/pattern-parser.ts';
import { localToUtc, resolveZone, utcToLocal } from '../../../shared/expressions/time/zones.ts';
import { millisToMicros } from '../../../shared/query/values.ts';

const SEEDED = { seed: 1, numRuns: 300 };
const instants = fc.integer({ min: Date.UTC(1950, 0), max: Date.UTC(2100, 0) }).map(millisToMicros);
const zones = fc.constantFrom('Europe/Oslo', 'America/Sao_Paulo', 'Australia/Lord_Howe', '-03:30').map(resolveZone);

describe('time', () => {
  it('has the calendar of Date', () => {
    const property = fc.property(fc.integer({ min: -1e8, max: 1e8 }), (days) => {
      const date = new Date(days * 86_400_000);
      const civil = { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
      expect(civilFromDays(days)).toEqual(civil);
      expect(daysFromCivil(civil.year, civil.month, civil.day)).toBe(days);
      expect((weekdayOf(days) + 1) % 7).toBe(date.getUTCDay());
    });
    fc.assert(property, SEEDED);
  });

  it('reads back what it printed, in any zone', () => {
    const pattern = "d MMM yyyy 'at' h:mm:ss.SSS a XXX";
    const property = fc.property(instants, zones, (time, zone) => {
      expect(timestampParser(pattern)(timestampFormatter(pattern)(time, zone))).toBe(time);
    });
    fc.assert(property, SEEDED);
  });

  it('finds an instant at which the clocks showed a time', () => {
    const property = fc.property(instants, zones, (time, zone) => {
      const local = utcToLocal(time, zone);
      expect(utcToLocal(localToUtc(local, zone), zone)).toBe(local);
    });
    fc.assert(property, SEEDED);
  });
});
