import { evaluationFailed } from '../../query/errors.ts';
import type { Variable } from '../../query/processor.ts';
import { quoted } from '../../query/settings.ts';
import { plainCodec } from '../../state/state-table.ts';
import type { StatefulContext } from '../operator.ts';

/**
 * Compares a processor's variables with those of the last deploy, so that none loses its state unnoticed. State: the
 * kind of each variable. They are not in the fingerprint, because adding one must not need a new version.
 */
export function declarationChecker(variables: readonly Variable[], context: StatefulContext): () => void {
  const kinds = context.table({ name: 'kinds', codec: plainCodec<string>(), replicated: true, bookkeeping: true });
  return () => {
    for (const { name, kind } of variables) {
      const { value: stored } = kinds.find([name]) ?? kinds.insert([name], kind);
      if (stored === kind) continue;
      const problem = `The state '${name}' was a ${stored}, and is now a ${kind}. Give it a new name.`;
      throw evaluationFailed('INVALID_STATE_USE', problem);
    }
    if (kinds.size === variables.length) return;
    const removed: string[] = [];
    kinds.forEach(({ key }) => {
      if (!variables.some(({ name }) => name === key[0])) removed.push(key[0] as string);
    });
    for (const name of removed) kinds.remove(kinds.find([name])!);
    const names = quoted(removed, 'and');
    context.ledger.warning = `The processor no longer declares ${names}, so that state has been deleted for every key.`;
  };
}
