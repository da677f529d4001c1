import { didYouMean } from '../../query/nearest.ts';
import type { Call, Over } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';

/** Fills in what a window takes from the named window that it refers to. */
export function resolved(over: Over, call: Call, named: ReadonlyMap<string, Over>): Over {
  if (over.name === undefined) return over;
  const others = new Map(named);
  const base = named.get(over.name.toLowerCase());
  if (!base) {
    throw new QueryMistake(`No WINDOW clause defines '${over.name}'.${didYouMean(over.name, named.keys())}`, call.at);
  }
  others.delete(over.name.toLowerCase());
  const { partitionBy, orderBy, frame } = resolved(base, call, others);
  if (over.partitionBy.length > 0 || (over.orderBy.length > 0 && orderBy.length > 0) || (over.frame && frame)) {
    throw new QueryMistake(`A window can only add the ORDER BY or the frame that '${over.name}' lacks.`, call.at);
  }
  return { partitionBy, orderBy: [...orderBy, ...over.orderBy], frame: over.frame ?? frame };
}
