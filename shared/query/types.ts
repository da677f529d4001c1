export type IntegralKind = 'tinyint' | 'smallint' | 'int' | 'bigint';

export type SimpleKind =
  | IntegralKind
  | 'float'
  | 'double'
  | 'boolean'
  | 'string'
  | 'binary'
  | 'date'
  | 'timestamp'
  | 'timestamp_ntz'
  /** Months, days and time together. */
  | 'interval'
  /** The type of a bare NULL. */
  | 'void'
  /** Whatever user code returned without a schema. Only user code and sinks look inside. */
  | 'object';

export type DayTimeUnit = 'day' | 'hour' | 'minute' | 'second';
export type YearMonthUnit = 'year' | 'month';

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
}

export interface ArrayType {
  readonly kind: 'array';
  readonly element: DataType;
}

export interface MapType {
  readonly kind: 'map';
  readonly key: DataType;
  readonly value: DataType;
}

export interface StructType {
  readonly kind: 'struct';
  readonly fields: readonly Field[];
}

export type DataType =
  | { readonly kind: SimpleKind }
  | { readonly kind: 'dayTimeInterval'; readonly from: DayTimeUnit; readonly to: DayTimeUnit }
  | { readonly kind: 'yearMonthInterval'; readonly from: YearMonthUnit; readonly to: YearMonthUnit }
  | DecimalType
  | ArrayType
  | MapType
  | StructType;

export interface Field {
  readonly name: string;
  readonly type: DataType;
}

export const VOID: DataType = { kind: 'void' };
export const BOOLEAN: DataType = { kind: 'boolean' };
export const TINYINT: DataType = { kind: 'tinyint' };
export const SMALLINT: DataType = { kind: 'smallint' };
export const INT: DataType = { kind: 'int' };
export const BIGINT: DataType = { kind: 'bigint' };
export const FLOAT: DataType = { kind: 'float' };
export const DOUBLE: DataType = { kind: 'double' };
export const STRING: DataType = { kind: 'string' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };
export const TIMESTAMP: DataType = { kind: 'timestamp' };
export const TIMESTAMP_NTZ: DataType = { kind: 'timestamp_ntz' };
export const OBJECT: DataType = { kind: 'object' };
export const CALENDAR_INTERVAL: DataType = { kind: 'interval' };
export const DAY_TIME_INTERVAL: DataType = { kind: 'dayTimeInterval', from: 'day', to: 'second' };
export const YEAR_MONTH_INTERVAL: DataType = { kind: 'yearMonthInterval', from: 'year', to: 'month' };

export const decimalOf = (precision: number, scale: number): DecimalType => ({ kind: 'decimal', precision, scale });
export const arrayOf = (element: DataType): ArrayType => ({ kind: 'array', element });
export const mapOf = (key: DataType, value: DataType): MapType => ({ kind: 'map', key, value });
export const structOf = (fields: readonly Field[]): StructType => ({ kind: 'struct', fields });

export const WINDOW: StructType = structOf([
  { name: 'start', type: TIMESTAMP },
  { name: 'end', type: TIMESTAMP },
]);

/** The type as Spark prints it. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'array':
      return `array<${typeName(type.element)}>`;
    case 'map':
      return `map<${typeName(type.key)},${typeName(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${field.name}:${typeName(field.type)}`).join(',')}>`;
    case 'dayTimeInterval':
    case 'yearMonthInterval':
      return type.from === type.to ? `interval ${type.from}` : `interval ${type.from} to ${type.to}`;
    default:
      return type.kind;
  }
}

export function sameType(a: DataType, b: DataType): boolean {
  return a === b || typeName(a) === typeName(b);
}
