import { zonedTimeParser } from '../expressions/time/pattern-parser.ts';
import { resolveZone } from '../expressions/time/zones.ts';
import { isIntegral } from '../expressions/type-tests.ts';
import type { UserFunction } from '../expressions/user-function.ts';
import { buildRelation } from '../query/build-relation.ts';
import { parseDurationMs } from '../query/duration.ts';
import { invalidQuery, TidemarkError } from '../query/errors.ts';
import type { RecordFormat, SourcePlan, TablePlan } from '../query/pipeline-plan.ts';
import type { Pipeline, Schema, SourceDefinition, TableDefinition, ViewDefinition } from '../query/pipeline.ts';
import type { Relation } from '../query/syntax.ts';
import { type Field, typeName } from '../query/types.ts';
import { parseQuery, parseType } from '../sql/parse.ts';
import { delayMsOfText } from './delay.ts';

const DEFAULT_FUTURE_SKEW = '1 hour';

export type CatalogEntry = { readonly name: string } & (
  | { readonly kind: 'source'; readonly plan: SourcePlan; readonly watermark: SourceDefinition['watermark'] }
  | { readonly kind: 'table'; readonly plan: TablePlan }
  | { readonly kind: 'view'; readonly relation: Relation }
);

/** What a query can name. The keys are in lower case. */
export interface Catalog {
  readonly inputs: Map<string, CatalogEntry>;
  readonly functions: ReadonlyMap<string, UserFunction>;
}

/** Holds no views yet: each is added once it has been checked, so that it reads only those before it. */
export function catalogOf({ sources, tables = {}, functions = {} }: Pipeline): Catalog {
  const inputs = new Map<string, CatalogEntry>();
  for (const [name, source] of Object.entries(sources)) {
    const plan = within(`Source '${name}'`, () => sourcePlan(name, source));
    inputs.set(name.toLowerCase(), { kind: 'source', name, plan, watermark: source.watermark });
  }
  for (const [name, table] of Object.entries(tables)) {
    const plan = within(`Table '${name}'`, () => tablePlan(name, table));
    inputs.set(name.toLowerCase(), { kind: 'table', name, plan });
  }
  const registered = Object.entries(functions).map(([name, { args, returns, call }]) => {
    const typed = (): UserFunction => ({ args: args.map(parseType), returns: parseType(returns), call });
    return [name.toLowerCase(), within(`Function '${name}'`, typed)] as const;
  });
  return { inputs, functions: new Map(registered) };
}

export function relationOf({ sql, stream }: ViewDefinition, catalog: Catalog): Relation {
  return stream ? buildRelation(stream, inputNames(catalog)) : parseQuery(sql!);
}

export function inputNames({ inputs }: Catalog): string[] {
  return [...inputs.values()].map(({ name }) => name);
}

/** Says which part of the pipeline a mistake is in. */
export function within<Result>(part: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof TidemarkError) throw invalidQuery(`${part}: ${error.message}`);
    if (error instanceof RangeError && error.message.includes('call stack')) {
      throw invalidQuery(`${part}: It is nested too deeply. Simplify it, or split it into several queries.`);
    }
    throw error;
  }
}

export function fieldsOf(schema: Schema): Field[] {
  return Object.entries(schema).map(([name, type]) => ({
    name,
    type: within(`column '${name}'`, () => parseType(type)),
  }));
}

/** Where a watermark's column is in the schema, as it is spelt there. */
function pathTo(column: string, fields: readonly Field[]): string[] | undefined {
  for (const { name, type } of fields) {
    if (column.toLowerCase() === name.toLowerCase()) return [name];
    if (type.kind !== 'struct' || !column.toLowerCase().startsWith(`${name.toLowerCase()}.`)) continue;
    const rest = pathTo(column.slice(name.length + 1), type.fields);
    if (rest) return [name, ...rest];
  }
  return undefined;
}

function sourcePlan(name: string, source: SourceDefinition): SourcePlan {
  const { watermark, fromMessage = {}, maxFutureSkew = DEFAULT_FUTURE_SKEW, idleTimeout } = source;
  const format = formatOf(source);
  return {
    ...format,
    name,
    fromMessage: new Map(Object.entries(fromMessage)),
    keepsUnmatched: source.unmatchedEvents === 'keep',
    watermark: watermark && {
      delayMs: within('watermark.delay', () => delayMsOfText(watermark.delay)),
      path: watermark.expression === undefined ? pathTo(watermark.column, format.fields) : undefined,
    },
    maxFutureSkewMs: parseDurationMs(maxFutureSkew),
    mayLeadClock: source.maxFutureSkew !== undefined,
    idleTimeoutMs: idleTimeout === undefined ? undefined : parseDurationMs(idleTimeout),
  };
}

function tablePlan(name: string, table: TableDefinition): TablePlan {
  const { rows, lookup } = table;
  const format = formatOf(table);
  return {
    ...format,
    name,
    rows: rows ?? [],
    lookup: lookup && {
      table: lookup.table,
      key: lookup.key.map((column) => keyField(format.fields.find((field) => field.name === column)!)),
      cacheMs: parseDurationMs(lookup.cache ?? '0 seconds'),
      hasStandIn: rows !== undefined,
    },
  };
}

/** A value of any other type can be stored in several ways, and a look-up must ask for the exact one. */
function keyField(field: Field): Field {
  const { name, type } = field;
  if (isIntegral(type) || ['string', 'decimal', 'binary'].includes(type.kind)) return field;
  throw invalidQuery(
    `The key '${name}' cannot be of type ${typeName(type)}. Declare it as DynamoDB stores it: as string, binary, ` +
      'a whole number or a decimal. The join can convert its own side, for example with date_format.',
  );
}

function formatOf({
  schema,
  timestampFormat,
  timeZone = 'UTC',
  epochUnit,
}: SourceDefinition | TableDefinition): RecordFormat {
  if (!resolveZone(timeZone)) throw invalidQuery(`'${timeZone}' is not a time zone. Write it like 'Europe/Berlin'.`);
  // A wrong pattern throws now, and not with the first event.
  if (timestampFormat !== undefined) zonedTimeParser(timestampFormat);
  return { fields: fieldsOf(schema), timestampFormat, timeZone, epochUnit };
}
