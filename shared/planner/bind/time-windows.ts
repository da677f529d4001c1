// window, calendar_window, session_window and window_time.
import { strictCall } from '../../expressions/evaluators.ts';
import { oneOf } from '../../expressions/parameters.ts';
import { callFunction } from '../../expressions/registry.ts';
import { coerce, requireConstant } from '../../expressions/signature.ts';
import { resolveZone } from '../../expressions/time/zones.ts';
import { isIntegral } from '../../expressions/type-tests.ts';
import { parseDurationMicros } from '../../query/duration.ts';
import { invalidQuery } from '../../query/errors.ts';
import { type Expr, literal } from '../../query/expr.ts';
import { didYouMean } from '../../query/nearest.ts';
import type { PlanNode, WindowSpec } from '../../query/plan.ts';
import type { Call, Expression } from '../../query/syntax.ts';
import { DAY_TIME_INTERVAL, type DataType, STRING, structOf, type StructType } from '../../query/types.ts';
import { TIMESTAMP, TIMESTAMP_NTZ, typeName } from '../../query/types.ts';
import { type Long, toLong } from '../../query/values.ts';
import { located, QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { readAll, sameExpr, sameExprs, structExpr } from '../exprs.ts';
import { MAX_WINDOWS_PER_EVENT } from '../limits.ts';
import { eventTimeOf, isWindow } from '../nodes.ts';
import { bindConstant } from './clauses.ts';
import { type DraftWindow, read } from './frame.ts';
import { bind, type Scope } from './scope.ts';

const USAGES = new Map([
  ['window', { least: 2, most: 4, usage: "window(time, '10 minutes' [, slide [, offset]])" }],
  ['calendar_window', { least: 2, most: 3, usage: "calendar_window(time, 'day' [, 'Europe/Berlin'])" }],
  ['session_window', { least: 2, most: 2, usage: "session_window(time, '10 minutes')" }],
  ['window_time', { least: 1, most: 1, usage: 'window_time(window)' }],
]);

const MONTHS = /month|year/i;
const CALENDAR_UNITS = ['day', 'week', 'month'] as const;

export const TIME_WINDOW_NAMES: readonly string[] = [...USAGES.keys()];

export function bindTimeWindow({ name, args, at }: Call, scope: Scope): Expr {
  const { least, most, usage } = USAGES.get(name)!;
  if (args.length < least || args.length > most) throw new QueryMistake(`Write it as ${usage}.`, at);
  if (scope.isSealed && name !== 'window_time')
    throw new QueryMistake(`${name} cannot be used in ${scope.clause}.`, at);
  const [first, ...rest] = args as [Expression, ...Expression[]];
  const operand = bind(first, scope);
  if (name === 'window_time') return windowTime(operand);
  if (operand.kind === 'literal' && operand.type.kind === 'string') {
    throw new QueryMistake(`The time comes first, and is a column, not in quotes. Write it as ${usage}.`, first.at);
  }
  const time = isWindow(operand.type)
    ? windowTime(operand)
    : located(first.at, () => coerce(`The time of ${name}`, operand, oneOf(TIMESTAMP, TIMESTAMP_NTZ)));
  if (name === 'session_window') return sessionWindow(time, rest[0]!, scope);
  return timeWindow(time, name === 'window' ? fixedSpec(rest, scope) : calendarSpec(rest, scope), scope);
}

/** The last instant of a window. */
function windowTime(window: Expr): Expr {
  if (!isWindow(window.type)) throw invalidQuery(`window_time takes a window, but got ${typeName(window.type)}.`);
  const { type } = (window.type as StructType).fields[1]!;
  return strictCall('window_time', type, [window], ([, end]: [Long, Long | null]) =>
    end === null ? null : add(end, -1),
  );
}

function add(time: Long, micros: Long): Long {
  const sum = Number(time) + Number(micros);
  return typeof time === 'number' && Number.isSafeInteger(sum) ? sum : toLong(BigInt(time) + BigInt(micros));
}

function windowType(time: DataType): DataType {
  return structOf(['start', 'end'].map((name) => ({ name, type: time })));
}

/** A step has one window, however often it is written. */
function once(window: Omit<DraftWindow, 'index'>, { draft }: Scope, append: () => void): Expr {
  if (!draft.window) {
    append();
    draft.window = { ...window, index: draft.width - 1 };
  } else if (!sameExprs(draft.window.definition, window.definition)) {
    throw invalidQuery('One SELECT can have only one time window. Use a query for each, or nest them.');
  }
  return read(draft.node, draft.window.index);
}

function timeWindow(time: Expr, spec: WindowSpec, scope: Scope): Expr {
  const { draft } = scope;
  return once({ name: 'window', definition: [time, literal(JSON.stringify(spec), STRING)] }, scope, () => {
    const input = draft.node;
    const slides = spec.kind === 'fixed' && spec.slideMicros < spec.durationMicros;
    const eventTime = eventTimeOf(time, input);
    const earlier = slides || eventTime ? undefined : rankedWindow(input, time, spec);
    if (earlier !== undefined) {
      draft.append(read(input, earlier), input.columns[earlier]!);
      return;
    }
    const added = { name: 'window', type: windowType(time.type), eventTime, window: spec };
    const node = { kind: 'window', input, time, spec, columns: [...input.columns, added] } as const;
    if (slides) draft.multiply(node);
    else draft.node = node;
  });
}

/** After a ranking, the time is no event time any more, but the column of the same window still is. */
function rankedWindow(node: PlanNode, time: Expr, spec: WindowSpec): number | undefined {
  if (node.kind === 'window' && sameExpr(node.time, time) && JSON.stringify(node.spec) === JSON.stringify(spec)) {
    return node.columns.length - 1;
  }
  const onlyAppends =
    node.kind === 'filter' ||
    node.kind === 'rank' ||
    (node.kind === 'over' && !node.time) ||
    (node.kind === 'project' && sameExprs(node.exprs.slice(0, node.input.columns.length), readAll(node.input.columns)));
  return onlyAppends ? rankedWindow(node.input, time, spec) : undefined;
}

/** Appends each event's own span, from its time to the end of its gap. Grouping by it merges the spans. */
function sessionWindow(start: Expr, gap: Expression, scope: Scope): Expr {
  const { draft } = scope;
  const end = located(gap.at, () => sessionEnd(start, bind(gap, scope)));
  return once({ name: 'session_window', definition: [start, end] }, scope, () => {
    const span = structExpr(['start', 'end'], [start, end]);
    draft.append(span, { name: 'session_window', type: span.type, eventTime: eventTimeOf(start, draft.node) });
  });
}

function sessionEnd(start: Expr, gap: Expr): Expr {
  if (gap.type.kind === 'interval' || gap.type.kind === 'yearMonthInterval') return callFunction('+', [start, gap]);
  if (gap.kind === 'literal' && typeof gap.value === 'string' && MONTHS.test(gap.value)) {
    throw unsupported('A session gap in months, as text,', undefined, 'Write it as INTERVAL 1 MONTH.');
  }
  return strictCall('session_end', start.type, [start, fixedGap(gap)], add);
}

function fixedGap(gap: Expr): Expr {
  if (gap.kind === 'literal') return literal(microsOf('The gap', gap), DAY_TIME_INTERVAL);
  if (gap.type.kind === 'dayTimeInterval') return gap;
  if (gap.type.kind === 'string') return strictCall('duration', DAY_TIME_INTERVAL, [gap], parseDurationMicros);
  throw invalidQuery(`The gap must be text such as '10 minutes', or an interval, but is ${typeName(gap.type)}.`);
}

export function microsOf(subject: string, length: Expr): number {
  const value = requireConstant(subject, length);
  const isInMonths = typeof value === 'string' ? MONTHS.test(value) : length.type.kind === 'yearMonthInterval';
  if (typeof value === 'string' && !isInMonths) return parseDurationMicros(value);
  if (typeof value === 'number' && length.type.kind === 'dayTimeInterval') return value;
  const months = isInMonths ? " For months, use calendar_window(time, 'month')." : '';
  throw invalidQuery(`${subject} must be a fixed length of time, such as '10 minutes'.${months}`);
}

function fixedSpec(lengths: readonly Expression[], scope: Scope): WindowSpec {
  const subjects = ["A window's length", "A window's slide", "A window's offset"];
  const [durationMicros = 0, slideMicros = durationMicros, offsetMicros = 0] = lengths.map((length, index) =>
    located(length.at, () => {
      const expr = bind(length, scope);
      // As in Spark, a plain number counts microseconds.
      return isIntegral(expr.type) ? Number(requireConstant(subjects[index]!, expr)) : microsOf(subjects[index]!, expr);
    }),
  );
  if (durationMicros <= 0 || slideMicros <= 0) throw invalidQuery("A window's length and slide must be positive.");
  if (slideMicros > durationMicros) throw invalidQuery("A window's slide cannot exceed its length, which comes first.");
  if (Math.abs(offsetMicros) >= slideMicros) throw invalidQuery("A window's offset must be shorter than its slide.");
  const windows = Math.ceil(durationMicros / slideMicros);
  if (windows > MAX_WINDOWS_PER_EVENT) {
    throw invalidQuery(
      `Each event would be in ${windows} windows, and the limit is ${MAX_WINDOWS_PER_EVENT}. Use a longer slide.`,
    );
  }
  return { kind: 'fixed', durationMicros, slideMicros, offsetMicros };
}

function calendarSpec([unitText, zoneText]: readonly Expression[], scope: Scope): WindowSpec {
  const textOf = (subject: string, text: Expression): string =>
    (bindConstant(subject, text, STRING, scope) as string | null) ?? 'NULL';
  const written = textOf('The unit', unitText!);
  const unit = CALENDAR_UNITS.find((name) => name === written.toLowerCase());
  if (!unit) {
    const reason = `The unit of calendar_window is 'day', 'week' or 'month', not '${written}'.`;
    throw new QueryMistake(reason + didYouMean(written, CALENDAR_UNITS), unitText!.at);
  }
  const timeZone = zoneText ? textOf('The time zone', zoneText) : 'UTC';
  if (resolveZone(timeZone)) return { kind: 'calendar', unit, timeZone };
  throw new QueryMistake(`'${timeZone}' is not a time zone. Write it like 'Europe/Berlin'.`, zoneText?.at);
}
