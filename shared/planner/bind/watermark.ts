import { requireConstant } from '../../expressions/signature.ts';
import { invalidQuery } from '../../query/errors.ts';
import { isStreaming } from '../../query/plan.ts';
import type { Expression, WithWatermark } from '../../query/syntax.ts';
import { typeName } from '../../query/types.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import type { CatalogEntry } from '../catalog.ts';
import { delayMsOf, delayMsOfText } from '../delay.ts';
import { lineageOf } from '../lineage.ts';
import { hasWatermark, isWindow } from '../nodes.ts';
import { columnName } from './column-names.ts';
import type { Attribute, Frame } from './frame.ts';
import { findAttribute, sameName } from './names.ts';
import { bind, type Context, emptyScope, frameFor, scopeOf } from './scope.ts';
import { parsed } from './syntax-tree.ts';

export function withSourceWatermark(
  scan: Frame,
  { plan, watermark }: CatalogEntry & { kind: 'source' },
  context: Context,
): Frame {
  if (!watermark) return scan;
  const { column, expression } = watermark;
  const time: Expression =
    expression === undefined
      ? { kind: 'name', parts: plan.watermark?.path ?? column.split('.') }
      : { kind: 'alias', names: [column], operand: { kind: 'sql', text: expression } };
  const alone = { session: context.session, definitions: new Map() };
  return watermarked(scan, time, plan.watermark!.delayMs, alone, (lineage) => lineage);
}

export function bindWithWatermark({ input, time, delay, at }: WithWatermark, context: Context): Frame {
  const frame = frameFor(input, context);
  const delayMs = typeof delay === 'string' ? delayMsOfText(delay) : constantDelayMs(delay, context);
  if (hasWatermark(frame.node)) {
    throw new QueryMistake(
      "These rows already have a watermark, and can have only one. Remove this one, or the source's.",
      at,
    );
  }
  // The same column may be watermarked twice, behind different filters.
  const { watermarkIds } = context.session;
  return watermarked(frame, time, delayMs, context, (lineage) => {
    let id = lineage;
    for (let number = 2; watermarkIds.has(id); number++) id = `${lineage} (${number})`;
    watermarkIds.add(id);
    return id;
  });
}

function constantDelayMs(delay: Expression, context: Context): number {
  const expr = bind(delay, emptyScope(context, 'a delay'));
  return delayMsOf(requireConstant('The delay', expr), expr);
}

function watermarked(
  frame: Frame,
  time: Expression,
  delayMs: number,
  context: Context,
  idFor: (lineage: string) => string,
): Frame {
  const scope = scopeOf(frame, context, 'a watermark');
  const { draft } = scope;
  const expr = bind(time, scope);
  const name = columnName(time, scope);
  if (expr.type.kind !== 'timestamp' && !isWindow(expr.type)) {
    throw invalidQuery(
      `A watermark needs a timestamp, but '${name}' is ${typeName(expr.type)}. Declare it as one, or give an expression that converts it.`,
    );
  }
  const column = draft.hold(expr, name);
  const input = draft.node;
  if (isStreaming(input)) {
    const columns = input.columns.with(column, { ...input.columns[column]!, eventTime: { delayMs } });
    draft.node = { kind: 'watermark', input, id: idFor(lineageOf(input)[column]!), column, delayMs, columns };
  }
  return draft.frame(attributesWith(frame.attributes, time, name, column));
}

function attributesWith(
  attributes: readonly Attribute[],
  time: Expression,
  name: string,
  index: number,
): readonly Attribute[] {
  const tree = parsed(time);
  if (tree.kind === 'alias') {
    const position = attributes.findIndex((attribute) => sameName(attribute.name, name));
    return position < 0 ? [...attributes, { name, index }] : attributes.with(position, { name, index });
  }
  const found = tree.kind === 'name' ? findAttribute(tree, attributes) : undefined;
  if (!found) throw new QueryMistake("A watermark's expression needs a name. Add one with AS.", tree.at);
  const { attribute, fields: path } = found;
  return attributes.map((each) =>
    each === attribute && path.length > 0 ? { ...each, nestedTime: { path, index } } : each,
  );
}
