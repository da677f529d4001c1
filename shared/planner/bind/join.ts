import { callFunction } from '../../expressions/registry.ts';
import type { Expr } from '../../query/expr.ts';
import { isStreaming, type JoinType } from '../../query/plan.ts';
import type { Expression, Join, Span } from '../../query/syntax.ts';
import { QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { keyOfJoin } from '../changelog/join-key.ts';
import { conjunctsOf } from '../exprs.ts';
import { withBounds } from '../join-bounds.ts';
import { joinNode } from '../joins.ts';
import { isOneRowPerItem } from '../lookups.ts';
import { asOfJoinNode, asPlainJoin, boundAsOf } from './as-of.ts';
import { bindCondition } from './clauses.ts';
import { type Attribute, Draft, eventTimesIn, type Frame, type GroupKey, NO_KEY, read, visibleIn } from './frame.ts';
import { bindLateral } from './lateral.ts';
import { isOpaque, nameOf, NEEDS_SCHEMA, requireAttribute, sameName } from './names.ts';
import { type Context, frameFor, placed, scopeOf } from './scope.ts';
import { findParts } from './syntax-tree.ts';

export function bindJoin(join: Join, context: Context): Frame {
  const [subquery] = findParts(join.on ? [join.on] : [], (part) => part.kind === 'subquery');
  if (subquery) {
    if (join.type !== 'inner' || join.match)
      throw unsupported(
        `A subquery in the ON of ${join.match ? 'an ASOF' : `a ${join.type}`} join`,
        subquery.at,
        'Filter that side before the join.',
      );
    return frameFor({ kind: 'where', input: { ...join, on: undefined }, condition: join.on! }, context);
  }
  const left = frameFor(join.left, context);
  if (join.lateral) return bindLateral(join, left, context);
  const right = frameFor(join.right, context);
  if (isOpaque(left) || isOpaque(right)) throw new QueryMistake(NEEDS_SCHEMA, join.at);
  const shared = join.natural ? sharedNames(left, right) : join.using;
  if (shared) return joinUsing(join, shared, left, right, context);

  const scope = scopeOf(pairsOf(left, right), context, 'ON');
  const conditions = conjunctsOf(join.on && bindCondition(join.on, scope));
  if (scope.draft.window)
    throw new QueryMistake('A window cannot be made in ON. Select it on each side, and join on that.', join.on?.at);
  return joined(join, left, right, conditions, context);
}

/** The conditions are over the left node's columns and then the right's. */
export function joined(
  { type, at, match }: { type: JoinType; at?: Span | undefined; match?: Expression },
  left: Frame,
  right: Frame,
  conditions: readonly Expr[],
  context: Context,
): Frame {
  if (match) {
    const pairs = pairsOf(left, right);
    const comparison = bindCondition(match, { ...scopeOf(pairs, context, 'MATCH_CONDITION'), isSealed: true });
    const bound = boundAsOf({ type, at }, { left: left.node, right: right.node }, comparison, conditions);
    if (context.session.outputMode === 'changelog' && isStreaming(right.node)) {
      const plain = asPlainJoin(bound);
      return joined({ type, at }, left, { ...right, node: plain.right }, plain.conditions, context);
    }
    return {
      node: placed(asOfJoinNode(bound, context.session), at, context),
      attributes: pairs.attributes,
      key: left.key,
    };
  }
  const plain = joinNode(type, left.node, right.node, conditions);
  const [leftSide, rightSide] = [{ eventTime: eventTimesIn(left)[0] }, { eventTime: eventTimesIn(right)[0] }];
  const node = placed(plain.kind === 'streamJoin' ? withBounds({ ...plain, leftSide, rightSide }) : plain, at, context);
  const givesPairs = type !== 'semi' && type !== 'anti';
  const attributes = givesPairs ? pairsOf(left, right).attributes : left.attributes;
  const isLookup = isOneRowPerItem(left.node) || isOneRowPerItem(right.node);
  if (context.session.outputMode === 'changelog' && isStreaming(node) && !isLookup) {
    return { node, attributes, key: keyOfJoin(node, { left, right }) };
  }
  return { node, attributes, key: givesPairs ? keyOfPairs(left, right) : left.key };
}

/** A row that is joined with a table stays in its group. If it can match only once, it stays the group's only row. */
function keyOfPairs(left: Frame, right: Frame): GroupKey {
  if (isStreaming(left.node) && isStreaming(right.node)) return NO_KEY;
  const [{ key }, table, offset] = isStreaming(right.node) ? [right, left, left.node.columns.length] : [left, right, 0];
  return { indexes: key.indexes.map((index) => index + offset), unique: key.unique && isOneRowPerItem(table.node) };
}

/** What a join's condition sees. */
function pairsOf(left: Frame, right: Frame): Frame {
  const attributes = [
    ...left.attributes,
    ...right.attributes.map((attribute) => moved(attribute, left.node.columns.length)),
  ];
  return { node: joinNode('inner', left.node, right.node, []), attributes, key: NO_KEY };
}

function moved(attribute: Attribute, by: number): Attribute {
  const { index, nestedTime } = attribute;
  return { ...attribute, index: index + by, nestedTime: nestedTime && { ...nestedTime, index: nestedTime.index + by } };
}

function sharedNames(left: Frame, right: Frame): string[] {
  const names = visibleIn(left).map(({ name }) => name);
  return names.filter((name) => visibleIn(right).some((other) => sameName(other.name, name)));
}

/** Each shared column comes once, and first. */
function joinUsing(join: Join, names: readonly string[], left: Frame, right: Frame, context: Context): Frame {
  const { node: pairs } = pairsOf(left, right);
  const twins = names.map((name): [Attribute, Attribute] => [
    requireAttribute(nameOf(name, join.at), left),
    moved(requireAttribute(nameOf(name, join.at), right), left.node.columns.length),
  ]);
  const apply = (name: string, twin: readonly Attribute[]): Expr =>
    callFunction(
      name,
      twin.map(({ index }) => read(pairs, index)),
    );
  const frame = joined(
    join,
    left,
    right,
    twins.map((twin) => apply('=', twin)),
    context,
  );

  const draft = new Draft(frame);
  const merged = twins.map((twin): Attribute => {
    const { name, index, nestedTime } = twin[join.type === 'right' ? 1 : 0];
    return join.type === 'full'
      ? { name, index: draft.hold(apply('coalesce', twin), name) }
      : { name, index, nestedTime };
  });
  const isTwin = (attribute: Attribute): boolean =>
    twins.flat().some(({ name, index }) => index === attribute.index && name === attribute.name);
  return draft.frame([
    ...merged,
    ...frame.attributes.map((attribute) => (isTwin(attribute) ? { ...attribute, hidden: true } : attribute)),
  ]);
}
