import { toDataset } from './builder/dataset.ts';
import { col } from './builder/functions.ts';
import { relationOf } from './builder/relations.ts';
import { invalidQuery, messageOf, TidemarkError } from './errors.ts';
import { didYouMean } from './nearest.ts';
import type { Relation } from './syntax.ts';

/** Runs a `stream` function on the sources, tables and views that it may read. */
export function buildRelation(stream: (streams: never) => unknown, names: readonly string[]): Relation {
  const known = Object.fromEntries(names.map((name) => [name, toDataset({ kind: 'input', name })]));
  const streams = new Proxy(known, {
    get(_, name): unknown {
      if (typeof name === 'symbol' || Object.hasOwn(known, name)) return Reflect.get(known, name);
      const hint = didYouMean(name, names) || ` There are: ${names.join(', ')}.`;
      throw invalidQuery(`No source, table or earlier view is called '${name}'.${hint}`);
    },
  });
  try {
    return relationOf(stream(streams as never), "'stream' must return a stream, such as sales.select('id')");
  } catch (cause) {
    if (cause instanceof TidemarkError) throw cause;
    const message = messageOf(cause);
    throw new TidemarkError('INVALID_QUERY', `'stream' failed: ${message}${methodHint(message)}`, { cause });
  }
}

/** For those who write without a compiler. */
function methodHint(message: string): string {
  const method = /\.(\w+) is not a function/.exec(message)?.[1];
  if (method === undefined) return '';
  const methods = [toDataset({ kind: 'input', name: '' }), col('any')].flatMap((builder) => Object.keys(builder));
  const others = methods.filter((name) => name !== method);
  return `.${didYouMean(method, others) || ' The builder has no such method here.'}`;
}
