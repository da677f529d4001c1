import { cast } from '../../expressions/cast.ts';
import { commonType } from '../../expressions/coercion.ts';
import { callFunction } from '../../expressions/registry.ts';
import { type Expr, literal } from '../../query/expr.ts';
import { type Column, isStreaming, type PlanNode } from '../../query/plan.ts';
import type { Relation, SetOperation } from '../../query/syntax.ts';
import { INT, sameType, typeName, VOID } from '../../query/types.ts';
import { QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { readAll, shift } from '../exprs.ts';
import { project } from '../nodes.ts';
import { distinctRows } from './aggregation.ts';
import { remainingCopies } from './copies.ts';
import { type Attribute, type Frame, frameOf, read, visibleIn } from './frame.ts';
import { joined } from './join.ts';
import { sameName } from './names.ts';
import { type Context, frameFor, placed } from './scope.ts';

/** A column of the result, with its value in each branch. */
interface Slot {
  readonly name: string;
  readonly values: readonly (Expr | undefined)[];
}

export function bindSetOperation(operation: SetOperation, context: Context): Frame {
  const { operator, all, at } = operation;
  const countsCopies = operator !== 'union' && all;
  if (countsCopies && context.session.outputMode !== 'changelog')
    throw unsupported(`${operator.toUpperCase()} ALL`, at, "Use a semi or an anti join, or outputMode 'changelog'.");
  const frames = branchesOf(operation).map((branch) => frameFor(branch, context));
  const slots = operation.byName ? slotsByName(frames, operation) : slotsByPosition(frames, operation);
  if (countsCopies) return remainingCopies(aligned(frames, slots, operation), operation, context);
  const frame =
    operator === 'union' ? union(frames, slots, operation, context) : matching(frames, slots, operation, context);
  return all ? frame : distinctRows(frame, at, context);
}

/** A run of like unions is one step, however long it is. */
function branchesOf(operation: SetOperation): Relation[] {
  const isAlike = (other: Relation): other is SetOperation =>
    other.kind === 'setOperation' &&
    [operation, other].every((it) => it.operator === 'union' && !it.byName) &&
    other.all === operation.all;
  const branches = [operation.right];
  let { left } = operation;
  for (; isAlike(left); left = left.left) branches.push(left.right);
  return [left, ...branches.reverse()];
}

function slotsByPosition(frames: readonly Frame[], { operator, at }: SetOperation): Slot[] {
  const lists = frames.map(visibleIn);
  const first = lists[0]!;
  const other = lists.find((list) => list.length !== first.length);
  if (other) {
    throw new QueryMistake(
      `Each side of ${operator.toUpperCase()} needs as many columns, but one has ${first.length} and another ${other.length}.`,
      at,
    );
  }
  return first.map(({ name }, position) => ({
    name,
    values: frames.map(({ node }, branch) => read(node, lists[branch]![position]!.index)),
  }));
}

function slotsByName(frames: readonly Frame[], { allowMissingColumns, at }: SetOperation): Slot[] {
  const names = frames.flatMap(visibleIn).map(({ name }) => name);
  return names
    .filter((name, index) => names.findIndex((other) => sameName(name, other)) === index)
    .map((name) => {
      const values = frames.map((frame) => {
        const attribute = visibleIn(frame).find((candidate) => sameName(candidate.name, name));
        return attribute && read(frame.node, attribute.index);
      });
      if (allowMissingColumns || !values.includes(undefined)) return { name, values };
      throw new QueryMistake(
        `Only one side of unionByName has the column '${name}'. Allow missing columns, or add it.`,
        at,
      );
    });
}

/** Each branch, with the slots as its columns. */
function aligned(frames: readonly Frame[], slots: readonly Slot[], { operator, at }: SetOperation): PlanNode[] {
  const types = slots.map(({ name, values }) => {
    const given = values.flatMap((value) => value?.type ?? []);
    const type = commonType(given);
    if (type) return type;
    const names = [...new Set(given.map(typeName))].join(' and ');
    throw new QueryMistake(
      `${operator.toUpperCase()} cannot mix ${names} in the column '${name}'. Cast them to one type.`,
      at,
    );
  });
  return frames.map(({ node }, branch) => {
    const exprs = slots.map(({ values }, index) => cast(values[branch] ?? literal(null, VOID), types[index]!));
    return project(
      node,
      exprs,
      slots.map(({ name }) => name),
    );
  });
}

function union(frames: readonly Frame[], slots: readonly Slot[], operation: SetOperation, context: Context): Frame {
  const keys = keySlots(frames);
  const times: Slot[] = [];
  const attributes = slots.map(({ name, values }, index): Attribute => {
    const nested = frames.map((frame, branch) => frame.attributes.find((it) => isRead(values[branch], it))?.nestedTime);
    const path = nested[0]?.path;
    if (!path || !nested.every((time) => sameName(time?.path.join(), path.join()))) return { name, index };
    times.push({ name, values: nested.map((time, branch) => read(frames[branch]!.node, time!.index)) });
    return { name, index, nestedTime: { path, index: slots.length + keys.length + times.length - 1 } };
  });
  const inputs = aligned(frames, [...slots, ...keys, ...times], operation);
  // As in Spark, the first branch says which column is the event time.
  const columns = inputs[0]!.columns.map((column, index): Column => {
    const isSameWindow = inputs.every(
      (input) => JSON.stringify(input.columns[index]!.window) === JSON.stringify(column.window),
    );
    return isSameWindow ? column : { ...column, window: undefined };
  });
  const key = {
    indexes: keys.map((_, index) => slots.length + index),
    unique: frames.every((frame) => frame.key.unique),
  };
  return { node: placed({ kind: 'union', inputs, columns }, operation.at, context), attributes, key };
}

function isRead(value: Expr | undefined, { index }: Attribute): boolean {
  return value?.kind === 'column' && value.index === index;
}

/** Where branches have groups, a row's key is its branch's number and its group there. */
function keySlots(frames: readonly Frame[]): Slot[] {
  if (frames.every(({ key }) => key.indexes.length === 0 && !key.unique)) return [];
  const slots: { name: string; values: (Expr | undefined)[] }[] = [];
  frames.forEach(({ node, key }, branch) => {
    for (const index of key.indexes) {
      const { name, type } = node.columns[index]!;
      const fits = ({ values, ...slot }: Slot): boolean =>
        slot.name === name && !values[branch] && values.every((value) => !value || sameType(value.type, type));
      const slot = slots.find(fits) ?? { name, values: frames.map(() => undefined) };
      if (!slots.includes(slot)) slots.push(slot);
      slot.values[branch] = read(node, index);
    }
  });
  return [{ name: 'branch', values: frames.map((_, branch) => literal(branch + 1, INT)) }, ...slots];
}

/** INTERSECT and EXCEPT: the left rows that are, or are not, among the right. */
function matching(frames: readonly Frame[], slots: readonly Slot[], operation: SetOperation, context: Context): Frame {
  const { operator, at } = operation;
  const [left, right] = aligned(frames, slots, operation) as [PlanNode, PlanNode];
  const waitsForRows = isStreaming(right) || (operator === 'intersect' && isStreaming(left));
  if (waitsForRows && context.session.outputMode !== 'changelog') {
    const rule =
      operator === 'except' ? 'EXCEPT cannot have a stream on its right.' : 'INTERSECT cannot read a stream.';
    throw new QueryMistake(`${rule} Use a join, or outputMode 'changelog'.`, at);
  }
  const conditions = readAll(left.columns).map((value) => callFunction('<=>', [value, shift(value, slots.length)]));
  return joined(
    { type: operator === 'except' ? 'anti' : 'semi', at },
    frameOf(left),
    frameOf(right),
    conditions,
    context,
  );
}
