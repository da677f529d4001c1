// row_number, rank and dense_rank.
import { isAggregate } from '../../expressions/registry.ts';
import type { Expr, SortKey } from '../../query/expr.ts';
import { didYouMean } from '../../query/nearest.ts';
import type { PlanNode, RankNode } from '../../query/plan.ts';
import type { Call, Over } from '../../query/syntax.ts';
import { INT } from '../../query/types.ts';
import { QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { sameExpr, sameExprs } from '../exprs.ts';
import { eventTimeKeyOf } from '../nodes.ts';
import { bindOrderings } from './clauses.ts';
import { columnName } from './column-names.ts';
import { read } from './frame.ts';
import { bind, placed, type Scope } from './scope.ts';

const RANKINGS = ['row_number', 'rank', 'dense_rank'] as const;
const OTHER_ANALYTICS = new Set(['lag', 'lead', 'ntile', 'nth_value', 'cume_dist', 'percent_rank']);

export function needsOver(name: string): boolean {
  return RANKINGS.some((ranking) => ranking === name) || OTHER_ANALYTICS.has(name);
}

export function bindRanking(call: Call, written: Over, outside: Scope): Expr {
  const name = rankingOf(call, outside);
  const over = written.name === undefined ? written : namedOver(written.name, call, outside);
  if (over.orderBy.length === 0) throw new QueryMistake(`${name} needs an ORDER BY inside OVER (…).`, call.at);
  const scope = { ...outside, clause: 'OVER', overs: undefined };
  const { draft, context } = scope;
  const partitionBy = over.partitionBy.map((key) => draft.hold(bind(key, scope), columnName(key, scope)));
  if (draft.window?.name === 'session_window' && partitionBy.includes(draft.window.index)) {
    throw new QueryMistake(
      'Only GROUP BY merges events into sessions, so events cannot be ranked within one.',
      call.at,
    );
  }
  const order = bindOrderings(over.orderBy, scope);
  const input = draft.node;
  const keyIndexes = new Set(partitionBy.map((index) => wholeWindow(index, input) ?? index));
  const keys = [...keyIndexes].map((index) => read(input, index));

  // A complete result is ranked anew in each batch.
  const eventTimeKey = context.session.outputMode === 'complete' ? undefined : eventTimeKeyOf(keys, input);
  // Rows wait here until their window closes, so by any other time of theirs they would be late afterwards.
  const passed = input.columns.map((column, index) =>
    eventTimeKey === undefined || index === keys[eventTimeKey]!.index ? column : { ...column, eventTime: undefined },
  );
  const columns = [...passed, { name, type: INT }];
  const node: RankNode = ranksAlike(input, keys, order)
    ? { ...input, functions: [...input.functions, name], columns }
    : { kind: 'rank', input, keys, eventTimeKey, order, functions: [name], columns };
  draft.node = placed(node, call.at, context);
  const index = draft.width - 1;
  if (draft.key.indexes.length === 0) {
    draft.key = { indexes: [...keys.map((key) => key.index), index], unique: name === 'row_number' };
  }
  return read(node, index);
}

function rankingOf({ name, args, at }: Call, { overs, clause }: Scope): (typeof RANKINGS)[number] {
  const ranking = RANKINGS.find((known) => known === name);
  if (!ranking) {
    const advice = 'OVER works with row_number, rank and dense_rank. For the rest, use GROUP BY or a state function.';
    if (isAggregate(name) || OTHER_ANALYTICS.has(name)) throw unsupported(`${name} with OVER`, at, advice);
    throw new QueryMistake(`${name} cannot be used with OVER.${didYouMean(name, RANKINGS)}`, at);
  }
  if (args.length > 0) throw new QueryMistake(`${name} takes no arguments.`, at);
  if (overs) return ranking;
  throw new QueryMistake(`${name} cannot be used in ${clause}. Select it in a subquery, or filter with QUALIFY.`, at);
}

function namedOver(name: string, { at }: Call, { overs }: Scope): Over {
  const over = overs?.get(name.toLowerCase());
  if (over && over.name === undefined) return over;
  throw new QueryMistake(`No WINDOW clause defines '${name}'.${didYouMean(name, overs?.keys() ?? [])}`, at);
}

/** The start or the end of a window tells the window, which the watermark can close. Gives the window's column. */
function wholeWindow(index: number, node: PlanNode): number | undefined {
  switch (node.kind) {
    case 'filter':
    case 'generate':
    case 'rank':
    case 'window':
    case 'deduplicate':
      return wholeWindow(index, node.input);
    case 'tableJoin':
    case 'streamJoin': {
      const width = node.left.columns.length;
      if (index < width) return wholeWindow(index, node.left);
      const onRight = wholeWindow(index - width, node.right);
      return onRight === undefined ? undefined : width + onRight;
    }
    case 'project': {
      const expr = node.exprs[index];
      if (expr?.kind === 'column') return expr.index === index ? wholeWindow(index, node.input) : undefined;
      const window = expr?.kind === 'call' && expr.name === 'get_field' ? expr.args[0] : undefined;
      return window?.kind === 'column' && node.columns[window.index]?.window ? window.index : undefined;
    }
    default:
      return undefined;
  }
}

function ranksAlike(node: PlanNode, keys: readonly Expr[], order: readonly SortKey[]): node is RankNode {
  if (node.kind !== 'rank' || !sameExprs(node.keys, keys) || node.order.length !== order.length) return false;
  return node.order.every(({ expr, descending, nullsFirst }, index) => {
    const other = order[index]!;
    return sameExpr(expr, other.expr) && descending === other.descending && nullsFirst === other.nullsFirst;
  });
}
