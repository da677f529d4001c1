// Rows that have waited for later rows, or for a window to close, cannot be put in another order. So the functions that
// wait least are bound first, wherever they stand in the SELECT.
import type { Call, Expression } from '../../query/syntax.ts';
import { resolved } from './named-windows.ts';
import { isRanking } from './over.ts';
import { bind, type Scope } from './scope.ts';
import { findParts } from './syntax-tree.ts';

const [PROMPT, BY_WINDOW, LOOKS_AHEAD] = [0, 1, 2];

export function bindPromptFunctions(expressions: readonly Expression[], scope: Scope): void {
  const calls = findParts(expressions, (part) => part.kind === 'call' && part.over !== undefined) as Call[];
  // The first of several rankings gives the results their key, so those keep their order.
  const windowsWait = scope.context.session.outputMode === 'append' && !calls.every(({ name }) => isRanking(name));

  function waitOf(call: Call): number {
    const { partitionBy, frame } = resolved(call.over!, call, scope.overs!);
    if (call.name === 'lead' || frame?.end.side === 'following') return LOOKS_AHEAD;
    return windowsWait && findParts(partitionBy, isWindowCall).length > 0 ? BY_WINDOW : PROMPT;
  }

  const longest = Math.max(...calls.map(waitOf));
  const sooner = calls.filter((call) => waitOf(call) < longest).sort((a, b) => waitOf(a) - waitOf(b));
  for (const call of sooner) {
    const { partitionBy, orderBy } = resolved(call.over!, call, scope.overs!);
    const parts = [call, ...partitionBy, ...orderBy.map(({ expression }) => expression)];
    const readsAlias = findParts(parts, (part) => part.kind === 'name' && !scope.resolve(part)).length > 0;
    if (!readsAlias) scope.draft.boundEarly.set(call, bind(call, scope));
  }
}

function isWindowCall(part: Expression): boolean {
  return part.kind === 'call' && (part.name === 'window' || part.name === 'calendar_window');
}
