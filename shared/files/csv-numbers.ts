// Numbers as spreadsheets write them: 1,234.5 and 1.234,5 and 1 234,5, and (3.25) or 3.25- for a negative one.
import type { FileSettings } from '../query/pipeline.ts';
import type { Field } from '../query/types.ts';
import type { FileContext } from './file-context.ts';

type Mark = NonNullable<FileSettings['decimal']>;

const WHOLE_KINDS = new Set(['tinyint', 'smallint', 'int', 'bigint']);
const NUMBER_KINDS = new Set([...WHOLE_KINDS, 'float', 'double', 'decimal']);

/** Groups of three, or of two before the last as in India. */
function numberPattern(decimal: string, thousands: string): RegExp {
  const separator = `[${thousands} '’\u00A0\u2009\u202F]`;
  const grouped = String.raw`[1-9]\d{0,2}(?:${separator}\d{3})+|[1-9]\d?(?:${separator}\d\d)+${separator}\d{3}`;
  return new RegExp(String.raw`^([+−-]?)(${grouped}|\d*)(?:[${decimal}](\d+))?([eE][+-]?\d+)?$`);
}

const PATTERNS: Record<Mark, RegExp> = { point: numberPattern('.', ','), comma: numberPattern(',', '.') };

export function holdsNumbers(field: Field | undefined): field is Field {
  return field !== undefined && NUMBER_KINDS.has(field.type.kind);
}

/** The decimal mark that most of the cells which can be read only one way have. */
export function decimalMarkOf(cells: readonly string[]): Mark | undefined {
  let lead = 0;
  for (const cell of cells.map(respelt)) lead += Number(PATTERNS.point.test(cell)) - Number(PATTERNS.comma.test(cell));
  if (lead === 0) return undefined;
  return lead > 0 ? 'point' : 'comma';
}

/** Rewrites a column's cells as plain numbers. What is no number stays as it is, for the decoder to reject. */
export function numberReader(
  field: Field,
  knownMark: Mark | undefined,
  delimiter: string,
  file: FileContext,
): (cell: string, line: number) => string {
  let mark = knownMark;
  return (cell, line) => {
    if (/^-?\d*$/.test(cell)) return cell;
    mark ??= decimalMarkOf([cell]);
    const plain = plainNumber(cell, mark ?? 'point');
    if (mark !== undefined || plain === plainNumber(cell, 'comma')) return plain;

    // Only 1.234 and 1,234 are left. Semicolons are the sign of a country with decimal commas.
    const isUsual = cell.includes('.') ? delimiter !== ';' : delimiter === ',' && WHOLE_KINDS.has(field.type.kind);
    if (isUsual) return plain;
    throw file.error(
      `The number ${cell} in column '${field.name}' is ambiguous. Use ${file.advise('decimal', 'point')} ` +
        `to read it as ${plain}, or ${file.advise('decimal', 'comma')} to read it as ${plainNumber(cell, 'comma')}.`,
      line,
    );
  };
}

/** With its sign in front, and ASCII for any full-width characters. */
function respelt(cell: string): string {
  return cell.replace(/[＋-９]/g, (wide) => wide.normalize('NFKC')).replace(/^\((.+)\)$|^(.+)-$/, '-$1$2');
}

function plainNumber(cell: string, mark: Mark): string {
  const [, sign, whole, fraction, exponent = ''] = PATTERNS[mark].exec(respelt(cell)) ?? [];
  if (!whole && !fraction) return cell;
  const digits = whole!.replace(/\D/g, '') || '0';
  return `${sign === '' || sign === '+' ? '' : '-'}${digits}${fraction ? `.${fraction}` : ''}${exponent}`;
}
