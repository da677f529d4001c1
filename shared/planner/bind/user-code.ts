// Steps that run the user's functions.
import { type Column, isStreaming, nodesOf, type PlanNode } from '../../query/plan.ts';
import type { Schema } from '../../query/pipeline.ts';
import type { MapRows, StateFunction } from '../../query/syntax.ts';
import { OBJECT } from '../../query/types.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { fieldsOf } from '../catalog.ts';
import { hasWatermark } from '../nodes.ts';
import { eventTimesIn, type Frame, materialize, visibleIn } from './frame.ts';
import { sameName } from './names.ts';
import { type Context, frameFor } from './scope.ts';

const resultColumns = (schema: Schema | undefined): Column[] =>
  schema ? fieldsOf(schema) : [{ name: 'value', type: OBJECT }];

export function bindMapRows({ input: relation, method, call, schema }: MapRows, context: Context): Frame {
  const frame = frameFor(relation, context);
  const attributes = visibleIn(frame);
  const visible = attributes.length;
  const times = method === 'filter' ? attributes.flatMap(({ nestedTime }) => nestedTime?.index ?? []) : [];
  const carried = [...frame.key.indexes, ...times];
  const input = materialize(frame, carried);
  const own = method === 'filter' ? input.columns.slice(0, visible) : resultColumns(schema);
  const placeOf = (index: number): number => own.length + carried.indexOf(index);
  const kept = attributes.map(({ nestedTime, ...attribute }, index) => ({
    ...attribute,
    index,
    nestedTime: nestedTime && { ...nestedTime, index: placeOf(nestedTime.index) },
  }));
  return {
    node: { kind: 'mapRows', input, method, visible, call, columns: [...own, ...input.columns.slice(visible)] },
    attributes: method === 'filter' ? kept : own.map(({ name }, index) => ({ name, index })),
    key: { indexes: frame.key.indexes.map(placeOf), unique: frame.key.unique && method !== 'flatMap' },
  };
}

export function bindStateFunction(step: StateFunction, context: Context): Frame {
  const { code, outputMode, timeMode, ordered = false, keyOf, schema, eventTimeColumn, initialState = [] } = step;
  const { method } = code;
  const frame = frameFor(step.input, context);
  if (!isStreaming(frame.node))
    throw new QueryMistake(`${method} needs a stream, but these rows come only from tables.`);
  const times = timeMode === 'eventTime' || ordered ? eventTimesIn(frame).slice(0, 1) : [];
  const hasEventTimeout = timeMode === 'eventTime' && method !== 'transformWithState';
  if ((ordered || hasEventTimeout) && times.length === 0) {
    throw new QueryMistake(
      `${method} has ${ordered ? 'ordered: true' : "timeout: 'eventTime'"}, which needs a watermarked column among its rows. ` +
        'Give the source a watermark and keep its column, or call withWatermark first.',
    );
  }
  const visible = visibleIn(frame).length;
  const own = withEventTime(resultColumns(schema), eventTimeColumn, frame.node);
  const eventTime = times.length > 0 ? visible : undefined;
  const input = materialize(frame, times);
  const columns = [...own, { name: 'key', type: OBJECT }];
  return {
    node: {
      kind: 'stateFunction',
      input,
      code,
      outputMode,
      timeMode,
      ordered,
      visible,
      eventTime,
      keyOf,
      initialState,
      columns,
    },
    attributes: own.map(({ name }, index) => ({ name, index })),
    key: { indexes: [own.length], unique: method === 'mapGroupsWithState' },
  };
}

/** Makes a column of a processor's result the event time, under the watermark of its input. */
function withEventTime(columns: Column[], name: string | undefined, input: PlanNode): Column[] {
  if (name === undefined) return columns;
  const index = columns.findIndex((column) => sameName(column.name, name));
  if (columns[index]?.type.kind !== 'timestamp') {
    throw new QueryMistake(`eventTimeColumn is '${name}', which must be a timestamp in the processor's schema.`);
  }
  if (!hasWatermark(input)) {
    throw new QueryMistake('eventTimeColumn needs a watermark. Give the source one, or call withWatermark first.');
  }
  const delayMs = Math.max(...nodesOf(input).map((node) => (node.kind === 'watermark' ? node.delayMs : 0)));
  return columns.with(index, { ...columns[index], eventTime: { delayMs } });
}
