// Times to and from text, and between zones.
import { evaluationFailed } from '../../../query/errors.ts';
import { literal, type Expr } from '../../../query/expr.ts';
import { BIGINT, DATE, STRING, TIMESTAMP, TIMESTAMP_NTZ, type DataType } from '../../../query/types.ts';
import { MICROS_PER_SECOND, type Long } from '../../../query/values.ts';
import { cast, type CastMode } from '../../cast.ts';
import { shown } from '../../casts/conversion.ts';
import { defineFunction, rememberLast, type Call, type FunctionDefinition } from '../../define.ts';
import { divideLong, wrappedLong } from '../../long.ts';
import { oneOf } from '../../parameters.ts';
import { applySignature, coerce, coerceArguments, expectArguments } from '../../signature.ts';
import { timestampFormatter } from '../../time/pattern-formatter.ts';
import { timestampNtzParser, timestampParser } from '../../time/pattern-parser.ts';
import { localToUtc, resolveZone, utcToLocal, type Zone } from '../../time/zones.ts';
import { isDatetime, isNumeric } from '../../type-tests.ts';
import { STRICT_STRING } from '../strict-parameters.ts';

const USUAL_PATTERN = 'yyyy-MM-dd HH:mm:ss';
const TEXT_OR_TIME = oneOf(STRING, DATE, TIMESTAMP, TIMESTAMP_NTZ);

export function zoneNamed(id: string): Zone {
  const zone = resolveZone(id);
  if (zone) return zone;
  throw evaluationFailed(
    'INVALID_TIMEZONE',
    `'${shown(id)}' is not a time zone. Write it like 'Europe/Oslo' or '+01:00'.`,
  );
}

/** Reads text by a pattern. A date or time needs none, and is just cast. */
function byPattern(name: string, args: readonly Expr[], type: DataType, mode: CastMode): Expr {
  if (isDatetime(args[0]!.type)) return cast(args[0]!, type);
  return applySignature(name, args, {
    args: [STRING, STRING],
    returns: type,
    prepare: () => {
      const parserFor = rememberLast(type === TIMESTAMP_NTZ ? timestampNtzParser : timestampParser);
      return (text: string, pattern: string) => {
        const time = parserFor(pattern)(text);
        if (time !== undefined || mode === 'try') return time ?? null;
        throw evaluationFailed('CANNOT_PARSE_TIMESTAMP', `'${shown(text)}' does not fit the pattern '${pattern}'.`);
      };
    },
  });
}

function reading(type: DataType, mode: CastMode): (call: Call) => Expr {
  return ({ name, args }) => {
    expectArguments(name, args, 1, 2);
    if (args.length === 2) return cast(byPattern(name, args, type === DATE ? TIMESTAMP : type, mode), type);
    const isSeconds = type === TIMESTAMP && isNumeric(args[0]!.type);
    return cast(isSeconds ? args[0]! : coerce(`Argument 1 of ${name}`, args[0]!, TEXT_OR_TIME), type, mode);
  };
}

function unixTimestamp({ name, args, invoke }: Call): Expr {
  expectArguments(name, args, 0, 2);
  const [time = invoke('now', []), pattern = literal(USUAL_PATTERN, STRING)] = args;
  if (!isDatetime(time.type)) coerceArguments(name, [time, pattern], { args: [STRICT_STRING, STRICT_STRING] });
  return applySignature(name, [byPattern('to_timestamp', [time, pattern], TIMESTAMP, 'ansi')], {
    args: [TIMESTAMP],
    returns: BIGINT,
    apply: (micros: Long) => divideLong(micros, MICROS_PER_SECOND),
  });
}

function convertZone(source: string, target: string, time: Long): Long {
  return utcToLocal(localToUtc(time, zoneNamed(source)), zoneNamed(target));
}

export const TIME_CONVERSIONS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'date_format',
    usage: 'date_format(time, pattern)',
    summary: "Prints a time in UTC, by one of Spark's datetime patterns.",
    example: ["date_format('2024-03-10 21:45:00', 'EEE, MMM d h:mm a')", 'Sun, Mar 10 9:45 PM'],
    args: [TIMESTAMP, STRING],
    returns: STRING,
    apply: (time: Long, pattern: string) => timestampFormatter(pattern)(time),
  }),
  defineFunction({
    name: 'from_unixtime',
    usage: 'from_unixtime(seconds[, pattern])',
    summary: 'Prints the time so many seconds after the start of 1970.',
    example: ['from_unixtime(90)', '1970-01-01 00:01:30'],
    args: [BIGINT],
    optional: [STRING],
    returns: STRING,
    apply: (seconds: Long, pattern: string = USUAL_PATTERN) =>
      timestampFormatter(pattern)(wrappedLong(BigInt(seconds) * BigInt(MICROS_PER_SECOND))),
  }),
  defineFunction({
    name: 'to_timestamp',
    aliases: ['to_timestamp_ltz'],
    usage: 'to_timestamp(text[, pattern])',
    summary: 'Reads a timestamp by a pattern, or as a cast does. Text that does not fit fails the row.',
    example: ["to_timestamp('2024/01/31 17:05', 'yyyy/MM/dd HH:mm')", '2024-01-31 17:05:00'],
    resolve: reading(TIMESTAMP, 'ansi'),
  }),
  defineFunction({
    name: 'try_to_timestamp',
    usage: 'try_to_timestamp(text[, pattern])',
    summary: 'The same as `to_timestamp`, but null for text that does not fit.',
    example: ["try_to_timestamp('soon')", null],
    resolve: reading(TIMESTAMP, 'try'),
  }),
  defineFunction({
    name: 'to_timestamp_ntz',
    usage: 'to_timestamp_ntz(text[, pattern])',
    summary: 'Reads a timestamp_ntz, and ignores any zone in the text.',
    example: ["to_timestamp_ntz('2024-01-31 17:05:00+02:00')", '2024-01-31 17:05:00'],
    resolve: reading(TIMESTAMP_NTZ, 'ansi'),
  }),
  defineFunction({
    name: 'to_date',
    usage: 'to_date(text[, pattern])',
    summary: 'Reads a date by a pattern, or as a cast does. Text that does not fit fails the row.',
    example: ["to_date('31.01.2024', 'dd.MM.yyyy')", '2024-01-31'],
    resolve: reading(DATE, 'ansi'),
  }),
  defineFunction({
    name: 'try_to_date',
    usage: 'try_to_date(text[, pattern])',
    summary: 'The same as `to_date`, but null for text that does not fit.',
    example: ["try_to_date('2023-02-29')", null],
    resolve: reading(DATE, 'try'),
  }),
  defineFunction({
    name: 'unix_timestamp',
    aliases: ['to_unix_timestamp'],
    usage: 'unix_timestamp([time[, pattern]])',
    summary: `The seconds from 1970 to a time, by default the batch's. Text is read by the pattern, or as '${USUAL_PATTERN}'.`,
    example: ["unix_timestamp('1970-01-02', 'yyyy-MM-dd')", '86400'],
    resolve: unixTimestamp,
  }),
  defineFunction({
    name: 'from_utc_timestamp',
    usage: 'from_utc_timestamp(time, zone)',
    summary: 'What the clocks of a zone show at a time in UTC.',
    example: ["from_utc_timestamp('2024-07-01 12:00:00', 'Europe/Oslo')", '2024-07-01 14:00:00'],
    args: [TIMESTAMP, STRING],
    returns: TIMESTAMP,
    apply: (time: Long, zone: string) => utcToLocal(time, zoneNamed(zone)),
  }),
  defineFunction({
    name: 'to_utc_timestamp',
    usage: 'to_utc_timestamp(time, zone)',
    summary: 'The time in UTC at which the clocks of a zone show the given one.',
    example: ["to_utc_timestamp('2024-07-01 14:00:00', 'Europe/Oslo')", '2024-07-01 12:00:00'],
    args: [TIMESTAMP, STRING],
    returns: TIMESTAMP,
    apply: (time: Long, zone: string) => localToUtc(time, zoneNamed(zone)),
  }),
  defineFunction({
    name: 'convert_timezone',
    usage: 'convert_timezone([source, ]target, time)',
    summary: 'Moves a timestamp_ntz from the clocks of one zone, by default UTC, to those of another.',
    example: ["convert_timezone('Europe/Oslo', 'Asia/Tokyo', '2024-07-01 12:00:00')", '2024-07-01 19:00:00'],
    overloads: [
      { args: [STRING, STRING, TIMESTAMP_NTZ], returns: TIMESTAMP_NTZ, apply: convertZone },
      {
        args: [STRING, TIMESTAMP_NTZ],
        returns: TIMESTAMP_NTZ,
        apply: (target: string, time: Long) => convertZone('UTC', target, time),
      },
    ],
  }),
];
