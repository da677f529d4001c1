import { invalidQuery } from '../../../query/errors.ts';
import { literal, type Expr } from '../../../query/expr.ts';
import {
  BIGINT,
  BOOLEAN,
  DATE,
  decimalOf,
  DOUBLE,
  INT,
  STRING,
  structOf,
  TIMESTAMP,
  type DataType,
  type StructType,
} from '../../../query/types.ts';
import type { Row } from '../../../query/values.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { strictCall } from '../../evaluators.ts';
import { MAX_PRECISION } from '../../numbers/decimal-types.ts';
import { ANY_STRUCT } from '../../parameters.ts';
import { coerceArguments, requireConstant } from '../../signature.ts';
import { documentReader, type Reading } from '../document-misfits.ts';
import { OPTIONS, Options, schemaOf } from '../document-options.ts';
import { schemaText } from '../json/inference.ts';
import { STRICT_STRING } from '../strict-parameters.ts';
import { cellReader, cellsWriter } from './cells.ts';
import { lineJoiner, lineSplitter } from './line.ts';

function csvReader({ fields }: StructType, { options, onMisfit }: Reading): (line: string) => Row {
  const split = lineSplitter(options);
  const nothing = options.text('nullValue') ?? '';
  const readers = fields.map((field) => cellReader(field.type, options));
  return (line) => {
    const cells = split(line);
    if (cells.length !== readers.length) onMisfit();
    return readers.map((read, index) => {
      const cell = cells[index] || nothing;
      return cell === nothing ? null : (read(cell) ?? onMisfit());
    });
  };
}

function fromCsv({ name, args }: Call): Expr {
  const operands = coerceArguments(name, args, { args: [STRICT_STRING, STRICT_STRING], optional: [OPTIONS] });
  const type = schemaOf(operands[1]!);
  if (type.kind !== 'struct') throw invalidQuery(`The schema of ${name} must list fields, such as 'a INT, b STRING'.`);
  return strictCall(name, type, operands, documentReader(type, new Options(operands[2]), csvReader));
}

function toCsv({ name, args }: Call): Expr {
  const operands = coerceArguments(name, args, { args: [ANY_STRUCT], optional: [OPTIONS] });
  const options = new Options(operands[1]);
  const join = lineJoiner(options);
  const write = cellsWriter(operands[0]!.type as StructType, options);
  return strictCall(name, STRING, operands, (values: Row) => join(write(values)) || null);
}

function cellType(text: string, options: Options): DataType {
  const digits = /^[+-]?0*(\d+)$/.exec(text)?.[1]?.length ?? Infinity;
  const wholeTypes = digits <= MAX_PRECISION ? [INT, BIGINT, decimalOf(digits, 0)] : [];
  if (/^\d\d?:\d\d/.test(text)) return TIMESTAMP;
  const dateTypes = /^\d{4}-\d\d-\d\d$/.test(text) || options.text('dateFormat') ? [DATE] : [];
  return (
    [...wholeTypes, DOUBLE, ...dateTypes, TIMESTAMP, BOOLEAN].find(
      (type) => cellReader(type, options)(text) !== undefined,
    ) ?? STRING
  );
}

function schemaOfCsv({ name, args }: Call): Expr {
  const [sample, map] = coerceArguments(name, args, { args: [STRICT_STRING], optional: [OPTIONS] });
  const line = requireConstant(`The sample of ${name}`, sample!) as string | null;
  if (line === null) throw invalidQuery(`The sample of ${name} cannot be null.`);
  const options = new Options(map);
  const fields = lineSplitter(options)(line).map((cell, index) => ({
    name: `_c${index}`,
    type: cellType(cell, options),
  }));
  return literal(schemaText(structOf(fields)), STRING);
}

export const CSV_FUNCTIONS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'from_csv',
    usage: 'from_csv(line, schema[, options])',
    summary:
      'Reads a line as a struct. Options: sep, quote, escape, nullValue, ignoreLeadingWhiteSpace, ignoreTrailingWhiteSpace, and the mode and time options of `from_json`.',
    example: [`from_csv('1,"a,b"', 'n INT, s STRING')`, '{1, a,b}'],
    resolve: fromCsv,
  }),
  defineFunction({
    name: 'to_csv',
    usage: 'to_csv(struct[, options])',
    summary: 'A struct as a line. It takes the options of `from_csv`, and quoteAll.',
    example: ["to_csv(struct(1, 'a,b'))", '1,"a,b"'],
    resolve: toCsv,
  }),
  defineFunction({
    name: 'schema_of_csv',
    usage: 'schema_of_csv(sample[, options])',
    summary: 'The schema of a constant sample, for `from_csv`.',
    example: ["schema_of_csv('1,a')", 'STRUCT<_c0: INT, _c1: STRING>'],
    resolve: schemaOfCsv,
  }),
];
