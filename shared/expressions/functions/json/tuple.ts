import { invalidQuery } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import { arrayOf, STRING, structOf } from '../../../query/types.ts';
import { applySignature } from '../../signature.ts';
import { JsonObject, LENIENT, parseJson } from './document.ts';
import { printJson } from './printing.ts';

function fieldsOf(text: string | null, names: readonly (string | null)[]): (string | null)[] {
  const json = text === null ? undefined : parseJson(text, LENIENT);
  const entries = json instanceof JsonObject ? json.entries : [];
  return names.map((name) => {
    const value = entries.findLast(([key, member]) => key === name && member !== null)?.[1];
    if (value === undefined) return null;
    return typeof value === 'string' ? value : printJson(value);
  });
}

/** The generator `json_tuple(json, name, ...)`, as an array of its one row, whose fields are c0, c1 and so on. */
export function jsonTuple(args: readonly Expr[]): Expr {
  if (args.some((arg) => arg.type.kind !== 'string')) {
    throw invalidQuery('The arguments of json_tuple must be strings.');
  }
  return applySignature('json_tuple', args, {
    args: [STRING, STRING],
    rest: STRING,
    returns: arrayOf(structOf(args.slice(1).map((_, index) => ({ name: `c${index}`, type: STRING })))),
    acceptsNulls: true,
    apply: (text: string | null, ...names: (string | null)[]) => [fieldsOf(text, names)],
  });
}
