// The parser is generated from grammar/ by `npm run generate`.
import type { Expression, Relation } from '../query/syntax.ts';
import type { DataType, StructType } from '../query/types.ts';

export interface StartRules {
  Statement: Relation;
  StandaloneExpression: Expression;
  StandaloneType: DataType;
  StandaloneSchema: StructType;
}

export type Expectation =
  | { readonly type: 'literal'; readonly text: string }
  | { readonly type: 'other'; readonly description: string }
  | { readonly type: 'class' | 'any' | 'end' };

export class SyntaxError extends Error {
  readonly expected: readonly Expectation[];
  readonly location: { readonly start: { readonly offset: number } };
}

export function parse<Rule extends keyof StartRules>(
  text: string,
  options: { startRule: Rule; actions: object },
): StartRules[Rule];
