// Resolved expressions as text, for fingerprints and for `explain`. Stored fingerprints hold this text.
import { createHash } from 'node:crypto';
import { casterFor } from '../expressions/cast.ts';
import type { AggregateCall, CallExpr, Expr, LiteralExpr, SortKey } from '../query/expr.ts';
import { identityText } from '../query/identity.ts';
import type { WindowSpec } from '../query/plan.ts';
import { STRING, typeName } from '../query/types.ts';

const LONGEST_TEXT = 400;
const INFIX = /^(?:[^\w\s]+|and|or|div)$/;

const UNITS = [
  ['day', 86_400_000_000],
  ['hour', 3_600_000_000],
  ['minute', 60_000_000],
  ['second', 1_000_000],
  ['millisecond', 1000],
  ['microsecond', 1],
] as const;

/** `columns` has the text for each column of the row. Lambdas' parameters are numbered, as their names mean nothing. */
export function describe(expr: Expr, columns: readonly string[], parameters: readonly string[] = []): string {
  switch (expr.kind) {
    case 'column':
      return columns[expr.index]!;
    case 'literal':
      return describeLiteral(expr);
    case 'variable':
      return `x${parameters.lastIndexOf(expr.name) + 1}`;
    case 'lambda': {
      const inReach = [...parameters, ...expr.parameters.map(({ name }) => name)];
      const text = (part: Expr): string => describe(part, columns, inReach);
      return `(${expr.parameters.map(text).join(', ')}) -> ${text(expr.body)}`;
    }
    case 'call':
      return abridged(
        describeCall(
          expr,
          expr.args.map((arg) => describe(arg, columns, parameters)),
        ),
      );
  }
}

/** A long text ends in a digest of the whole, so that texts stay short and still differ. */
export function abridged(text: string): string {
  if (text.length <= LONGEST_TEXT) return text;
  return `${text.slice(0, LONGEST_TEXT / 4).toWellFormed()}…${createHash('sha256').update(text).digest('hex').slice(0, 16)}`;
}

function describeCall({ name, args, type }: CallExpr, texts: readonly string[]): string {
  if (name === 'struct' && type.kind === 'struct') {
    return `struct(${type.fields.map((field, index) => `${texts[index]} as ${field.name}`).join(', ')})`;
  }
  if (name === 'cast' || name === 'try_cast') return `${name}(${texts[0]} as ${typeName(type)})`;
  if (name === 'get_field' || name === 'get_fields') return `${texts[0]}.${fieldNameOf(args)}`;
  return INFIX.test(name) && texts.length === 2 ? `(${texts.join(` ${name} `)})` : `${name}(${texts.join(', ')})`;
}

/** By name, since a struct may gain a field. */
function fieldNameOf([operand, position]: readonly Expr[]): string | undefined {
  const struct = operand!.type.kind === 'array' ? operand!.type.element : operand!.type;
  return struct.kind === 'struct' ? struct.fields[(position as LiteralExpr).value as number]?.name : undefined;
}

function describeLiteral({ value, type }: LiteralExpr): string {
  if (value === null) return 'null';
  if (type.kind === 'dayTimeInterval') return describeDuration(Number(value));
  if (typeof value === 'object') return identityText(value);
  const text = casterFor(type, STRING)!(value) as string;
  return type.kind === 'string' || type.kind === 'date' || type.kind.startsWith('timestamp')
    ? `'${text.replaceAll("'", "''")}'`
    : text;
}

export function describeDuration(micros: number): string {
  if (micros === 0) return '0 seconds';
  const [unit, size] = UNITS.find(([, length]) => micros % length === 0) ?? UNITS[5];
  return `${micros / size} ${unit}${Math.abs(micros) === size ? '' : 's'}`;
}

export function describeWindow(time: string, spec: WindowSpec): string {
  if (spec.kind === 'calendar') return `calendar_window(${time}, ${spec.unit}, ${spec.timeZone})`;
  const { durationMicros, slideMicros, offsetMicros } = spec;
  const slide = slideMicros === durationMicros ? '' : `, every ${describeDuration(slideMicros)}`;
  const offset = offsetMicros === 0 ? '' : `, offset by ${describeDuration(offsetMicros)}`;
  return `window(${time}, ${describeDuration(durationMicros)}${slide}${offset})`;
}

export function describeAggregate({ name, args, distinct, filter }: AggregateCall, columns: readonly string[]): string {
  const call = `${name}(${distinct ? 'distinct ' : ''}${args.map((arg) => describe(arg, columns)).join(', ') || '*'})`;
  return abridged(filter ? `${call} where ${describe(filter, columns)}` : call);
}

export function describeOrder(order: readonly SortKey[], columns: readonly string[]): string {
  const describeKey = ({ expr, descending, nullsFirst }: SortKey): string => {
    const nulls = nullsFirst === descending ? ` nulls ${nullsFirst ? 'first' : 'last'}` : '';
    return `${describe(expr, columns)}${descending ? ' desc' : ''}${nulls}`;
  };
  return order.map(describeKey).join(', ');
}
