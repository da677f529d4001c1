// Steps that run the user's functions.
import { type Column, isStreaming } from '../../query/plan.ts';
import type { Schema } from '../../query/pipeline.ts';
import type { MapRows, StateFunction } from '../../query/syntax.ts';
import { OBJECT } from '../../query/types.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { fieldsOf } from '../catalog.ts';
import { eventTimesIn, type Frame, materialize, visibleIn } from './frame.ts';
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
  const { method, outputMode, timeout, keyOf, call, schema, initialState = [] } = step;
  const frame = frameFor(step.input, context);
  if (!isStreaming(frame.node))
    throw new QueryMistake(`${method} needs a stream, but these rows come only from tables.`);
  const times = eventTimesIn(frame).slice(0, 1);
  if (timeout === 'eventTime' && times.length === 0) {
    throw new QueryMistake(
      `${method} has timeout: 'eventTime', which needs a watermarked column among its rows. ` +
        'Give the source a watermark and keep its column, or call withWatermark first.',
    );
  }
  const visible = visibleIn(frame).length;
  const own = resultColumns(schema);
  const eventTime = timeout === 'eventTime' ? visible : undefined;
  const input = materialize(frame, timeout === 'eventTime' ? times : []);
  const columns = [...own, { name: 'key', type: OBJECT }];
  return {
    node: {
      kind: 'stateFunction',
      input,
      method,
      outputMode,
      timeout,
      visible,
      eventTime,
      keyOf,
      call,
      initialState,
      columns,
    },
    attributes: own.map(({ name }, index) => ({ name, index })),
    key: { indexes: [own.length], unique: method === 'mapGroupsWithState' },
  };
}
