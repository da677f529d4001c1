import { toDataset } from './builder/dataset.ts';
import { relationOf } from './builder/relations.ts';
import { invalidQuery } from './errors.ts';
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
  return relationOf(stream(streams as never), "'stream' must return a stream, such as sales.select('id')");
}
