import { literal, type Evaluator, type Expr } from '../../query/expr.ts';
import { identityOf } from '../../query/identity.ts';
import { arrayOf, BOOLEAN, sameType, structOf, type DataType } from '../../query/types.ts';
import type { Value } from '../../query/values.ts';
import { cast } from '../cast.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../define.ts';
import { callOf, propagatingNulls, strictCall } from '../evaluators.ts';
import { alwaysFails, knownValue } from '../folding.ts';
import { comparatorFor, comparesNatively, equalityFor, valueComparatorFor } from '../ordering.ts';
import { ORDERABLE } from '../parameters.ts';
import { isVolatile, sharing } from '../shared-value.ts';
import { coerce, expectArguments, unify } from '../signature.ts';
import { isAtomic } from '../type-tests.ts';
import { operandsOf } from './operands.ts';

/** Structs are compared by position, whatever their fields are called. */
function withNamesOf(model: DataType, type: DataType): DataType {
  if (model.kind === 'array' && type.kind === 'array') return arrayOf(withNamesOf(model.element, type.element));
  if (model.kind !== 'struct' || type.kind !== 'struct' || model.fields.length !== type.fields.length) return type;
  return structOf(
    model.fields.map((field, index) => ({ name: field.name, type: withNamesOf(field.type, type.fields[index]!.type) })),
  );
}

/** Casts all to one type that can be compared. Text inside a nested value stays text. */
function comparable(name: string, args: readonly Expr[]): Expr[] {
  const renamed = args.map((arg) => cast(arg, withNamesOf(args[0]!.type, arg.type)));
  return unify(name, renamed, { readsText: args.every((arg) => isAtomic(arg.type)) }).map((arg) =>
    coerce(`Each side of ${name}`, arg, ORDERABLE),
  );
}

function equality(wanted: boolean): (call: Call) => Expr {
  return ({ name, args }) => {
    const [left, right] = comparable(name, operandsOf(name, args)) as [Expr, Expr];
    const isIdentity = left.type.kind === 'string' || comparesNatively(left.type);
    if (isIdentity && right.kind === 'literal' && right.value !== null) {
      return callOf(name, BOOLEAN, [left, right], ([value]) => equalsConstant(value!, right.value, wanted));
    }
    const equal = equalityFor(left.type);
    return strictCall(name, BOOLEAN, [left, right], wanted ? equal : (a: Value, b: Value) => !equal(a, b));
  };
}

/** The commonest filter there is. */
function equalsConstant(evaluate: Evaluator, constant: Value, wanted: boolean): Evaluator {
  return (row) => {
    const value = evaluate(row);
    return value === null ? null : (value === constant) === wanted;
  };
}

/** `holds` is one of JavaScript's own comparisons. */
function inequality(holds: (a: number, b: number) => boolean): (call: Call) => Expr {
  return ({ name, args }) => {
    const operands = comparable(name, operandsOf(name, args));
    const { type } = operands[0]!;
    const compare = valueComparatorFor(type);
    return strictCall(
      name,
      BOOLEAN,
      operands,
      comparesNatively(type) ? holds : (a: Value, b: Value) => holds(compare(a, b), 0),
    );
  };
}

function nullSafeEquality({ name, args }: Call): Expr {
  const operands = comparable(name, operandsOf(name, args));
  const compare = comparatorFor(operands[0]!.type);
  return callOf(
    name,
    BOOLEAN,
    operands,
    ([left, right]) =>
      (row) =>
        compare(left!(row), right!(row)) === 0,
  );
}

/** In a list, unlike beside `=`, Spark overlooks the names of fields only where the types need no cast. */
function membership({ name, args }: Call): Expr {
  expectArguments(name, args, 1, Infinity);
  if (args.length === 1) return literal(false, BOOLEAN);
  const model = args[0]!.type;
  const isUniform = args.every((arg) => sameType(withNamesOf(model, arg.type), model));
  const operands = comparable(name, isUniform ? args : unify(name, args));
  return callOf(name, BOOLEAN, operands, ([value, ...list]) => {
    const constants = list.map(knownValue);
    if (constants.every((item) => item !== undefined)) return inConstants(value!, constants);
    return list.find(alwaysFails) ?? inList(value!, list, equalityFor(operands[0]!.type));
  });
}

function inConstants(value: Evaluator, constants: readonly Value[]): Evaluator {
  const members = new Set(constants.map(identityOf));
  const otherwise = members.has(null) ? null : false;
  return propagatingNulls((found: Value) => members.has(identityOf(found)) || otherwise, [value]);
}

function inList(value: Evaluator, list: readonly Evaluator[], equal: (a: Value, b: Value) => boolean): Evaluator {
  return (row) => {
    const wanted = value(row);
    if (wanted === null) return null;
    let otherwise: false | null = false;
    for (const item of list) {
      const candidate = item(row);
      if (candidate === null) otherwise = null;
      else if (equal(wanted, candidate)) return true;
    }
    return otherwise;
  };
}

export const COMPARISON: readonly FunctionDefinition[] = [
  defineFunction({
    name: '=',
    aliases: ['=='],
    usage: 'a = b',
    summary: 'Whether two values are equal, or null if either is. NaN equals NaN.',
    example: ["1 = '1'", 'true'],
    resolve: equality(true),
  }),
  defineFunction({
    name: '!=',
    aliases: ['<>'],
    usage: 'a != b',
    summary: 'Whether two values differ, or null if either is.',
    example: ['1 != NULL', null],
    resolve: equality(false),
  }),
  defineFunction({
    name: '<=>',
    aliases: ['equal_null'],
    usage: 'a <=> b',
    summary: 'Like `=`, but never null: null equals null, and nothing else.',
    example: ['NULL <=> NULL', 'true'],
    resolve: nullSafeEquality,
  }),
  defineFunction({
    name: '<',
    usage: 'a < b',
    summary: 'Less than. Strings are in the order of their UTF-8 bytes.',
    example: ["'Z' < 'a'", 'true'],
    resolve: inequality((a, b) => a < b),
  }),
  defineFunction({
    name: '<=',
    usage: 'a <= b',
    summary: 'Less than or equal. Arrays and structs are compared item by item.',
    example: ['array(1, 2) <= array(1, 3)', 'true'],
    resolve: inequality((a, b) => a <= b),
  }),
  defineFunction({
    name: '>',
    usage: 'a > b',
    summary: 'Greater than. NaN is above every other number.',
    example: ["double('NaN') > double('Infinity')", 'true'],
    resolve: inequality((a, b) => a > b),
  }),
  defineFunction({
    name: '>=',
    usage: 'a >= b',
    summary: 'Greater than or equal.',
    example: ['2 >= 2.0', 'true'],
    resolve: inequality((a, b) => a >= b),
  }),
  defineFunction({
    name: 'between',
    usage: 'x BETWEEN low AND high',
    summary: 'The same as `x >= low AND x <= high`.',
    example: ['3 BETWEEN 1 AND 3', 'true'],
    resolve: ({ name, args, invoke }) => {
      expectArguments(name, args, 3);
      const [value, low, high] = args as [Expr, Expr, Expr];
      const test = (x: Expr): Expr => invoke('and', [invoke('>=', [x, low]), invoke('<=', [x, high])]);
      // Plain comparisons are kept where they can be, because a join finds its time bounds in them.
      return isVolatile(value) ? sharing(value, test) : test(value);
    },
  }),
  defineFunction({
    name: 'in',
    usage: 'x IN (a, b, ...)',
    summary: 'Whether `x` equals one of the list. If none does and one is null, null.',
    example: ['3 IN (1, 2, NULL)', null],
    resolve: membership,
  }),
];
