// `name => value`, for the few functions that take it.
import { didYouMean } from '../../query/nearest.ts';
import type { Call, Expression } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { sameName } from './names.ts';

/** Each function's parameters in order, with the SQL for the default of any that can be skipped. */
const PARAMETERS = new Map<string, Readonly<Record<string, string | undefined>>>([
  ['mask', { str: undefined, upperChar: "'X'", lowerChar: "'x'", digitChar: "'n'", otherChar: 'NULL' }],
  ['explode', { collection: undefined }],
  ['posexplode', { collection: undefined }],
  ['inline', { input: undefined }],
]);

/** The call's arguments, with the named ones in their places. */
export function argumentsInOrder({ name, args, at }: Call): readonly Expression[] {
  const parameters = PARAMETERS.get(name.replace(/_outer$/, ''));
  const firstNamed = args.findIndex(({ kind }) => kind === 'namedArgument');
  if (!parameters || firstNamed < 0) return args;
  const names = Object.keys(parameters);
  const placed: (Expression | undefined)[] = args.slice(0, firstNamed);
  for (const arg of args.slice(firstNamed)) {
    if (arg.kind !== 'namedArgument') throw new QueryMistake('After a named argument, all must be named.', arg.at);
    const position = names.findIndex((known) => sameName(known, arg.name));
    if (position < 0)
      throw new QueryMistake(`${name} has no parameter '${arg.name}'.${didYouMean(arg.name, names)}`, arg.at);
    if (placed[position]) throw new QueryMistake(`'${arg.name}' is given twice.`, arg.at);
    placed[position] = arg.operand;
  }
  return Array.from(placed, (arg, position) => {
    const text = parameters[names[position]!];
    if (!arg && !text) throw new QueryMistake(`${name} needs its argument '${names[position]}'.`, at);
    return arg ?? { kind: 'sql', text: text! };
  });
}
