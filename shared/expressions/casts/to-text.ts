import type { DataType } from '../../query/types.ts';
import type { Long, MapValue, Value } from '../../query/values.ts';
import { formatCalendarInterval } from '../calendar-interval.ts';
import { formatDecimal } from '../numbers/decimal.ts';
import { formatDouble, formatFloat } from '../numbers/float-text.ts';
import { formatDayTimeInterval, formatYearMonthInterval } from '../time/interval-text.ts';
import { formatDate, formatTimestamp } from '../time/text.ts';

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** Writes a value as a cast to string does, and null as it appears inside a nested value. */
export function textOf(type: DataType): (value: Value) => string {
  const format = formatterFor(type);
  return (value) => (value === null ? 'null' : format(value as never));
}

function formatterFor(type: DataType): (value: never) => string {
  switch (type.kind) {
    case 'double':
      return formatDouble;
    case 'float':
      return formatFloat;
    case 'decimal':
      return (unscaled: bigint) => formatDecimal(unscaled, type.scale);
    case 'binary':
      return (bytes: Uint8Array) => decoder.decode(bytes);
    case 'date':
      return formatDate;
    case 'timestamp':
    case 'timestamp_ntz':
      return formatTimestamp;
    case 'dayTimeInterval':
      return (micros: Long) => formatDayTimeInterval(micros, type);
    case 'yearMonthInterval':
      return (months: number) => formatYearMonthInterval(months, type);
    case 'interval':
      return formatCalendarInterval;
    case 'array': {
      const element = textOf(type.element);
      return (items: readonly Value[]) => `[${items.map(element).join(', ')}]`;
    }
    case 'map': {
      const keyText = textOf(type.key);
      const valueText = textOf(type.value);
      return (entries: MapValue) =>
        `{${entries.map(([key, value]) => `${keyText(key)} -> ${valueText(value)}`).join(', ')}}`;
    }
    case 'struct': {
      const fields = type.fields.map((field) => textOf(field.type));
      return (values: readonly Value[]) => `{${fields.map((text, index) => text(values[index] as Value)).join(', ')}}`;
    }
    default:
      return String;
  }
}
