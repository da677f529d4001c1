import { getField } from '../../expressions/access.ts';
import { cast } from '../../expressions/cast.ts';
import { intervalLiteral, intervalRangeLiteral, numberLiteral, typedLiteral } from '../../expressions/literals.ts';
import { callFunction } from '../../expressions/registry.ts';
import { type Expr, literal } from '../../query/expr.ts';
import type { Expression, Literal, Name } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { parseType } from '../../sql/parse.ts';
import { bindCall } from './call.ts';
import { isOpaque, UnknownColumn } from './names.ts';
import type { Scope } from './scope.ts';
import { refuseIfOuter } from './subquery-rows.ts';
import { bindSubquery } from './subquery.ts';
import { parsed } from './syntax-tree.ts';

/** These are calls even without brackets, unless a column has the name. */
const BARE_FUNCTIONS = new Set(['current_date', 'current_time', 'current_timestamp', 'current_user', 'session_user']);

/** Resolves one part of an expression. */
export function bindExpression(expression: Expression, scope: Scope): Expr {
  const tree = parsed(expression);
  const { bindPart } = scope.context.session;
  switch (tree.kind) {
    case 'name':
      return bindName(tree, scope);
    case 'constant':
      return literal(tree.value, tree.type);
    case 'literal':
      return bindLiteral(tree);
    case 'call':
      return bindCall(tree, scope);
    case 'cast':
      return cast(
        bindPart(tree.operand, scope),
        typeof tree.type === 'string' ? parseType(tree.type) : tree.type,
        tree.mode,
      );
    case 'field':
      return getField(bindPart(tree.operand, scope), tree.name);
    case 'alias':
      return bindPart(tree.operand, scope);
    case 'subquery':
      return bindSubquery(tree, scope);
    case 'star':
      throw new QueryMistake('A star can stand only in a select list, or among the arguments of a function.', tree.at);
    case 'lambda':
      throw new QueryMistake('A lambda can only be an argument of a function such as transform or filter.', tree.at);
    case 'namedArgument':
      throw new QueryMistake('This function takes no named arguments. Give them in order.', tree.at);
  }
}

function bindName(name: Name, scope: Scope): Expr {
  const resolved = scope.resolve(name);
  if (resolved) return resolved;
  const word = name.parts.join('.').toLowerCase();
  if (word === 'grouping__id') return bindCall({ kind: 'call', name: 'grouping_id', args: [], at: name.at }, scope);
  if (BARE_FUNCTIONS.has(word)) return callFunction(word, []);
  refuseIfOuter(name, scope.context);
  throw new UnknownColumn(name, scope.attributes, isOpaque({ node: scope.draft.node, attributes: scope.attributes }));
}

function bindLiteral(written: Literal): Expr {
  switch (written.form) {
    case 'number':
      return numberLiteral(written.text);
    case 'typed':
      return typedLiteral(written.typeName, written.text);
    case 'interval':
      return intervalLiteral(written.parts);
    case 'intervalRange':
      return intervalRangeLiteral(written.text, written.from, written.to);
  }
}
