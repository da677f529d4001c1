// The templates of `to_char` and `to_number`, such as `S$999,990.00`.
import { evaluationFailed, invalidQuery } from '../../../query/errors.ts';
import { decimalOf, type DecimalType } from '../../../query/types.ts';
import { shown } from '../../casts/conversion.ts';
import { MAX_PRECISION } from '../../numbers/decimal-types.ts';
import { formatDecimal, magnitude } from '../../numbers/decimal.ts';

export interface NumberTemplate {
  readonly text: string;
  /** Signs and currency, in order, on each side of the digits. `PR` stands for both of its brackets. */
  readonly before: readonly string[];
  readonly after: readonly string[];
  /** The runs of digits between commas. One that starts with 0 is filled with zeros. */
  readonly groups: readonly string[];
  readonly hasPoint: boolean;
  readonly type: DecimalType;
}

const TEMPLATE = /^(MI|S)?(\$)?((?:[09]+(?:,[09]+)*)?)(?:(\.)([09]*))?(PR|MI|S)?$/;

const SYMBOL_FORMS: Record<string, string> = { S: '[+-]?', MI: '-?', $: '\\$', '<': '<?', PR: '>?' };

export function parseNumberTemplate(text: string): NumberTemplate {
  const match = TEMPLATE.exec(text.toUpperCase().replaceAll('G', ',').replaceAll('D', '.'));
  const [, leading, currency, whole = '', point, fraction = '', trailing] = match ?? [];
  const precision = whole.replaceAll(',', '').length + fraction.length;
  if (precision === 0 || precision > MAX_PRECISION || (leading && leading === trailing)) {
    const form = `[S|MI][$]digits[.digits][S|MI|PR], with 1 to ${MAX_PRECISION} of the digits 0 and 9`;
    throw invalidQuery(`'${text}' is not a number format. Its form is ${form}, such as '999,990.00'.`);
  }
  return {
    text,
    before: [trailing === 'PR' ? '<' : undefined, leading, currency].filter((symbol) => symbol !== undefined),
    after: trailing ? [trailing] : [],
    groups: whole ? whole.split(',') : [],
    hasPoint: point !== undefined,
    type: decimalOf(precision, fraction.length),
  };
}

function symbolText(symbol: string, isNegative: boolean): string {
  if (symbol === 'S') return isNegative ? '-' : '+';
  if (symbol === 'MI') return isNegative ? '-' : ' ';
  if (symbol === 'PR') return isNegative ? '>' : '  ';
  return symbol === '<' && !isNegative ? '' : symbol;
}

/** A number that does not fit is printed as `#` signs. */
export function printNumber(unscaled: bigint, scale: number, template: NumberTemplate): string {
  const { type, groups } = template;
  const [integer = '', decimals = ''] = formatDecimal(magnitude(unscaled), scale).split('.');
  const [whole, fraction] = [integer.replace(/^0/, ''), decimals.replace(/0+$/, '')];
  const room = type.precision - type.scale;
  const fits = whole.length <= room && fraction.length <= type.scale;
  let digits = fits ? whole.padStart(room) : '#'.repeat(room);
  let text = template.before.map((symbol) => symbolText(symbol, unscaled < 0n)).join('');
  for (const [index, group] of groups.entries()) {
    if (index > 0) text += /\d$/.test(text) ? ',' : ' ';
    const part = digits.slice(0, group.length);
    text += group.startsWith('0') ? part.replaceAll(' ', '0') : part;
    digits = digits.slice(group.length);
  }
  // A sign stands right before what follows it.
  text = text.replace(/([-+<]+)( +)/, '$2$1');
  if (template.hasPoint) {
    text = text.replace(/ $/, '0');
    text += type.scale === 0 ? ' ' : `.${fits ? fraction.padEnd(type.scale, '0') : '#'.repeat(type.scale)}`;
  }
  const ending = template.after.map((symbol) => symbolText(symbol, unscaled < 0n)).join('');
  return (text.trimEnd() + ending).padEnd(text.length + ending.length);
}

export function numberReader({
  text: format,
  before,
  after,
  groups,
  hasPoint,
  type,
}: NumberTemplate): (text: string) => bigint {
  const symbols = (list: readonly string[]): string => list.map((symbol) => SYMBOL_FORMS[symbol]).join('');
  const form = new RegExp(`^${symbols(before)}([\\d,\\s]*)${hasPoint ? '(?:\\.([\\d\\s]*))?' : ''}${symbols(after)}$`);
  const fitsGroups = (given: readonly string[]): boolean =>
    given.length <= Math.max(groups.length, 1) &&
    (groups.length > 0 ? groups : ['']).every((group, index, all) => {
      const { length } = given[given.length - all.length + index] ?? '';
      return group.startsWith('0') ? length === group.length : length <= group.length;
    });
  return (text) => {
    const match = form.exec(text);
    const [whole = '', fraction = ''] = [match?.[1], match?.[2]].map((digits) => digits?.replace(/\s/g, ''));
    const isBalanced = text.includes('<') === text.includes('>');
    if (!match || !isBalanced || !/\d/.test(text) || !fitsGroups(whole.split(',')) || fraction.length > type.scale) {
      const message = `'${shown(text)}' does not fit the format '${format}'. try_to_number gives null instead.`;
      throw evaluationFailed('INVALID_FORMAT.MISMATCH_INPUT', message);
    }
    const size = BigInt(whole.replaceAll(',', '') + fraction.padEnd(type.scale, '0'));
    return /[-<]/.test(text) ? -size : size;
  };
}
