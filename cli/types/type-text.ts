import type { DataType, Field } from '../../shared/query/types.ts';

type ScalarKind = Exclude<DataType['kind'], 'array' | 'map' | 'struct'>;

/** As user code is given each value. These match `ValueOf`, which infers the same from a schema. */
const READ: Record<ScalarKind, string> = {
  tinyint: 'number',
  smallint: 'number',
  int: 'number',
  bigint: 'bigint',
  float: 'number',
  double: 'number',
  decimal: 'string',
  boolean: 'boolean',
  string: 'string',
  binary: 'Uint8Array',
  date: 'Date',
  timestamp: 'Date',
  timestamp_ntz: 'Date',
  interval: 'string',
  dayTimeInterval: 'string',
  yearMonthInterval: 'string',
  void: 'null',
  object: 'unknown',
};

const TIME = 'Date | string | number';
const EXACT_NUMBER = 'bigint | number | string';

/** What a producer may send. These match `EventOf`. */
const SENT = { ...READ, bigint: EXACT_NUMBER, decimal: EXACT_NUMBER, date: TIME, timestamp: TIME, timestamp_ntz: TIME };

/** A name as a TypeScript string, so that no name can end its quotes or its line. */
export function literal(name: string): string {
  return JSON.stringify(name).replace(/[\u2028\u2029]/g, (each) => `\\u${each.charCodeAt(0).toString(16)}`);
}

export function property(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : literal(name);
}

/** Of a struct's fields that share a name, the last is the one that user code gets. */
export function rowMembers(columns: readonly Field[]): string[] {
  const types = new Map(columns.map(({ name, type }) => [name, type]));
  return [...types].map(([name, type]) => `${property(name)}: ${readType(type)}`);
}

export function eventMembers(columns: readonly Field[]): string[] {
  return columns.map(({ name, type }) => `${property(name)}?: ${sentType(type)} | null`);
}

function readType(type: DataType): string {
  return type.kind === 'void' ? 'null' : `${presentType(type)} | null`;
}

function presentType(type: DataType): string {
  if (type.kind === 'array') return `(${readType(type.element)})[]`;
  if (type.kind === 'map') return `Map<${presentType(type.key)}, ${readType(type.value)}>`;
  return type.kind === 'struct' ? `{ ${rowMembers(type.fields).join('; ')} }` : READ[type.kind];
}

function sentType(type: DataType): string {
  if (type.kind === 'array') return `readonly (${sentType(type.element)} | null)[]`;
  if (type.kind === 'map') return 'unknown';
  return type.kind === 'struct' ? `{ ${eventMembers(type.fields).join('; ')} }` : SENT[type.kind];
}
