import { invalidQuery } from '../../../query/errors.ts';
import { literal, type Expr } from '../../../query/expr.ts';
import { decimalOf, STRING, type DecimalType } from '../../../query/types.ts';
import type { Long, Value } from '../../../query/values.ts';
import { defineFunction, rememberLast, type Call, type FunctionDefinition } from '../../define.ts';
import { strictCall } from '../../evaluators.ts';
import { decimalFor } from '../../numbers/decimal-types.ts';
import { ANY, NUMERIC, oneOf, typeClass } from '../../parameters.ts';
import { coerceArguments, expectArguments, requireConstant } from '../../signature.ts';
import { isDatetime } from '../../type-tests.ts';
import { tryVersion } from '../try-version.ts';
import { STRICT_INT, STRICT_NUMBER, STRICT_STRING } from '../strict-parameters.ts';
import { decimalFormatter, groupedPattern } from './decimal-format.ts';
import { numberReader, parseNumberTemplate, printNumber, type NumberTemplate } from './number-template.ts';
import { printfFormatter, refuseUnsupported } from './printf.ts';

const AS_DECIMAL = typeClass('a number', (type) => NUMERIC.accept(type) && decimalFor(type));

function constantFormat(name: string, format: Expr): string | null {
  return requireConstant(`The format of ${name}`, format) as string | null;
}

function templateOf(name: string, format: Expr): NumberTemplate | undefined {
  const text = constantFormat(name, format);
  return text === null ? undefined : parseNumberTemplate(text);
}

function binaryToChar({ name, args, invoke }: Call): Expr {
  const format = constantFormat(name, args[1]!)?.toLowerCase();
  if (format === 'hex' || format === 'base64') return invoke(format, [args[0]!]);
  if (format === 'utf-8') return invoke('decode', args);
  throw invalidQuery(`For binary, the format of ${name} must be 'hex', 'base64' or 'utf-8'.`);
}

function toChar(call: Call): Expr {
  const { name, args, invoke } = call;
  expectArguments(name, args, 2);
  if (isDatetime(args[0]!.type)) return invoke('date_format', args);
  if (args[0]!.type.kind === 'binary') return binaryToChar(call);
  const operands = coerceArguments(name, args, { args: [AS_DECIMAL, STRING] });
  const template = templateOf(name, operands[1]!);
  if (!template) return literal(null, STRING);
  const { scale } = operands[0]!.type as DecimalType;
  return strictCall(name, STRING, operands, (unscaled: bigint) => printNumber(unscaled, scale, template));
}

const TO_NUMBER = defineFunction({
  name: 'to_number',
  usage: 'to_number(text, format)',
  summary: 'Reads a decimal in a format of `to_char`.',
  example: ["to_number('$1,234.5', '$9,999.99')", '1234.50'],
  resolve: ({ name, args }) => {
    const operands = coerceArguments(name, args, { args: [STRING, STRING] });
    const template = templateOf(name, operands[1]!);
    return template
      ? strictCall(name, template.type, operands, numberReader(template))
      : literal(null, decimalOf(10, 0));
  },
});

export const FORMATS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'format_string',
    aliases: ['printf'],
    usage: 'format_string(format, a, b, ...)',
    summary: "Fills in a format of Java's, with the conversions s, d, f, e, g, x, o, c, b and n.",
    example: ["format_string('%s=%03d', 'gate', 7)", 'gate=007'],
    args: [STRING],
    rest: ANY,
    returns: (_, [format]) => {
      if (format?.kind === 'literal' && format.value !== null) refuseUnsupported(format.value as string);
      return STRING;
    },
    acceptsNulls: true,
    prepare: ({ types }) => {
      const formatterFor = rememberLast((format: string) => printfFormatter(format, types.slice(1)));
      return (format: string | null, ...values: Value[]) => format && formatterFor(format)(values);
    },
  }),
  defineFunction({
    name: 'format_number',
    usage: 'format_number(x, places), format_number(x, pattern)',
    summary:
      "A number with commas and so many decimal places, or in a pattern such as '#,##0.0#'. Halves round to even.",
    example: ['format_number(1234.567, 2)', '1,234.57'],
    args: [STRICT_NUMBER, oneOf(STRICT_INT, STRICT_STRING)],
    returns: STRING,
    prepare: ({ types: [type] }) => {
      const formatterFor = rememberLast((format: number | string) =>
        decimalFormatter(typeof format === 'string' ? format : groupedPattern(format), type!),
      );
      return (value: Long, format: number | string) =>
        typeof format === 'number' && format < 0 ? null : formatterFor(format)(value);
    },
  }),
  defineFunction({
    name: 'to_char',
    aliases: ['to_varchar'],
    usage: 'to_char(x, format)',
    summary:
      "A number in a format of 0, 9, `,`, `.`, $, S, MI and PR; a time as in `date_format`; or binary as 'hex', 'base64' or 'utf-8'.",
    example: ["to_char(-1234.5, 'S9,999.00')", '-1,234.50'],
    resolve: toChar,
  }),
  TO_NUMBER,
  tryVersion(TO_NUMBER, "'12x', '999'"),
];
