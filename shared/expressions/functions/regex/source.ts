import { evaluationFailed } from '../../../query/errors.ts';
import { unsupported } from '../../../sql/mistakes.ts';
import { shown } from '../../casts/conversion.ts';

/** A Java pattern that is being read, and the flags in force at this place. */
export class Source {
  readonly #pattern: string;
  readonly #text: string;
  #position = 0;
  flags = '';

  constructor(pattern: string) {
    this.#pattern = pattern;
    this.#text = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, quoted?: string) =>
      quoted === undefined ? escape : Array.from(quoted, (char) => `\\x{${codeOf(char).toString(16)}}`).join(''),
    );
  }

  get atEnd(): boolean {
    return this.#position >= this.#text.length;
  }

  has(flag: string): boolean {
    return this.flags.includes(flag);
  }

  /** `form` must be sticky. */
  peek(form: RegExp): RegExpExecArray | null {
    form.lastIndex = this.#position;
    return form.exec(this.#text);
  }

  take(form: RegExp): RegExpExecArray | null {
    const match = this.peek(form);
    if (match) this.#position = form.lastIndex;
    return match;
  }

  takeCharacter(): string {
    const character = this.take(/./suy)?.[0];
    if (character === undefined) throw this.invalid('it ends too soon');
    return character;
  }

  skipComments(): void {
    if (this.has('x')) this.take(/(?:[ \t-\r]|#.*)*/y);
  }

  invalid(reason: string): Error {
    const message = `The regular expression '${shown(this.#pattern)}' is not valid: ${reason}.`;
    return evaluationFailed('INVALID_PARAMETER_VALUE.PATTERN', message);
  }

  unsupported(feature: string): Error {
    return unsupported(`The regular expression '${shown(this.#pattern)}', with ${feature},`);
  }
}

export function codeOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}
