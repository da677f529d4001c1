// Each shape makes a relation from others, so that they compose in any order.
import { Random } from '../../conformance/generator/random.ts';
import { LEAVES, table } from './leaves.ts';
import { type Dialect, exactOf, listOf, type Relation, type Term, Writer } from './writer.ts';

const MOST_ROWS = 3000;

/** `another` makes a second input. */
type Shape = (writer: Writer, input: Relation, another: () => Relation) => Relation;

/** The same rows without their inexact columns, for shapes that compare whole rows. */
function exact(writer: Writer, input: Relation): Relation {
  const columns = exactOf(input.columns);
  if (columns.length === input.columns.length) return input;
  return writer.select(
    columns.length > 0 ? columns : writer.some(columns, 1),
    `FROM ${writer.from(input)}`,
    input.size,
  );
}

function where(writer: Writer, input: Relation, condition: string): Relation {
  return writer.select(input.columns, `FROM ${writer.from(input)} WHERE ${condition}`, input.size);
}

function partitionBy(writer: Writer, columns: readonly Term[]): string {
  return writer.oneIn(4) ? '' : `PARTITION BY ${listOf(writer.some(columns, 1))} `;
}

const filter: Shape = (writer, input) => where(writer, input, writer.condition(input.columns));

const project: Shape = (writer, input) => {
  const terms = [...writer.some(input.columns, 3), writer.expression(input.columns)];
  return writer.select(terms, `FROM ${writer.from(input)}`, input.size);
};

const explode: Shape = (writer, input) => {
  const items = listOf(writer.random.times(2, () => writer.term(input.columns, 'whole')));
  const item: Term = { kind: 'whole', sql: writer.either(`explode(array(${items}))`, `unnest([${items}])`) };
  return writer.select([...writer.some(input.columns, 2), item], `FROM ${writer.from(input)}`, input.size * 2);
};

const aggregate: Shape = (writer, input) => {
  const { columns } = input;
  const keys = writer.oneIn(5) ? [] : writer.some(columns, 2);
  const aggregates = writer.random.times(1 + writer.random.below(3), () => writer.aggregate(columns));
  const groupBy = keys.length === 0 ? '' : ` GROUP BY ${listOf(keys)}`;
  const having = writer.random.pick([
    ` HAVING sum(${writer.number(columns).sql}) > 0`,
    ` HAVING count(*) ${writer.comparison()} 2`,
    ` HAVING ${writer.clockCondition(`max(${writer.term(columns, 'time').sql})`)}`,
  ]);
  const size = keys.length === 0 ? 1 : Math.min(input.size, 8 ** keys.length);
  return writer.select(
    [...keys, ...aggregates],
    `FROM ${writer.from(input)}${groupBy}${writer.oneIn(2) ? having : ''}`,
    size,
  );
};

const distinct: Shape = (writer, input) => {
  const selected = writer.select(writer.some(input.columns, 3), `FROM ${writer.from(input)}`, input.size);
  return { ...selected, sql: selected.sql.replace('SELECT', 'SELECT DISTINCT') };
};

function match(writer: Writer, left: Relation, right: Relation): string {
  const key = writer.key(left.columns);
  const equals = writer.oneIn(8) ? 'IS NOT DISTINCT FROM' : '=';
  const equality = `${key.sql} ${equals} ${writer.term(right.columns, key.kind).sql}`;
  const inequality = `${writer.number(left.columns).sql} ${writer.comparison()} ${writer.number(right.columns).sql}`;
  const oneSided = writer.condition(writer.random.pick([left, right]).columns);
  if (writer.oneIn(2)) return equality;
  return writer.random.pick([`${equality} AND ${inequality}`, `${equality} AND ${oneSided}`, inequality]);
}

const join: Shape = (writer, input, another) => {
  const other = writer.oneIn(6) ? table(writer) : another();
  const [left, right] = writer.oneIn(2) ? [input, other] : [other, input];
  const kind = writer.random.pick(['INNER', 'INNER', 'LEFT', 'LEFT', 'RIGHT', 'FULL', 'SEMI', 'ANTI']);
  const filters = kind === 'SEMI' || kind === 'ANTI';
  const terms = filters ? left.columns : [...writer.some(left.columns, 3), ...writer.some(right.columns, 3)];
  const rest = `FROM ${writer.from(left)} ${kind} JOIN ${writer.from(right)} ON ${match(writer, left, right)}`;
  return writer.select(terms, rest, filters ? left.size : left.size * right.size + left.size + right.size);
};

const subquery: Shape = (writer, input, another) => {
  const inner = another();
  const from = `FROM ${writer.from(inner)}`;
  const key = writer.key(input.columns);
  const innerKey = writer.term(inner.columns, key.kind).sql;
  const not = writer.oneIn(2) ? 'NOT ' : '';
  const correlation = writer.oneIn(2) ? ` WHERE ${innerKey} = ${key.sql}` : '';
  const total = writer.random.pick(['count', 'sum', 'max', 'min']);
  const scalar = `(SELECT ${total}(${writer.term(inner.columns, 'whole').sql}) ${from}${correlation})`;
  if (writer.oneIn(5)) {
    return writer.select([...input.columns, { sql: scalar, kind: 'whole' }], `FROM ${writer.from(input)}`, input.size);
  }
  const condition = writer.random.pick([
    `${key.sql} ${not}IN (SELECT ${innerKey} ${from})`,
    `${not}EXISTS (SELECT 1 ${from} WHERE ${match(writer, input, inner)})`,
    `${writer.number(input.columns).sql} ${writer.comparison()} ${scalar}`,
  ]);
  return where(writer, input, writer.oneIn(8) ? `${condition} OR ${writer.condition(input.columns)}` : condition);
};

const setOperation: Shape = (writer, input, another) => {
  const kinds = writer.random.times(1 + writer.random.below(2), () => writer.random.pick(['text', 'whole'] as const));
  const [left, right] = [input, another()].map((side) => {
    const terms = kinds.map((kind) => writer.term(side.columns, kind));
    return writer.select(terms, `FROM ${writer.from(side)}`, side.size);
  }) as [Relation, Relation];
  const operator = writer.random.pick(['UNION', 'EXCEPT', 'INTERSECT']) + writer.random.pick(['', ' ALL']);
  return { ...left, sql: `${left.sql} ${operator} ${right.sql}`, size: left.size + right.size };
};

const rank: Shape = (writer, given) => {
  const input = exact(writer, given);
  const { columns } = input;
  const name = writer.random.pick(['row_number', 'row_number', 'rank', 'dense_rank']);
  const order = name === 'row_number' ? writer.totalOrder(columns) : writer.order(writer.some(columns, 2));
  const call = `${name}() OVER (${partitionBy(writer, columns)}ORDER BY ${order})`;
  const bound = writer.random.pick(['= 1', '<= 2', '< 4', '= 2']);
  if (writer.oneIn(3)) return writer.select(columns, `FROM ${writer.from(input)} QUALIFY ${call} ${bound}`, input.size);
  const ranked = writer.select([...columns, { sql: call, kind: 'whole' }], `FROM ${writer.from(input)}`, input.size);
  return writer.oneIn(4) ? ranked : where(writer, ranked, `${ranked.columns.at(-1)!.sql} ${bound}`);
};

const over: Shape = (writer, given) => {
  const input = exact(writer, given);
  const { columns } = input;
  const [partition, order] = [partitionBy(writer, columns), `ORDER BY ${writer.totalOrder(columns)}`];
  const [value] = writer.some(columns, 1) as [Term];
  const total = writer.plainAggregate(columns);
  const start = writer.random.pick(['UNBOUNDED PRECEDING', '2 PRECEDING', '1 PRECEDING', 'CURRENT ROW']);
  const end = writer.random.pick(['CURRENT ROW', 'CURRENT ROW', '1 FOLLOWING', 'UNBOUNDED FOLLOWING']);
  const frame = `BETWEEN ${start} AND ${end}`;
  const number = writer.term(columns, 'whole').sql + writer.random.pick(['', ' DESC']);
  const offset = `${writer.random.pick(['lag', 'lead'])}(${value.sql}, ${1 + writer.random.below(2)})`;
  const edge = writer.random.pick(['first_value', 'last_value']);
  const call = writer.random.pick<Term>([
    { ...total, sql: `${total.sql} OVER (${partition})` },
    { ...total, sql: `${total.sql} OVER (${partition}ORDER BY ${writer.order(writer.some(columns, 2))})` },
    { ...total, sql: `${total.sql} OVER (${partition}${order} ROWS ${frame})` },
    { ...total, sql: `${total.sql} OVER (${partition}ORDER BY ${number} RANGE ${frame})` },
    { ...value, sql: `${offset} OVER (${partition}${order})` },
    { ...value, sql: `${offset} OVER (${partition}${order})` },
    { ...value, sql: `${edge}(${value.sql}) OVER (${partition}${order} ROWS ${frame})` },
    { kind: 'whole', sql: `ntile(3) OVER (${partition}${order})` },
  ]);
  return writer.select([...columns, call], `FROM ${writer.from(input)}`, input.size);
};

const limit: Shape = (writer, given) => {
  const input = exact(writer, given);
  const [count, offset] = [1 + writer.random.below(5), writer.oneIn(5) ? ' OFFSET 2' : ''];
  const rest = `FROM ${writer.from(input)} ORDER BY ${writer.totalOrder(input.columns)} LIMIT ${count}${offset}`;
  return writer.select(input.columns, rest, count);
};

const clock: Shape = (writer, input) => {
  const condition = writer.clockCondition(writer.term(input.columns, 'time').sql);
  const more = writer.random.pick(['', '', ' AND ', ' OR ']);
  return where(writer, input, more === '' ? condition : condition + more + writer.condition(input.columns));
};

const COMMON = [aggregate, join, subquery, rank, over, setOperation];
const SHAPES = [...COMMON, ...COMMON, aggregate, join, filter, project, explode, distinct, limit, clock];

function relation(writer: Writer, depth: number): Relation {
  if (depth === 0) return writer.random.pick(LEAVES)(writer, writer.random.pick(['a', 'b']));
  const input = relation(writer, depth - 1);
  const made = writer.random.pick(SHAPES)(writer, input, () => relation(writer, writer.random.below(depth)));
  return made.size <= MOST_ROWS ? made : input;
}

export function queryOf(seed: number, dialect: Dialect): string {
  const writer = new Writer(new Random(seed), dialect);
  return relation(writer, writer.random.pick([1, 2, 2, 3, 3, 4])).sql;
}
