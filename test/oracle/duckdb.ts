// DuckDB gives the batch answer with which a streaming result is compared.
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';

export type Row = Record<string, unknown>;

const DUCKDB_TYPES: Record<string, string> = { string: 'VARCHAR' };

let instance: Promise<DuckDBInstance> | undefined;

/** A connection whose tables are its own, and which sorts nulls as Spark does. */
export class Oracle {
  readonly #connection: DuckDBConnection;
  readonly #columns = new Map<string, string[]>();

  private constructor(connection: DuckDBConnection) {
    this.#connection = connection;
  }

  static async open(): Promise<Oracle> {
    instance ??= DuckDBInstance.create(':memory:', {
      threads: '1',
      default_null_order: 'nulls_first_on_asc_last_on_desc',
      autoinstall_known_extensions: 'false',
    });
    return new Oracle(await (await instance).connect());
  }

  /** `schema` has Spark's names of scalar types. */
  async create(table: string, schema: Record<string, string>): Promise<void> {
    const columns = Object.entries(schema).map(([name, type]) => `"${name}" ${DUCKDB_TYPES[type] ?? type}`);
    this.#columns.set(table, Object.keys(schema));
    await this.#connection.run(`CREATE TEMPORARY TABLE "${table}" (${columns.join(', ')})`);
  }

  async insert(table: string, rows: readonly Row[]): Promise<void> {
    if (rows.length === 0) return;
    const columns = this.#columns.get(table)!;
    const tuples = rows.map((row) => `(${columns.map((name) => literal(row[name])).join(', ')})`);
    await this.#connection.run(`INSERT INTO "${table}" VALUES ${tuples.join(', ')}`);
  }

  async query(sql: string): Promise<Row[]> {
    return (await this.#connection.runAndReadAll(sql)).getRowObjectsJS();
  }

  close(): void {
    this.#connection.closeSync();
  }
}

export function literal(value: unknown): string {
  if (value instanceof Date) return `TIMESTAMP '${value.toISOString().slice(0, -1)}'`;
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String((value as number | null) ?? 'NULL');
}

/** Sorted lines of text, which are equal where two engines' rows differ only in order, number type or rounding. */
export function comparable(rows: readonly Row[]): string[] {
  const plain = (_: string, value: unknown) =>
    typeof value === 'bigint' || typeof value === 'number' ? rounded(Number(value)) : value;
  return rows.map((row) => JSON.stringify(row, plain)).sort();
}

/** The odd shift keeps halves, and other values that tests often make, away from the edge between two roundings. */
function rounded(value: number): number | string {
  if (!Number.isFinite(value)) return String(value);
  return Number.isInteger(value) ? value : Math.round(value * 1e5 + 0.0137) / 1e5;
}
