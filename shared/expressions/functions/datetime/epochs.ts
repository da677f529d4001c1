// The clock, and times as numbers since 1970.
import { evaluationFailed } from '../../../query/errors.ts';
import { BIGINT, DATE, INT, STRING, TIMESTAMP, TIMESTAMP_NTZ, type DataType } from '../../../query/types.ts';
import { MICROS_PER_SECOND, millisToMicros, type Long, type Value } from '../../../query/values.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import type { Operation } from '../../evaluators.ts';
import { checkedLong, doubleToLong, floorDivideLong, multiplyLong } from '../../long.ts';
import { powerOfTen } from '../../numbers/decimal.ts';
import { INTEGRAL } from '../../parameters.ts';
import type { Signature } from '../../signature.ts';
import { microsToDays } from '../../time/calendar.ts';
import { isFloating } from '../../type-tests.ts';
import { exactly, STRICT_NUMBER, STRICT_TIMESTAMP } from '../strict-parameters.ts';

function fromClock(returns: DataType, convert: (micros: Long) => Value = (micros) => micros): Signature {
  return {
    args: [],
    returns,
    volatile: true,
    prepare:
      ({ environment }) =>
      () =>
        convert(millisToMicros(environment.processingTimeMs)),
  };
}

function secondsReader(type: DataType): Operation {
  if (isFloating(type)) {
    return (seconds: number) => (Number.isFinite(seconds) ? doubleToLong(seconds * MICROS_PER_SECOND) : null);
  }
  if (type.kind !== 'decimal') return (seconds: Long) => multiplyLong(seconds, MICROS_PER_SECOND);
  const one = powerOfTen(type.scale);
  return (unscaled: bigint) => {
    const micros = unscaled * BigInt(MICROS_PER_SECOND);
    if (micros % one !== 0n) {
      throw evaluationFailed('ARITHMETIC_OVERFLOW', 'A timestamp has at most six decimal places.');
    }
    return checkedLong(micros / one);
  };
}

function toEpoch(unit: string, words: string, size: number): FunctionDefinition {
  return defineFunction({
    name: `unix_${unit}`,
    usage: `unix_${unit}(timestamp)`,
    summary: `The ${words} since 1970, rounded down.`,
    example: [`unix_${unit}(TIMESTAMP '1970-01-01 00:00:02')`, String((2 * MICROS_PER_SECOND) / size)],
    args: [STRICT_TIMESTAMP],
    returns: BIGINT,
    apply: (micros: Long) => floorDivideLong(micros, size),
  });
}

function fromEpoch(unit: string, words: string, size: number): FunctionDefinition {
  return defineFunction({
    name: `timestamp_${unit}`,
    usage: `timestamp_${unit}(count)`,
    summary: `The time so many ${words} after the start of 1970.`,
    example: [`timestamp_${unit}(${(2 * MICROS_PER_SECOND) / size})`, '1970-01-01 00:00:02'],
    args: [INTEGRAL],
    returns: TIMESTAMP,
    apply: (count: Long) => multiplyLong(count, size),
  });
}

export const EPOCHS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'current_timestamp',
    aliases: ['now'],
    usage: 'current_timestamp()',
    summary: "The batch's processing time, which is the same for all its rows and when it is replayed.",
    example: ['current_timestamp() = now()', 'true'],
    ...fromClock(TIMESTAMP),
  }),
  defineFunction({
    name: 'localtimestamp',
    usage: 'localtimestamp()',
    summary: "The batch's processing time, as a timestamp_ntz in UTC.",
    example: ['localtimestamp() = now()', 'true'],
    ...fromClock(TIMESTAMP_NTZ),
  }),
  defineFunction({
    name: 'current_date',
    aliases: ['curdate'],
    usage: 'current_date()',
    summary: "The date of the batch's processing time.",
    example: ['current_date() = date(now())', 'true'],
    ...fromClock(DATE, microsToDays),
  }),
  defineFunction({
    name: 'current_timezone',
    usage: 'current_timezone()',
    summary: 'The zone in which times are read and printed. It is always UTC.',
    example: ['current_timezone()', 'UTC'],
    args: [],
    returns: STRING,
    apply: () => 'UTC',
  }),
  toEpoch('seconds', 'seconds', MICROS_PER_SECOND),
  toEpoch('millis', 'milliseconds', 1000),
  toEpoch('micros', 'microseconds', 1),
  defineFunction({
    name: 'timestamp_seconds',
    usage: 'timestamp_seconds(count)',
    summary: 'The time so many seconds after the start of 1970. The count may have a fraction.',
    example: ['timestamp_seconds(2.5)', '1970-01-01 00:00:02.5'],
    args: [STRICT_NUMBER],
    returns: TIMESTAMP,
    prepare: ({ types: [type] }) => secondsReader(type!),
  }),
  fromEpoch('millis', 'milliseconds', 1000),
  fromEpoch('micros', 'microseconds', 1),
  defineFunction({
    name: 'unix_date',
    usage: 'unix_date(date)',
    summary: 'The days since 1970.',
    example: ["unix_date(DATE '1970-01-03')", '2'],
    args: [exactly(DATE)],
    returns: INT,
    apply: (days: number) => days,
  }),
  defineFunction({
    name: 'date_from_unix_date',
    usage: 'date_from_unix_date(days)',
    summary: 'The date so many days after the start of 1970.',
    example: ['date_from_unix_date(2)', '1970-01-03'],
    args: [INT],
    returns: DATE,
    apply: (days: number) => days,
  }),
];
