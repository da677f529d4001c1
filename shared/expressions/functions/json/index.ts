import { invalidQuery } from '../../../query/errors.ts';
import { literal, type Expr } from '../../../query/expr.ts';
import { arrayOf, INT, STRING } from '../../../query/types.ts';
import { defineFunction, rememberLast, type Call, type FunctionDefinition } from '../../define.ts';
import { strictCall } from '../../evaluators.ts';
import { ANY_ARRAY, ANY_MAP, ANY_STRUCT, oneOf } from '../../parameters.ts';
import { coerceArguments, requireConstant } from '../../signature.ts';
import { documentReader } from '../document-misfits.ts';
import { OPTIONS, Options, schemaOf } from '../document-options.ts';
import { STRICT_STRING } from '../strict-parameters.ts';
import { JsonObject, LENIENT, parseJson, type Json } from './document.ts';
import { inferType, schemaText } from './inference.ts';
import { parsePath, selectJson } from './path.ts';
import { dialectOf, jsonReader } from './reading.ts';
import { jsonWriter } from './writing.ts';

/** A query often reads several paths from one column, which is then parsed once. */
const parseLeniently: (text: string) => Json | undefined = rememberLast((text) => parseJson(text, LENIENT));

function schemaOfJson({ name, args }: Call): Expr {
  const [sample, map] = coerceArguments(name, args, { args: [STRICT_STRING], optional: [OPTIONS] });
  const text = requireConstant(`The sample of ${name}`, sample!) as string | null;
  const options = new Options(map);
  const json = text === null ? undefined : parseJson(text, dialectOf(options));
  if (json === undefined) throw invalidQuery(`The sample of ${name} is not valid JSON.`);
  return literal(schemaText(inferType(json, options.flag('primitivesAsString', false))), STRING);
}

export const JSON_FUNCTIONS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'get_json_object',
    usage: 'get_json_object(json, path)',
    summary:
      "What a path such as `$.a[0]`, `$['a']` or `$.a[*].b` selects, as text. Null if nothing, or if the JSON is not valid.",
    example: [`get_json_object('{"a":[1,"x"]}', '$.a[1]')`, 'x'],
    args: [STRICT_STRING, STRICT_STRING],
    returns: STRING,
    prepare: () => {
      const stepsOf = rememberLast(parsePath);
      return (text: string, path: string) => {
        const [json, steps] = [parseLeniently(text), stepsOf(path)];
        return json === undefined || !steps ? null : selectJson(json, steps);
      };
    },
  }),
  defineFunction({
    name: 'from_json',
    usage: 'from_json(json, schema[, options])',
    summary:
      'Reads a struct, array or map. What does not fit is null, or fails the row under the mode FAILFAST. Options: mode, dateFormat, timestampFormat, timestampNTZFormat, timeZone, allowSingleQuotes, allowUnquotedControlChars, allowNonNumericNumbers, allowNumericLeadingZeros, allowUnquotedFieldNames, allowComments, columnNameOfCorruptRecord.',
    example: [`from_json('{"a":1,"b":"x"}', 'a INT, b DOUBLE')`, '{1, null}'],
    resolve: ({ name, args }) => {
      const operands = coerceArguments(name, args, { args: [STRICT_STRING, STRICT_STRING], optional: [OPTIONS] });
      const type = schemaOf(operands[1]!);
      return strictCall(name, type, operands, documentReader(type, new Options(operands[2]), jsonReader));
    },
  }),
  defineFunction({
    name: 'to_json',
    usage: 'to_json(x[, options])',
    summary:
      'A struct, array or map as JSON. Options: ignoreNullFields, pretty, sortKeys, dateFormat, timestampFormat, timestampNTZFormat, timeZone.',
    example: ["to_json(named_struct('a', 1, 'b', NULL))", '{"a":1}'],
    resolve: ({ name, args }) => {
      const operands = coerceArguments(name, args, {
        args: [oneOf(ANY_STRUCT, ANY_ARRAY, ANY_MAP)],
        optional: [OPTIONS],
      });
      return strictCall(name, STRING, operands, jsonWriter(operands[0]!.type, new Options(operands[1])));
    },
  }),
  defineFunction({
    name: 'json_array_length',
    usage: 'json_array_length(json)',
    summary: 'The number of elements in a JSON array. Null for anything else.',
    example: ["json_array_length('[1,[2,3]]')", '2'],
    args: [STRICT_STRING],
    returns: INT,
    apply: (text: string) => {
      const json = parseLeniently(text);
      return Array.isArray(json) ? json.length : null;
    },
  }),
  defineFunction({
    name: 'json_object_keys',
    usage: 'json_object_keys(json)',
    summary: 'The keys of a JSON object. Null for anything else.',
    example: [`json_object_keys('{"a":1,"b":{"c":2}}')`, '[a, b]'],
    args: [STRICT_STRING],
    returns: arrayOf(STRING),
    apply: (text: string) => {
      const json = parseLeniently(text);
      return json instanceof JsonObject ? json.entries.map(([key]) => key) : null;
    },
  }),
  defineFunction({
    name: 'schema_of_json',
    usage: 'schema_of_json(sample[, options])',
    summary: 'The schema of a constant sample, for `from_json`. Option: primitivesAsString.',
    example: [`schema_of_json('{"a":[1]}')`, 'STRUCT<a: ARRAY<BIGINT>>'],
    resolve: schemaOfJson,
  }),
];
