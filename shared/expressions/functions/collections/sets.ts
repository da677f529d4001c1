// Arrays as sets. Results keep the order in which their elements first occur.
import type { Expr } from '../../../query/expr.ts';
import { identityOf } from '../../../query/identity.ts';
import { arrayOf, BOOLEAN } from '../../../query/types.ts';
import type { Row, Value } from '../../../query/values.ts';
import { cast } from '../../cast.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { applySignature, coerceArguments, type Signature } from '../../signature.ts';
import { asFirst, elementOf, ORDERABLE_ARRAY, tightestType, TYPED_ORDERABLE_ARRAY } from './typing.ts';

export const withoutMinusZero = (value: Value): Value => (value === 0 ? 0 : value);

function distinct(items: Row): Row {
  const seen = new Set<unknown>();
  return items.filter((item) => seen.size < seen.add(identityOf(item)).size).map(withoutMinusZero);
}

function memberOf(items: Row): (item: Value) => boolean {
  const members = new Set(items.map(identityOf));
  return (item) => members.has(identityOf(item));
}

function except(a: Row, b: Row): Row {
  const isInB = memberOf(b);
  return distinct(a.filter((item) => !isInB(item)));
}

function overlap(a: Row, b: Row): boolean | null {
  if (a.some(memberOf(b.filter((item) => item !== null)))) return true;
  return a.length > 0 && b.length > 0 && (a.includes(null) || b.includes(null)) ? null : false;
}

function ofTwo(returns: Signature['returns'], apply: (a: Row, b: Row) => Value): (call: Call) => Expr {
  const signature = { args: [TYPED_ORDERABLE_ARRAY, TYPED_ORDERABLE_ARRAY], returns, apply };
  return ({ name, args }) => {
    const [a, b] = coerceArguments(name, args, signature) as [Expr, Expr];
    const type = arrayOf(tightestType(name, elementOf(a.type), elementOf(b.type)));
    return applySignature(name, [cast(a, type), cast(b, type)], signature);
  };
}

export const ARRAY_SETS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'array_distinct',
    usage: 'array_distinct(array)',
    summary: 'Each element once.',
    example: ['array_distinct(array(2, 1, 2))', '[2, 1]'],
    args: [ORDERABLE_ARRAY],
    returns: asFirst,
    apply: distinct,
  }),
  defineFunction({
    name: 'array_union',
    usage: 'array_union(a, b)',
    summary: 'The elements of either array, each once.',
    example: ['array_union(array(1, 2), array(2, 3))', '[1, 2, 3]'],
    resolve: ofTwo(asFirst, (a, b) => distinct([...a, ...b])),
  }),
  defineFunction({
    name: 'array_intersect',
    usage: 'array_intersect(a, b)',
    summary: 'The elements of both arrays, each once.',
    example: ['array_intersect(array(1, 2), array(2, 3))', '[2]'],
    resolve: ofTwo(asFirst, (a, b) => distinct(a.filter(memberOf(b)))),
  }),
  defineFunction({
    name: 'array_except',
    usage: 'array_except(a, b)',
    summary: 'The elements of `a` that `b` lacks, each once.',
    example: ['array_except(array(1, 2), array(2, 3))', '[1]'],
    resolve: ofTwo(asFirst, except),
  }),
  defineFunction({
    name: 'arrays_overlap',
    usage: 'arrays_overlap(a, b)',
    summary: 'Whether the arrays share an element. Null if only a null could be one.',
    example: ['arrays_overlap(array(1, 2), array(2, 3))', 'true'],
    resolve: ofTwo(BOOLEAN, overlap),
  }),
];
