// Which way an expression's value moves as the clock does, for a row that stays the same.
import type { CallExpr, Expr } from '../../query/expr.ts';
import { MICROS_PER_DAY } from '../../query/values.ts';
import { constantValue } from '../compile.ts';
import { orNull } from '../evaluators.ts';
import { TRUNCATING_UNITS } from '../functions/datetime/units.ts';
import { MICROS_PER_MINUTE } from '../time/calendar.ts';
import { isDatetime, isInterval, isNumeric } from '../type-tests.ts';

export interface Motion {
  readonly direction: 1 | -1;
  /** The value holds for at least this long at a time. */
  readonly stepMicros: number;
  readonly setback?: Setback | undefined;
}

/** The value may jump back at a multiple of `everyMs`, and has made up for it within `withinMs`. */
export interface Setback {
  readonly everyMs: number;
  readonly withinMs: number;
}

/** A month before 29, 30 and 31 March is 28 February, whose hours therefore pass several times. */
const END_OF_MONTH: Setback = { everyMs: 86_400_000, withinMs: 5 * 86_400_000 };
const DAYLIGHT_SAVING: Setback = { everyMs: 900_000, withinMs: 3 * 3_600_000 };

const CLOCKS = new Set(['current_timestamp', 'localtimestamp', 'current_date']);

/** For each argument, whether the result rises (1) or falls (-1) with it. It must not move where this has 0. */
const SLOPES = new Map<string, readonly number[]>([
  ...named('+ date_add add_months', [1, 1]),
  ...named('- date_sub datediff', [1, -1]),
  ...named('negative', [-1]),
  ...named('floor ceil round bround trunc last_day next_day year extract_year from_utc_timestamp', [1]),
  ...named('to_utc_timestamp unix_timestamp unix_date unix_seconds unix_millis unix_micros date_from_unix_date', [1]),
  ...named('timestamp_seconds timestamp_millis timestamp_micros', [1]),
  ...named('date_trunc time_bucket', [0, 1]),
  ...named('timestampadd convert_timezone', [0, 0, 1]),
  ...named('timestampdiff', [0, -1, 1]),
]);

function named(names: string, slopes: readonly number[]): [string, readonly number[]][] {
  return names.split(' ').map((name) => [name, slopes]);
}

/** The only volatile cast is that of text such as 'now' or 'today'. */
export function isClock(expr: Expr): boolean {
  return expr.kind === 'call' && expr.volatile === true && (CLOCKS.has(expr.name) || expr.name.endsWith('cast'));
}

export function readsClock(expr: Expr): boolean {
  if (expr.kind === 'lambda') return readsClock(expr.body);
  return expr.kind === 'call' && (isClock(expr) || expr.args.some(readsClock));
}

/** Undefined unless the expression reads the clock, and is known to move in only one direction. */
export function motionOf(expr: Expr): Motion | undefined {
  if (expr.kind !== 'call') return undefined;
  if (isClock(expr)) return { direction: 1, stepMicros: stepOf(expr) };
  const motion = jointMotion(expr.args, slopesOf(expr));
  if (!motion) return undefined;
  const stepMicros = Math.max(motion.stepMicros, stepOf(expr));
  const setback = setbackOf(expr, motion);
  if (!setback) return { ...motion, stepMicros };
  // A setback comes at a known time only if nothing has shifted the clock before.
  return expr.args.filter(readsClock).every(isBareClock) ? { ...motion, stepMicros, setback } : undefined;
}

/** The motion of a result that has these slopes in its arguments. */
export function jointMotion(args: readonly Expr[], slopes: readonly number[]): Motion | undefined {
  let joint: Motion | undefined;
  for (const [index, arg] of args.entries()) {
    if (!readsClock(arg)) continue;
    const motion = motionOf(arg);
    const direction = (slopes[index] ?? 0) * (motion?.direction ?? 0);
    if (!motion || (direction !== 1 && direction !== -1)) return undefined;
    if (joint && (joint.direction !== direction || joint.setback || motion.setback)) return undefined;
    joint = { ...motion, direction, stepMicros: Math.min(motion.stepMicros, joint?.stepMicros ?? Infinity) };
  }
  return joint;
}

/** As in `SLOPES`, for any call. */
export function slopesOf({ name, args, type }: CallExpr): readonly number[] {
  if (name === 'cast')
    return [type, args[0]!.type].every((it) => isDatetime(it) || isNumeric(it) || isInterval(it)) ? [1] : [];
  if (name === 'coalesce' || name === 'least' || name === 'greatest') return args.map(() => 1);
  if (name === '*') return [signOf(args[1]!), signOf(args[0]!)];
  if (name === '/' || name === 'div') return [signOf(args[1]!)];
  return SLOPES.get(name) ?? [];
}

function stepOf(call: CallExpr): number {
  const { name, args, type } = call;
  if (type.kind === 'date') return MICROS_PER_DAY;
  if (isClock(call)) return args[0] && textOf(args[0]) !== 'NOW' ? MICROS_PER_DAY : 0;
  if (name === 'date_trunc' || name === 'timestampdiff') return lengthOfUnit(args[0]!);
  if (name !== 'time_bucket') return 0;
  // The buckets may have any origin, so they need not be whole days.
  const isLong = args[0]!.type.kind === 'yearMonthInterval' || Number(valueOf(args[0]!)) >= MICROS_PER_MINUTE;
  return isLong ? MICROS_PER_MINUTE : 0;
}

function setbackOf({ name, args, type }: CallExpr, { stepMicros }: Motion): Setback | undefined {
  if (stepMicros >= MICROS_PER_DAY && args.filter(readsClock).every(isMidnight)) return undefined;
  if (/^(?:from_utc_timestamp|to_utc_timestamp|convert_timezone)$/.test(name)) return DAYLIGHT_SAVING;
  const addsMonths =
    name === 'timestampadd'
      ? /^(?:MONTH|QUARTER|YEAR)$/.test(textOf(args[0]!))
      : isDatetime(type) && args.some((arg) => arg.type.kind === 'yearMonthInterval' || arg.type.kind === 'interval');
  return addsMonths && name !== 'time_bucket' ? END_OF_MONTH : undefined;
}

function isMidnight(time: Expr): boolean {
  if (time.type.kind === 'date') return true;
  if (time.kind !== 'call') return false;
  return time.name === 'cast' ? isMidnight(time.args[0]!) : stepOf(time) >= MICROS_PER_DAY;
}

function isBareClock(expr: Expr): boolean {
  return isClock(expr) || (expr.kind === 'call' && expr.name === 'cast' && isBareClock(expr.args[0]!));
}

function lengthOfUnit(name: Expr): number {
  const unit = TRUNCATING_UNITS.get(textOf(name));
  return unit && 'months' in unit ? MICROS_PER_DAY : (unit?.micros ?? 0);
}

const valueOf = orNull((expr: Expr) => constantValue(expr) ?? null);

function signOf(expr: Expr): number {
  return Math.sign(Number(valueOf(expr)));
}

/** A constant text in capitals. It is empty for any other expression. */
function textOf(expr: Expr): string {
  const value = valueOf(expr);
  return typeof value === 'string' ? value.trim().toUpperCase() : '';
}
