// JSON as Spark reads it. `JSON.parse` will not do: it rounds large numbers, reorders and merges keys, and refuses
// single quotes and text after the value.

export type Json = null | boolean | string | JsonNumber | Json[] | JsonObject;

export class JsonNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  get isInteger(): boolean {
    return /^-?\d+$/.test(this.text);
  }

  get value(): number {
    return Number(this.text.replace('INF', 'Infinity'));
  }
}

export class JsonObject {
  readonly entries: (readonly [string, Json])[] = [];
}

/** What a reader allows beyond strict JSON. */
export interface Dialect {
  readonly singleQuotes?: boolean;
  readonly controlCharacters?: boolean;
  readonly nonFiniteNumbers?: boolean;
  readonly leadingZeros?: boolean;
  readonly bareKeys?: boolean;
  readonly comments?: boolean;
}

const MAX_DEPTH = 1000;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.])/y;
const PADDED_NUMBER = /-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.])/y;
const BARE_KEY = /[\p{L}\d_$@#*+-]+/uy;
const COMMENT = /\/\/.*|\/\*[^]*?\*\//y;
const NON_FINITE = /NaN|[+-]?Infinity|[+-]INF/y;
const KEYWORD = /(?:true|false|null)(?!\w)/y;
const END_OF_WORD = /[ \t\r\n]|$/y;
const UNICODE_ESCAPE = /u[\da-fA-F]{4}/y;
const ESCAPES = new Map(Object.entries({ b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' }));

/** Each method gives undefined where the text is malformed. */
class Parser {
  readonly #text: string;
  readonly #dialect: Dialect;
  #position = 0;

  constructor(text: string, dialect: Dialect) {
    this.#text = text;
    this.#dialect = dialect;
  }

  value(depth: number): Json | undefined {
    if (this.#skip('{')) return depth < MAX_DEPTH ? this.#object(depth + 1) : undefined;
    if (this.#skip('[')) return depth < MAX_DEPTH ? this.#array(depth + 1) : undefined;
    const next = this.#peek();
    if (next === '"' || next === "'") return this.#string();
    const { leadingZeros, nonFiniteNumbers } = this.#dialect;
    const number =
      this.#take(leadingZeros ? PADDED_NUMBER : NUMBER) ?? (nonFiniteNumbers ? this.#take(NON_FINITE) : undefined);
    if (number !== undefined) {
      return depth > 0 || this.#take(END_OF_WORD) !== undefined ? new JsonNumber(number) : undefined;
    }
    const keyword = this.#take(KEYWORD);
    if (keyword === undefined) return undefined;
    return keyword === 'null' ? null : keyword === 'true';
  }

  #object(depth: number): JsonObject | undefined {
    const object = new JsonObject();
    if (this.#skip('}')) return object;
    do {
      const key = this.#key();
      const value = this.#skip(':') ? this.value(depth) : undefined;
      if (key === undefined || value === undefined) return undefined;
      object.entries.push([key, value]);
    } while (this.#skip(','));
    return this.#skip('}') ? object : undefined;
  }

  #key(): string | undefined {
    this.#peek();
    return (this.#dialect.bareKeys ? this.#take(BARE_KEY) : undefined) ?? this.#string();
  }

  #array(depth: number): Json[] | undefined {
    const items: Json[] = [];
    if (this.#skip(']')) return items;
    do {
      const item = this.value(depth);
      if (item === undefined) return undefined;
      items.push(item);
    } while (this.#skip(','));
    return this.#skip(']') ? items : undefined;
  }

  #string(): string | undefined {
    const quote = this.#peek();
    if (quote !== '"' && !(quote === "'" && this.#dialect.singleQuotes)) return undefined;
    let result = '';
    let start = ++this.#position;
    for (;;) {
      const character = this.#text[this.#position++];
      if (character === undefined || (character < ' ' && !this.#dialect.controlCharacters)) return undefined;
      if (character !== quote && character !== '\\') continue;
      result += this.#text.slice(start, this.#position - 1);
      if (character === quote) return result;
      const escaped = this.#escape();
      if (escaped === undefined) return undefined;
      result += escaped;
      start = this.#position;
    }
  }

  #escape(): string | undefined {
    const code = this.#take(UNICODE_ESCAPE);
    if (code !== undefined) return String.fromCharCode(parseInt(code.slice(1), 16));
    const character = this.#text.charAt(this.#position++);
    return `"'\\/`.includes(character) ? character : ESCAPES.get(character);
  }

  /** The next character that is neither white space nor in a comment. */
  #peek(): string | undefined {
    for (;;) {
      const next = this.#text[this.#position];
      if (next === ' ' || next === '\n' || next === '\r' || next === '\t') this.#position++;
      else if (next !== '/' || !this.#dialect.comments || !this.#take(COMMENT)) return next;
    }
  }

  #skip(character: string): boolean {
    const found = this.#peek() === character;
    if (found) this.#position++;
    return found;
  }

  #take(form: RegExp): string | undefined {
    form.lastIndex = this.#position;
    if (!form.test(this.#text)) return undefined;
    return this.#text.slice(this.#position, (this.#position = form.lastIndex));
  }
}

/** For the functions that take no options. */
export const LENIENT: Dialect = { singleQuotes: true, controlCharacters: true };

/** The first value in the text, or undefined if it is malformed. */
export function parseJson(text: string, dialect: Dialect): Json | undefined {
  return new Parser(text, dialect).value(0);
}
