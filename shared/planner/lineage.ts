import type { Expr } from '../query/expr.ts';
import { inputsOf, type PlanNode } from '../query/plan.ts';
import { abridged, describe, describeAggregate, describeWindow } from './describe.ts';
import { describeOver, describeOverFunction } from './over.ts';

const known = new WeakMap<PlanNode, readonly string[]>();

/** Says what each of a node's columns is, in terms of the sources and tables. Aliases and filters leave no trace. */
export function lineageOf(node: PlanNode): readonly string[] {
  const lineage = known.get(node) ?? trace(node, inputsOf(node).flatMap(lineageOf));
  known.set(node, lineage);
  return lineage;
}

function trace(node: PlanNode, input: readonly string[]): readonly string[] {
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
      return names.map((_, index) => anyOf(node.inputs.map((branch) => lineageOf(branch)[index]!).toSorted()));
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
