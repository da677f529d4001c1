// A look-up is a join with a table that is read by key. Each row can match only what the table's side makes of one item,
// so that side may be computed from just the items which the rows ask for. This file finds the key that a row asks for.
import { cast } from '../expressions/cast.ts';
import { isIntegral, isNumeric } from '../expressions/type-tests.ts';
import type { Expr } from '../query/expr.ts';
import type { QueryPlan, Warning } from '../query/pipeline-plan.ts';
import { isStreaming, nodesOf, type PlanNode, type TableJoinNode, type TableNode } from '../query/plan.ts';
import { quoted } from '../query/settings.ts';
import type { Span } from '../query/syntax.ts';
import { QueryMistake } from '../sql/mistakes.ts';
import { columnsIn, conjunctsOf, isVolatile } from './exprs.ts';
import { otherSide, preserves } from './joins.ts';

export interface Lookup {
  readonly join: TableJoinNode;
  readonly table: TableNode;
  /** For each column of the table's key, its value for a row of the stream. */
  readonly key: readonly Expr[];
}

/** A row of the table's side can match only if `expr`, over that row, equals `value`, over the stream's row. */
interface Equality {
  readonly expr: Expr;
  readonly value: Expr;
}

export function isLookupTableNode(node: PlanNode): node is TableNode {
  return node.kind === 'table' && node.lookupKey !== undefined;
}

/** Undefined unless the node joins a stream with one look-up table, by its whole key. */
export function lookupOf(node: PlanNode): Lookup | undefined {
  if (node.kind !== 'tableJoin' || !isStreaming(node)) return undefined;
  if (preserves(node.type, node.held) || (node.type === 'semi' && node.held === 'left')) return undefined;
  const [table, second] = nodesOf(node[node.held]).filter(isLookupTableNode);
  if (!table || second) return undefined;
  const equalities = node.keys.map((key) => ({ expr: key[node.held], value: key[otherSide(node.held)] }));
  const known = knownColumns(node[node.held], equalities);
  const key = table.lookupKey!.map((name) => known.get(table.columns.findIndex((column) => column.name === name)));
  return key.every((value) => value !== undefined) ? { join: node, table, key } : undefined;
}

/** Whether the node, or one beneath it, reads a look-up table. */
export function looksUp(node: PlanNode): boolean {
  return nodesOf(node).some(isLookupTableNode);
}

/** Whether a row of a stream matches at most one of the node's rows. `checkLookups` sees to it that the row names one item. */
export function isOneRowPerItem(node: PlanNode): boolean {
  const keepsOne = node.kind === 'project' || node.kind === 'filter' || node.kind === 'aggregate';
  return keepsOne ? isOneRowPerItem(node.input) : isLookupTableNode(node);
}

/** A reader of the query might expect its results to follow the table. */
export function staleLookup(node: PlanNode, { outputMode }: QueryPlan): Warning[] {
  const lookup = outputMode === 'update' || outputMode === 'changelog' ? lookupOf(node) : undefined;
  if (!lookup) return [];
  const text =
    `A change to an item of '${lookup.table.table}' does not update the results that were made from it. ` +
    'If they must follow the table, give its changes to a source with addTableFeed, and join that.';
  return [{ text, minor: true }];
}

/** `root` is the optimized form of `written`, in which conditions from WHERE have reached their joins. */
export function checkLookups(root: PlanNode, written: PlanNode, places: ReadonlyMap<PlanNode, Span | undefined>): void {
  const joined = new Set(nodesOf(root).map((node) => lookupOf(node)?.table));
  const tables = nodesOf(root).filter(isLookupTableNode);
  const stray = tables.findIndex((table) => !joined.has(table));
  if (stray < 0) return;
  const { table, lookupKey = [] } = tables[stray]!;
  throw new QueryMistake(
    `The look-up table '${table}' is read one item at a time, so a stream must find its items by their whole key, in an inner, left, semi or anti join. ` +
      `Set ${quoted(lookupKey, 'and')} equal to a column of the stream, or to a constant, of the key's own type. ` +
      "Convert the stream's side with CAST if it has another. In place of IN (SELECT …), use EXISTS or LEFT SEMI JOIN.",
    places.get(nodesOf(written).filter(isLookupTableNode)[stray]!),
  );
}

/** Follows the equalities down to the look-up table, and gives the values that they fix, by the table's column. */
function knownColumns(node: PlanNode, equalities: readonly Equality[]): Map<number, Expr> {
  const known = new Map(equalities.flatMap(solved));
  const through = (exprs: readonly Expr[]): Equality[] =>
    [...known].flatMap(([index, value]) => (exprs[index] ? [{ expr: exprs[index], value }] : []));
  switch (node.kind) {
    case 'table':
      return known;
    case 'filter':
      return knownColumns(node.input, [...equalities, ...conjunctsOf(node.condition).flatMap(withConstant)]);
    case 'project':
      return knownColumns(node.input, through(node.exprs));
    case 'aggregate':
      return knownColumns(node.input, through(node.keys));
    case 'generate':
      return knownColumns(node.input, equalities);
    case 'tableJoin':
      return looksUp(node.left) && !preserves(node.type, 'right') ? knownColumns(node.left, equalities) : new Map();
    default:
      return new Map();
  }
}

/** The column that an equality fixes, and its value. The join still tests the equality, so a cast back may round. */
function solved({ expr, value }: Equality): [column: number, value: Expr][] {
  if (expr.kind === 'column') return [[expr.index, value]];
  const operand = expr.kind === 'call' && expr.name === 'cast' ? expr.args[0]! : undefined;
  return operand && keepsValuesApart(operand, expr)
    ? solved({ expr: operand, value: cast(value, operand.type, 'try') })
    : [];
}

/** Many texts are read as the same number, and many long numbers as the same double. */
function keepsValuesApart({ type: from }: Expr, { type: to }: Expr): boolean {
  if (!isNumeric(to) || to.kind === 'float') return false;
  if (from.kind === 'decimal') return to.kind === 'decimal' && to.scale >= from.scale;
  return isIntegral(from) && (to.kind !== 'double' || from.kind !== 'bigint');
}

function withConstant(condition: Expr): Equality[] {
  if (condition.kind !== 'call' || (condition.name !== '=' && condition.name !== '<=>')) return [];
  const value = condition.args.find((arg) => columnsIn(arg).length === 0 && !isVolatile(arg));
  const expr = condition.args.find((arg) => arg !== value);
  return value && expr ? [{ expr, value }] : [];
}
