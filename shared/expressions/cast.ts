import { evaluationFailed, invalidQuery } from '../query/errors.ts';
import { literal, type Expr } from '../query/expr.ts';
import { sameType, typeName, type DataType, type MapType, type StructType } from '../query/types.ts';
import type { MapValue, Value } from '../query/values.ts';
import { unchanged, type Conversion } from './casts/conversion.ts';
import { fromText } from './casts/from-text.ts';
import { namesThePresent, textToTime } from './casts/text-to-time.ts';
import { toNumber } from './casts/to-number.ts';
import { textOf } from './casts/to-text.ts';
import { toDatetime, toInterval } from './casts/to-time.ts';
import { commonType, losesText } from './coercion.ts';
import { callOf, orNull, propagatingNulls } from './evaluators.ts';
import { isDatetime, isInterval, isNumeric } from './type-tests.ts';

/** A value that does not fit fails its row under `ansi`, and becomes null under `try`. */
export type CastMode = 'ansi' | 'try';

type Caster = (value: Value) => Value;

export function cast(expr: Expr, type: DataType, mode: CastMode = 'ansi'): Expr {
  if (sameType(expr.type, type)) return expr;
  if (expr.kind === 'literal' && expr.type.kind === 'void') return literal(null, type);
  const name = mode === 'try' ? 'try_cast' : 'cast';
  if (expr.type.kind === 'string' && isDatetime(type)) {
    const call = callOf(name, type, [expr], (args, environment) =>
      propagatingNulls(inMode(textToTime(expr, type, environment), mode), args),
    );
    return namesThePresent(expr) ? { ...call, volatile: true } : call;
  }
  const convert = conversion(expr.type, type, mode);
  if (!convert) throw invalidQuery(`${typeName(expr.type)} cannot be cast to ${typeName(type)}.`);
  return callOf(name, type, [expr], (args) => (convert === unchanged ? args[0]! : propagatingNulls(convert, args)));
}

/** Casts values, nulls too. Undefined where Spark has no such cast. */
export function casterFor(from: DataType, to: DataType, mode: CastMode = 'ansi'): Caster | undefined {
  const convert = conversion(from, to, mode);
  return convert && ((value) => (value === null ? null : convert(value as never)));
}

function conversion(from: DataType, to: DataType, mode: CastMode): Conversion | undefined {
  if (from.kind === 'void' || sameType(from, to)) return unchanged;
  const convert = nestedConversion(from, to, mode) ?? scalarConversion(from, to);
  return convert && inMode(convert, mode);
}

function inMode(convert: Conversion, mode: CastMode): Conversion {
  return mode === 'try' ? orNull(convert) : convert;
}

function scalarConversion(from: DataType, to: DataType): Conversion | undefined {
  if (from.kind === 'object') return undefined;
  if (to.kind === 'string') return textOf(from);
  if (from.kind === 'string') return fromText(to);
  if (isNumeric(to)) return toNumber(from, to);
  if (isDatetime(to)) return toDatetime(from, to);
  if (isInterval(to)) return toInterval(from, to);
  if (to.kind === 'boolean' && isNumeric(from)) return (value: number | bigint) => Number(value) !== 0;
  return undefined;
}

function nestedConversion(from: DataType, to: DataType, mode: CastMode): Conversion | undefined {
  if (from.kind === 'array' && to.kind === 'array') {
    const element = casterFor(from.element, to.element, mode);
    return element && ((items: readonly Value[]) => items.map(element));
  }
  if (from.kind === 'map' && to.kind === 'map') return mapConversion(from, to, mode);
  return from.kind === 'struct' && to.kind === 'struct' ? structConversion(from, to, mode) : undefined;
}

function mapConversion(from: MapType, to: MapType, mode: CastMode): Conversion | undefined {
  // A key cannot become null, so try_cast takes only casts of keys that never fail.
  const isWidening = sameType(commonType([from.key, to.key]) ?? from.key, to.key) && !losesText(from.key, to.key);
  if (mode === 'try' && !isWidening && to.key.kind !== 'string') return undefined;
  const castKey = casterFor(from.key, to.key);
  const castValue = casterFor(from.value, to.value, mode);
  if (!castKey || !castValue) return undefined;
  return (entries: MapValue) =>
    entries.map(([key, value]) => {
      const newKey = castKey(key);
      if (newKey === null) throw evaluationFailed('NULL_MAP_KEY', 'A key of a map cannot be null.');
      return [newKey, castValue(value)];
    });
}

function structConversion(from: StructType, to: StructType, mode: CastMode): Conversion | undefined {
  if (from.fields.length !== to.fields.length) return undefined;
  const casters = from.fields.map((field, index) => casterFor(field.type, to.fields[index]!.type, mode));
  if (!casters.every((caster) => caster !== undefined)) return undefined;
  return (values: readonly Value[]) => casters.map((caster, index) => caster(values[index] as Value));
}
