// The options that the JSON and CSV functions take as a constant map, and the schemas that they take as text.
import { invalidQuery, messageOf } from '../../query/errors.ts';
import type { Expr } from '../../query/expr.ts';
import { didYouMean } from '../../query/nearest.ts';
import { mapOf, STRING, type DataType } from '../../query/types.ts';
import type { MapValue } from '../../query/values.ts';
import { unsupported } from '../../sql/mistakes.ts';
import { parseSchema, parseType } from '../../sql/parse.ts';
import { requireConstant } from '../signature.ts';

export const OPTIONS = mapOf(STRING, STRING);

/** Those that any of the functions takes. Spark ignores an option that does not apply, and so do we. */
const SUPPORTED = [
  'mode',
  'dateFormat',
  'timestampFormat',
  'timestampNTZFormat',
  'timeZone',
  'ignoreNullFields',
  'pretty',
  'allowSingleQuotes',
  'allowUnquotedControlChars',
  'allowNonNumericNumbers',
  'allowNumericLeadingZeros',
  'allowUnquotedFieldNames',
  'allowComments',
  'primitivesAsString',
  'sortKeys',
  'columnNameOfCorruptRecord',
  'multiLine',
  'header',
  'sep',
  'delimiter',
  'quote',
  'escape',
  'quoteAll',
  'nullValue',
  'ignoreLeadingWhiteSpace',
  'ignoreTrailingWhiteSpace',
] as const;

type OptionName = (typeof SUPPORTED)[number];

export class Options {
  readonly #values = new Map<OptionName, string>();

  constructor(map: Expr | undefined) {
    const entries = (map && (requireConstant('The options', map) as MapValue | null)) ?? [];
    for (const [given, value] of entries as readonly (readonly [string, string | null])[]) {
      const name = SUPPORTED.find((known) => known.toLowerCase() === given.toLowerCase());
      if (!name) throw invalidQuery(`Tidemark does not support the option '${given}'.${didYouMean(given, SUPPORTED)}`);
      if (value !== null) this.#values.set(name, value);
    }
  }

  text(name: OptionName): string | undefined {
    return this.#values.get(name);
  }

  flag(name: OptionName, usual: boolean): boolean {
    const value = this.text(name)?.toLowerCase() ?? String(usual);
    if (value !== 'true' && value !== 'false') throw invalidQuery(`The option ${name} must be 'true' or 'false'.`);
    return value === 'true';
  }
}

/** Reads `a INT, b STRING`, or a type such as `ARRAY<INT>`. */
export function schemaOf(arg: Expr): DataType {
  const text = requireConstant('The schema', arg);
  if (typeof text !== 'string') throw invalidQuery("The schema must be a string such as 'a INT, b STRING'.");
  if (/^\s*\{/.test(text)) throw unsupported('A schema in JSON', undefined, "Write it like 'a INT, b STRING'.");
  try {
    return /^\s*(?:array|map)\s*</i.test(text) ? parseType(text) : parseSchema(text);
  } catch (error) {
    throw invalidQuery(`'${text}' is not a schema such as 'a INT, b STRING'. ${messageOf(error).split('\n')[0]}`);
  }
}
