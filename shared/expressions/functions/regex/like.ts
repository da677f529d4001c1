import { evaluationFailed } from '../../../query/errors.ts';
import { shown } from '../../casts/conversion.ts';
import { checkPatternLength, MAX_PATTERN_LENGTH } from '../../limits.ts';

/** The stretches between the `%` signs, each as a regular expression of fixed length. */
function stretchesOf(pattern: string, escape: string): string[] {
  const stretches = [''];
  const characters = Array.from(pattern);
  for (let index = 0; index < characters.length; index++) {
    const isEscaped = characters[index] === escape;
    const character = characters[isEscaped ? ++index : index];
    if (character === undefined || (isEscaped && !`%_${escape}`.includes(character))) {
      throw evaluationFailed(
        'INVALID_FORMAT',
        `In the pattern '${shown(pattern)}', ${escape} must come before %, _ or itself.`,
      );
    }
    if (!isEscaped && character === '%') stretches.push('');
    else if (!isEscaped && character === '_') stretches[stretches.length - 1] += '.';
    else stretches[stretches.length - 1] += character.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  }
  return stretches;
}

/** Takes each stretch at its first place, so that no pattern can make it backtrack. */
export function likeMatcher(pattern: string, escape: string): (text: string) => boolean {
  checkPatternLength(pattern, MAX_PATTERN_LENGTH);
  const stretches = stretchesOf(pattern, escape);
  const last = stretches.length - 1;
  const steps = stretches.flatMap((stretch, index) => {
    if (stretch === '' && last > 0) return [];
    return new RegExp(index === last ? `${stretch}$` : stretch, index === 0 ? 'suy' : 'sug');
  });
  return (text) => {
    let position = 0;
    for (const step of steps) {
      step.lastIndex = position;
      if (!step.test(text)) return false;
      position = step.lastIndex;
    }
    return true;
  };
}
