import type { Expr } from '../query/expr.ts';
import { inputsOf, nodesOf, type PlanNode } from '../query/plan.ts';
import { abridged, describe, describeAggregate, describeWindow } from './describe.ts';
import { describeOver, describeOverFunction } from './over.ts';

export type Lineage = (node: PlanNode) => readonly string[];

const known = new WeakMap<PlanNode, readonly string[]>();

/** Says what each of a node's columns is, in terms of the sources and tables. Aliases and filters leave no trace. */
export function lineageOf(node: PlanNode): readonly string[] {
  const lineage = known.get(node) ?? trace(node, lineageOf);
  known.set(node, lineage);
  return lineage;
}

/** Like `lineageOf`, but what a second step of one kind makes is marked `#2`, so the sides of a self-join differ. */
export function numberedLineage(root: PlanNode): Lineage {
  const lineages = new Map<PlanNode, readonly string[]>();
  const counts = new Map<PlanNode['kind'], number>();
  const lineage: Lineage = (node) => lineages.get(node)!;
  for (const node of nodesOf(root)) {
    const number = node.kind === 'project' ? 1 : (counts.get(node.kind) ?? 0) + 1;
    const passedOn = new Set(inputsOf(node).flatMap(lineage));
    const marked = (text: string): string => (number === 1 || passedOn.has(text) ? text : `${text}#${number}`);
    counts.set(node.kind, number);
    lineages.set(node, trace(node, lineage).map(marked));
  }
  return lineage;
}

function trace(node: PlanNode, lineage: Lineage): readonly string[] {
  const input = inputsOf(node).flatMap(lineage);
  const text = (expr: Expr): string => describe(expr, input);
  const names = node.columns.map(({ name }) => name);
  switch (node.kind) {
    case 'scan':
      return names.map((name) => `${node.source}.${name}`);
    case 'table':
      return names.map((name) => `${node.table}.${name}`);
    case 'values':
      // Like a table's rows, these may change.
      return names.map((_, index) => `values.col${index + 1}`);
    case 'project':
      return node.exprs.map(text);
    case 'generate':
      return [...input, ...names.slice(input.length).map((_, index) => `${text(node.items)}[${index}]`)];
    case 'expand':
      return names.map((_, index) => anyOf(node.projections.map((exprs) => text(exprs[index]!))));
    case 'union':
      return names.map((_, index) => anyOf(node.inputs.map((branch) => lineage(branch)[index]!).toSorted()));
    case 'window':
      return [...input, describeWindow(text(node.time), node.spec)];
    case 'mapRows': {
      if (node.method === 'filter') return input;
      const carried = input.slice(node.visible);
      return [...names.slice(0, names.length - carried.length).map((name) => `${node.method}().${name}`), ...carried];
    }
    case 'stateFunction':
      return names.map((name) => `${node.code.method}().${name}`);
    case 'aggregate':
    case 'session': {
      const session = node.kind === 'session' ? [`session_window(${text(node.start)}, ${text(gapOf(node.end))})`] : [];
      return [...node.keys.map(text), ...session, ...node.aggregates.map((call) => describeAggregate(call, input))];
    }
    case 'rank':
      return [...input, ...node.functions.map((name) => `${name}()`)];
    case 'over':
      return [
        ...input,
        ...node.functions.map((call) => abridged(`${describeOverFunction(call, input)} ${describeOver(node, input)}`)),
      ];
    default:
      return input.slice(0, names.length);
  }
}

function anyOf(choices: readonly string[]): string {
  const distinct = [...new Set(choices)];
  return distinct.length === 1 ? distinct[0]! : abridged(`either(${distinct.join(', ')})`);
}

/** A session's end is its start plus this. */
export function gapOf(end: Expr): Expr {
  return end.kind === 'call' ? end.args[1]! : end;
}
