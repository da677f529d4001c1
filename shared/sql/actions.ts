// What the grammar's actions call, where building a node takes more than a line.
import type { JoinType } from '../query/plan.ts';
import type { Call, Constant, Expression, GroupBy, Join, Ordering, Relation, Select, Span } from '../query/syntax.ts';
import { BOOLEAN, INT, STRING, VOID } from '../query/types.ts';
import { QueryMistake, unsupported as unsupportedFeature } from './mistakes.ts';

export { groupBy, subtotals } from './grouping-sets.ts';
export { balanced, byPrecedence, likeMany, negateIf } from './operators.ts';
export { intervalType, namedType } from './type-names.ts';

type Clause = (input: Relation) => Relation;
type Parsed<Members> = { readonly [Name in keyof Members]?: Members[Name] | null };

const CLAUSE_WORDS = new Set(
  `anti as cluster cross distribute except for from full group having inner intersect join lateral left limit minus
   natural offset on order pivot qualify right select semi sort tablesample union unpivot using where window`.split(
    /\s+/,
  ),
);

const ESCAPES = new Map(
  Object.entries({ '0': '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\u001a', '%': '\\%', _: '\\_' }),
);

export function startsClause(word: string): boolean {
  return CLAUSE_WORDS.has(word.toLowerCase());
}

export function startsPipeStep(word: string): boolean {
  return startsClause(word) || /^(?:aggregate|drop|extend|set)$/i.test(word);
}

export function unsupported(feature: string, at: Span, wayForward?: string): never {
  throw unsupportedFeature(feature, at, wayForward);
}

export function mistake(reason: string, at: Span): never {
  throw new QueryMistake(reason, at);
}

export function fieldOf(operand: Expression, name: string, at: Span): Expression {
  return operand.kind === 'name'
    ? { ...operand, parts: [...operand.parts, name], at }
    : { kind: 'field', operand, name, at };
}

export function constant(value: string | number | boolean | null, at: Span): Constant {
  if (value === null) return { kind: 'constant', value, type: VOID, at };
  if (typeof value === 'string') return { kind: 'constant', value, type: STRING, at };
  return { kind: 'constant', value, type: typeof value === 'number' ? INT : BOOLEAN, at };
}

export function unescape(body: string, quote: string): string {
  const escapes = /\\(u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|[01][0-7]{2}|.)|''|""/gs;
  return body.replaceAll(escapes, (match, code: string | undefined) => {
    if (code === undefined) return match.startsWith(quote) ? quote : match;
    if (code.length === 1) return ESCAPES.get(code) ?? code;
    return String.fromCodePoint(code.length === 3 ? parseInt(code, 8) : parseInt(code.slice(1), 16));
  });
}

export function signed(sign: string | null, amount: string): string {
  if (sign !== '-') return amount;
  return amount.startsWith('-') ? amount.slice(1) : `-${amount.replace(/^\+/, '')}`;
}

export function functionCall(name: string, args: readonly Expression[], clauses: Parsed<Call>, at: Span): Call {
  return { ...withoutAbsent(clauses), kind: 'call', name: name.toLowerCase(), args, at };
}

/** What `(a, b) IN (SELECT ...)` looks for. */
export function membersOf(operand: Expression): readonly Expression[] {
  return operand.kind === 'call' && operand.name === 'struct' ? operand.args : [operand];
}

export function ordering(expression: Expression, direction: string | null, nulls: string | null): Ordering {
  const descending = direction?.toLowerCase() === 'desc';
  return nulls ? { expression, descending, nullsFirst: nulls.toLowerCase() === 'first' } : { expression, descending };
}

export function select(
  { distinct, items, at }: { distinct: boolean; items: readonly Expression[]; at: Span },
  from: Relation | null,
  { steps, ...clauses }: { steps: readonly Clause[]; groupBy: GroupBy | null } & Parsed<Omit<Select, 'groupBy'>>,
): Relation {
  const oneRow: Relation = { kind: 'values', rows: [[]] };
  const input = steps.reduce((relation, step) => step(relation), from ?? oneRow);
  const selected: Select = { ...withoutAbsent(clauses), kind: 'select', input, items, at };
  return distinct ? { kind: 'distinct', input: selected, at } : selected;
}

export function join(type: JoinType, right: Relation, criteria: Partial<Join>, at: Span): Clause {
  return (left) => ({ ...criteria, kind: 'join', type, left, right, at });
}

export function setOperation(word: string, all: boolean | null, right: Relation, at: Span): Clause {
  const name = word.toLowerCase();
  const operator = name === 'union' || name === 'intersect' ? name : 'except';
  return (left) => ({ kind: 'setOperation', operator, left, right, all: all === true, at });
}

/** The parser gives null for a clause that was left out. */
function withoutAbsent<Members extends object>(
  members: Members,
): { [Name in keyof Members]?: NonNullable<Members[Name]> } {
  return Object.fromEntries(Object.entries(members).filter(([, value]) => value !== null)) as never;
}
