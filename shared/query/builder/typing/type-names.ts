/**
 * Reads the names of Spark types at compile time. A type is its name, such as `'array<int>'`. The builder adds
 * `' not null'` where it knows that much, and plain `string` stands for a type that only the planner knows.
 */

type Space = ' ' | '\n' | '\t';

type Trim<Text> = Text extends `${Space}${infer Rest}` | `${infer Rest}${Space}` ? Trim<Rest> : Text & string;

export type Nullable<Type> = Type extends `${infer Base} not null` ? Base : Type & string;

export type NotNull<Type> = string extends Type ? string : `${Nullable<Type>} not null`;

interface Synonyms {
  byte: 'tinyint';
  short: 'smallint';
  integer: 'int';
  long: 'bigint';
  real: 'float';
  dec: 'decimal';
  numeric: 'decimal';
  char: 'string';
  varchar: 'string';
  timestamp_ltz: 'timestamp';
}

type FirstWord<Text> = Text extends `${infer Head}${'<'}${string}`
  ? FirstWord<Head>
  : Text extends `${infer Head}(${string}`
    ? FirstWord<Head>
    : Text extends `${infer Head} ${string}`
      ? Head
      : Text & string;

type Canonical<Word> = Word extends keyof Synonyms ? Synonyms[Word] : Word;

/** The type without its parameters: `'decimal'` for `'DECIMAL(9,2)'`. */
export type KindOf<Type> = string extends Type ? string : Canonical<Lowercase<FirstWord<Trim<Type>>>>;

type Kind =
  | 'tinyint'
  | 'smallint'
  | 'int'
  | 'bigint'
  | 'float'
  | 'double'
  | 'decimal'
  | 'boolean'
  | 'string'
  | 'binary'
  | 'date'
  | 'timestamp'
  | 'timestamp_ntz'
  | 'interval'
  | 'void'
  | 'array'
  | 'map'
  | 'struct';

/** The name itself where it starts as a Spark type does. Otherwise the reason, which the compiler then shows. */
export type KnownType<Type> = string extends Type
  ? Type
  : KindOf<Type> extends Kind
    ? Type
    : `There is no type '${Type & string}'. Use one of Spark's, such as string, int, double or timestamp`;

type Tally<Text, Mark extends string> = Text extends `${string}${Mark}${infer Rest}` ? [1, ...Tally<Rest, Mark>] : [];

type IsBalanced<Text> = [Tally<Text, '<'>, Tally<Text, '('>] extends [Tally<Text, '>'>, Tally<Text, ')'>]
  ? true
  : false;

/** Splits at the commas that are outside all brackets. */
type Split<Text, Open extends string = '', Done extends string[] = []> = Text extends `${infer Piece},${infer Rest}`
  ? IsBalanced<`${Open}${Piece}`> extends true
    ? Split<Rest, '', [...Done, Trim<`${Open}${Piece}`>]>
    : Split<Rest, `${Open}${Piece},`, Done>
  : [...Done, Trim<`${Open}${Text & string}`>];

/** What stands between a nested type's angle brackets. */
export type PartsOf<Type> = Nullable<Trim<Type>> extends `${string}<${infer Inner}>` ? Split<Inner> : string[];

type AfterName<Text> = Trim<Text> extends `:${infer Type}` ? Trim<Type> : Trim<Text>;

type NameOfField<Text> = Text extends `${infer Head}:${string}` ? FirstWord<Head> : FirstWord<Text>;

type ParseField<Text> = Text extends `\`${infer Name}\`${infer Rest}`
  ? [Name, AfterName<Rest>]
  : Text extends `${NameOfField<Text>}${infer Rest}`
    ? [NameOfField<Text>, AfterName<Rest>]
    : never;

/** A struct's fields, as a schema. */
export type FieldsOf<Type> = { [Field in ParseField<PartsOf<Type>[number]> as Field[0]]: Field[1] };
