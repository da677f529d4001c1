import { TidemarkError } from '../shared/query/errors.ts';
import { didYouMean } from '../shared/query/nearest.ts';
import { quoted } from '../shared/query/settings.ts';

/** The one of `names` that is wanted. Where there is only one, it need not be named. */
export function choose(what: string, wanted: string | undefined, names: readonly string[], how: string): string {
  if (wanted === undefined && names.length === 1) return names[0]!;
  if (wanted !== undefined && names.includes(wanted)) return wanted;
  const problem =
    wanted === undefined ? `Name the ${what} ${how}.` : `There is no ${what} '${wanted}'.${didYouMean(wanted, names)}`;
  throw new TidemarkError('INVALID_INPUT', `${problem} Choose from ${quoted(names, 'and')}.`);
}
