import type { Random } from '../../conformance/generator/random.ts';
import { WORDS } from './data.ts';

/** Two engines may round an `inexact` column differently, so it is only ever shown: never compared, grouped or sorted. */
export type Kind = 'text' | 'whole' | 'fraction' | 'time' | 'inexact';

export interface Term {
  readonly sql: string;
  readonly kind: Kind;
}

export interface Relation {
  readonly sql: string;
  /** Their names are unique in the whole query. */
  readonly columns: readonly Term[];
  /** About the most rows that it can have, which keeps joins of joins small. */
  readonly size: number;
}

export type Dialect = 'spark' | 'duckdb';

/** Writes the small parts of a query. Given the same seed, it writes the same query in either dialect. */
export class Writer {
  readonly random: Random;
  readonly #dialect: Dialect;
  #names = 0;

  constructor(random: Random, dialect: Dialect) {
    this.random = random;
    this.#dialect = dialect;
  }

  either(spark: string, duckdb: string): string {
    return this.#dialect === 'spark' ? spark : duckdb;
  }

  oneIn(chances: number): boolean {
    return this.random.below(chances) === 0;
  }

  name(prefix: string): string {
    return prefix + this.#names++;
  }

  from({ sql }: Relation): string {
    return `(${sql}) ${this.name('r')}`;
  }

  select(terms: readonly Term[], rest: string, size: number): Relation {
    const columns = terms.map(({ kind }) => ({ sql: this.name('c'), kind }));
    const list = terms.map(({ sql }, index) => `${sql} AS ${columns[index]!.sql}`);
    return { sql: `SELECT ${list.join(', ')} ${rest}`, columns, size };
  }

  /** A column of that kind, or else something made to stand in for one. */
  term(columns: readonly Term[], kind: Kind): Term {
    const fitting = columns.filter((column) => column.kind === kind);
    if (fitting.length > 0) return this.random.pick(fitting);
    const texts = columns.filter((column) => column.kind === 'text');
    const whole = () => this.term(columns, 'whole').sql;
    if (kind === 'whole') return { kind, sql: texts.length > 0 ? `length(${texts[0]!.sql})` : '(1 + 0)' };
    if (kind === 'text') return { kind, sql: `(CASE WHEN ${whole()} > 1 THEN 'a' WHEN ${whole()} > -1 THEN 'b' END)` };
    if (kind === 'time') return { kind, sql: "TIMESTAMP '2025-05-06 23:45:00'" };
    return { kind, sql: `(CAST(${whole()} AS DOUBLE) * 0.5)` };
  }

  number(columns: readonly Term[]): Term {
    return this.term(columns, this.oneIn(3) ? 'fraction' : 'whole');
  }

  key(columns: readonly Term[]): Term {
    return this.term(columns, this.random.pick(['text', 'whole']));
  }

  /** Up to `most` different columns, and at least one. */
  some(columns: readonly Term[], most: number): Term[] {
    const exact = exactOf(columns);
    if (exact.length === 0) return [this.term(columns, 'whole')];
    return [...new Set(this.random.times(1 + this.random.below(most), () => this.random.pick(exact)))];
  }

  expression(columns: readonly Term[]): Term {
    const [whole, other] = this.random.times(2, () => this.term(columns, 'whole').sql);
    const text = this.term(columns, 'text').sql;
    return this.random.pick<Term>([
      { kind: 'whole', sql: `(${whole} + ${other})` },
      { kind: 'whole', sql: `(${whole} % 3)` },
      { kind: 'whole', sql: `coalesce(${whole}, ${other}, 0)` },
      { kind: 'whole', sql: `(CASE WHEN ${this.condition(columns)} THEN ${whole} ELSE 2 END)` },
      { kind: 'text', sql: `substring(${text}, 1, 1)` },
      { kind: 'text', sql: `coalesce(${text}, 'none')` },
    ]);
  }

  comparison(): string {
    return this.random.pick(['<', '<=', '>', '>=', '<>', '=']);
  }

  condition(columns: readonly Term[]): string {
    const [number, other] = this.random.times(2, () => this.number(columns).sql);
    const simple = this.random.pick([
      `${number} ${this.comparison()} ${this.random.below(5) - 1}`,
      `${number} > ${this.random.below(3)}`,
      `${number} ${this.comparison()} ${other}`,
      `${this.term(columns, 'text').sql} <> '${this.random.pick(WORDS)}'`,
      `${this.key(columns).sql} IS ${this.oneIn(3) ? '' : 'NOT '}NULL`,
    ]);
    return this.oneIn(5) ? `(${simple} ${this.random.pick(['OR', 'OR', 'AND'])} ${this.condition(columns)})` : simple;
  }

  /** The oracle is told the time in place of `$now`. */
  clockCondition(time: string): string {
    const now = this.either('now()', '$now');
    const ago = (minutes: number) => `${now} - INTERVAL ${minutes} MINUTE`;
    const minutes = this.random.pick([4, 10, 25]);
    return this.random.pick([
      `${time} ${this.random.pick(['>', '>=', '<', '<='])} ${ago(minutes)}`,
      `${time} + INTERVAL ${minutes} MINUTE > ${now}`,
      `${time} BETWEEN ${ago(minutes + 10)} AND ${ago(minutes)}`,
      `NOT (${time} > ${ago(minutes)})`,
      `CAST(${time} AS DATE) = ${this.either('current_date()', 'CAST($now AS DATE)')}`,
    ]);
  }

  /** Only equal rows tie in this order, so a query that depends on it has one answer. */
  totalOrder(columns: readonly Term[]): string {
    return this.order([...new Set([...this.some(columns, 2), ...columns])]);
  }

  order(terms: readonly Term[]): string {
    const directions = ['', '', ' DESC', ' DESC', ' NULLS LAST', ' DESC NULLS FIRST'];
    return terms.map(({ sql }) => sql + this.random.pick(directions)).join(', ');
  }

  /** An aggregate that can stand before OVER as well. */
  plainAggregate(columns: readonly Term[]): Term {
    const number = this.number(columns);
    const [sortable] = this.some(columns, 1) as [Term];
    return this.random.pick<Term>([
      { kind: 'whole', sql: 'count(*)' },
      { kind: 'whole', sql: `count(${sortable.sql})` },
      { kind: number.kind, sql: `sum(${number.sql})` },
      { kind: number.kind, sql: `sum(${number.sql})` },
      { kind: sortable.kind, sql: `min(${sortable.sql})` },
      { kind: sortable.kind, sql: `max(${sortable.sql})` },
      { kind: 'inexact', sql: `avg(${number.sql})` },
    ]);
  }

  aggregate(columns: readonly Term[]): Term {
    if (!this.oneIn(3)) return this.plainAggregate(columns);
    const [whole, text, fraction] = (['whole', 'text', 'fraction'] as const).map(
      (kind) => this.term(columns, kind).sql,
    );
    const condition = this.condition(columns);
    return this.random.pick<Term>([
      { kind: 'whole', sql: `count(DISTINCT ${this.key(columns).sql})` },
      { kind: 'whole', sql: `sum(DISTINCT ${whole})` },
      { kind: 'whole', sql: `sum(${whole}) FILTER (WHERE ${condition})` },
      { kind: 'whole', sql: this.either(`count_if(${condition})`, `count(*) FILTER (WHERE ${condition})`) },
      { kind: 'whole', sql: `CAST(${this.random.pick(['bool_and', 'bool_or'])}(${condition}) AS INT)` },
      { kind: 'whole', sql: `${this.random.pick(['bit_and', 'bit_or', 'bit_xor'])}(${whole})` },
      { kind: 'whole', sql: `${this.random.pick(['min_by', 'max_by'])}(${whole} * 2, ${whole})` },
      { kind: 'whole', sql: this.either(`size(collect_set(${text}))`, `count(DISTINCT ${text})`) },
      { kind: 'whole', sql: `CAST(percentile_disc(0.5) WITHIN GROUP (ORDER BY ${whole}) AS BIGINT)` },
      { kind: 'fraction', sql: `median(${fraction})` },
      { kind: 'inexact', sql: `${this.either('percentile', 'quantile_cont')}(${fraction}, 0.25)` },
      { kind: 'inexact', sql: `${this.random.pick(['var_pop', 'var_samp', 'stddev_samp'])}(${fraction})` },
      { kind: 'inexact', sql: `covar_pop(${whole}, ${fraction})` },
      {
        kind: 'text',
        sql: this.either(
          `array_join(sort_array(collect_list(${text})), '')`,
          `coalesce(string_agg(${text}, '' ORDER BY ${text}), '')`,
        ),
      },
    ]);
  }
}

export function exactOf(columns: readonly Term[]): Term[] {
  return columns.filter(({ kind }) => kind !== 'inexact');
}

export function listOf(terms: readonly Term[]): string {
  return terms.map(({ sql }) => sql).join(', ');
}
