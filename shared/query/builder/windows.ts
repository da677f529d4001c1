import type { Duration } from '../pipeline.ts';
import type { AnyColumn, Column, ColumnOrName } from './column-api.ts';
import { ofColumn } from './column.ts';
import type { Applied, ArgumentIs, ChecksOf } from './typing/operands.ts';

type Span = 'struct<start:timestamp not null,end:timestamp not null> not null';

/** Tumbling windows or, with `slide`, sliding ones. They align to 1970-01-01 UTC, plus `offset`. */
export const window: <const Time extends ColumnOrName>(
  time: Time,
  ...spec: [duration: Duration] | [duration: Duration, slide: Duration, offset?: Duration]
) => Column<Span, ArgumentIs<Time, 'a time'>, 'window'> = ofColumn('window');

/** A session lasts while a key's events are at most `gap` apart. */
export const session_window: <const Time extends ColumnOrName, const Gap extends Duration | AnyColumn>(
  time: Time,
  gap: Gap,
) => Column<Span, ArgumentIs<Time, 'a time'> | ChecksOf<Gap>, 'session_window'> = ofColumn('session_window');

/** Local days, weeks from Monday, or months, in a zone such as `'Europe/Berlin'`. */
export const calendar_window: <const Time extends ColumnOrName>(
  time: Time,
  unit: 'day' | 'week' | 'month',
  timeZone: string,
) => Column<Span, ArgumentIs<Time, 'a time'>, 'window'> = ofColumn('calendar_window');

/** A window's own event time: a microsecond before its end. */
export const window_time: <const Argument extends ColumnOrName>(
  window: Argument,
) => Applied<Argument, 'a time', 'timestamp not null'> = ofColumn('window_time');
