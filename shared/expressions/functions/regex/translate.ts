// Rewrites a Java regular expression as a JavaScript one that matches the same text.
import { checkPatternLength, MAX_PATTERN_LENGTH } from '../../limits.ts';
import { patternOf, rangeSet, takeClass, takeLiteral, takeNamedSet } from './characters.ts';
import { shorthandSet, VERTICAL_SPACE } from './named-sets.ts';
import { Source } from './source.ts';
import { Backtracking } from './time-limit.ts';

export interface JavaRegex {
  /** Global, so set `lastIndex` before each use. */
  readonly regex: RegExp;
  /** For each of Java's groups, from 0, its place in a match. Atomic groups need further captures. */
  readonly groups: readonly number[];
  /** Java's number for each named group. */
  readonly names: ReadonlyMap<string, number>;
  /** Longer text is matched under a time limit. */
  readonly safeLength: number;
}

const LINE_ENDS = '\\n\\r\\x85\\u2028\\u2029';
const NOT_INSIDE_CRLF = '(?<!\\r(?=\\n))';

/** Captures are written as placeholders, since an atomic group puts one before others that were already read. */
const PLACEHOLDER = /([(\\])#(\d+)#/g;

const END_OR_PLAIN_CHARACTER = /\)*(?:$|(?:\\(\W)|([^\\[(){.^$|?*+]))(?![?*{]))/uy;

class Translator {
  readonly #source: Source;
  /** The placeholder of each of Java's groups. */
  readonly #groups = [0];
  readonly #names = new Map<string, number>();
  readonly #backtracking = new Backtracking();
  #captures = 0;
  #lookBehinds = 0;

  constructor(pattern: string) {
    this.#source = new Source(pattern);
  }

  translate(): JavaRegex {
    const draft = this.#alternatives();
    if (!this.#source.atEnd) throw this.#source.invalid('a ) has no (');
    const order = [0, ...Array.from(draft.matchAll(/\(#(\d+)#/g), (match) => Number(match[1]))];
    const text = draft.replace(PLACEHOLDER, (_, kind: string, id: string) =>
      kind === '(' ? kind : `(?:\\${order.indexOf(Number(id))})`,
    );
    return {
      regex: new RegExp(text, 'gu'),
      groups: this.#groups.map((id) => order.indexOf(id)),
      names: this.#names,
      safeLength: this.#backtracking.safeLength,
    };
  }

  #alternatives(): string {
    const source = this.#source;
    const branches = [''];
    for (source.skipComments(); !source.atEnd && !source.peek(/\)/y); source.skipComments()) {
      if (source.take(/\|/y)) branches.push('');
      else branches[branches.length - 1] += this.#term();
    }
    if (branches.length > 1) this.#backtracking.addChoice();
    return branches.join('|');
  }

  #term(): string {
    const choicesBefore = this.#backtracking.choices;
    const atom = this.#atom();
    this.#source.skipComments();
    const [, quantifier, least, most, mode] = this.#source.take(/([*+?]|\{(\d+)(?:,(\d*))?\})([?+]?)/y) ?? [];
    if (quantifier === undefined) return atom;
    if (most && Number(most) < Number(least)) throw this.#source.invalid(`${quantifier} counts backwards`);
    const holdsChoices = this.#backtracking.choices > choicesBefore;
    const isFixed = least !== undefined && most === undefined;
    if (quantifier === '?') this.#backtracking.addChoice();
    else this.#backtracking.addRepeat(holdsChoices, !isFixed && this.#isAmbiguous(atom));
    const repeated = `(?:${atom})${quantifier}`;
    return mode === '+' ? this.#atomic(repeated) : repeated + mode;
  }

  /** A repeated set has one place to stop if the pattern ends there, or goes on with a character outside the set. */
  #isAmbiguous(atom: string): boolean {
    const next = this.#source.peek(END_OR_PLAIN_CHARACTER);
    if (!next || !atom.startsWith('[') || /[ix]/.test(this.#source.flags)) return true;
    return new RegExp(atom, 'u').test(next[1] ?? next[2] ?? '');
  }

  /** A look-ahead never backtracks, so matching again what it captured makes a group atomic. */
  #atomic(body: string): string {
    if (this.#lookBehinds > 0) throw this.#source.unsupported('an atomic group or possessive count in a look-behind');
    const id = ++this.#captures;
    return `(?=(#${id}#${body}))\\#${id}#`;
  }

  #atom(): string {
    const source = this.#source;
    if (source.take(/\(/y)) return this.#group();
    // Java reads a count with nothing before it as a count of nothing.
    if (source.peek(/\{\d+(?:,\d*)?\}/y)) return '';
    if (source.peek(/[*+?{]/y)) throw source.invalid(`a ${source.takeCharacter()} has nothing to repeat`);
    const symbol = source.take(/[.^$]|\\[AzZbBR](?!\{g\})/y)?.[0];
    if (symbol) return this.#symbol(symbol);
    if (source.peek(/\\[1-9k]/y)) return this.#backReference();
    const set = takeClass(source) ?? takeNamedSet(source);
    if (set) return patternOf(set);
    const code = takeLiteral(source);
    return patternOf(rangeSet(code, code, source));
  }

  #symbol(symbol: string): string {
    const source = this.#source;
    const ends = source.has('d') ? '\\n' : LINE_ENDS;
    const guard = source.has('d') ? '' : NOT_INSIDE_CRLF;
    const beforeLastLineEnd = `(?=(?:[${ends}]${source.has('d') ? '' : '|\\r\\n'})?$)${guard}`;
    switch (symbol) {
      case '.':
        return source.has('s') ? '[^]' : `[^${ends}]`;
      case '^':
        return source.has('m') ? `(?<![^${ends}])(?!$)${guard}` : '^';
      case '$':
        return source.has('m') ? `(?![^${ends}])${guard}` : beforeLastLineEnd;
      case '\\A':
        return '^';
      case '\\z':
        return '$';
      case '\\Z':
        return beforeLastLineEnd;
      case '\\R':
        return `(?:\\r\\n|[${VERTICAL_SPACE}])`;
      default:
        return this.#boundary(symbol === '\\b');
    }
  }

  /** Unlike `\w`, Java's `\b` knows all letters, and the accents that follow them. */
  #boundary(wanted: boolean): string {
    const word = this.#source.has('U')
      ? `[${shorthandSet('w', true)}]`
      : '(?:[\\p{L}\\p{Nd}_]|(?<=[\\p{L}\\p{Nd}]\\p{Mn}*)\\p{Mn})';
    return `(?${wanted ? '=' : '!'}(?<=${word})(?!${word})|(?<!${word})(?=${word}))`;
  }

  #backReference(): string {
    const source = this.#source;
    if (source.has('i')) throw source.unsupported('a back reference that ignores case');
    const name = source.take(/\\k<(\w+)>/y)?.[1];
    let group = name === undefined ? Number(source.take(/\\(\d)/y)?.[1]) : this.#names.get(name);
    if (!group) throw source.invalid('\\k names no earlier group');
    // A further digit belongs to the number only while there is such a group.
    while (name === undefined && group * 10 + Number(source.peek(/\d/y)?.[0]) < this.#groups.length) {
      group = group * 10 + Number(source.takeCharacter());
    }
    const id = this.#groups[group];
    return id === undefined ? '[]' : `\\#${id}#`;
  }

  #group(): string {
    const source = this.#source;
    const outerFlags = source.flags;
    const [, added, removed = '', ending] = source.take(/\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])/y) ?? [];
    if (added !== undefined) source.flags = (outerFlags + added).replace(new RegExp(`[${removed}]`, 'g'), '');
    if (ending === ')') return '';
    const text = ending === ':' ? `(?:${this.#body()})` : this.#specialGroup();
    source.flags = outerFlags;
    return text;
  }

  #specialGroup(): string {
    const kind = this.#source.take(/\?(?:<?[=!]|>)/y)?.[0];
    if (kind === undefined) return this.#capture();
    if (kind === '?>') return this.#atomic(this.#body());
    const behind = Number(kind.includes('<'));
    this.#lookBehinds += behind;
    const body = this.#body();
    this.#lookBehinds -= behind;
    return `(${kind}${body})`;
  }

  #capture(): string {
    const source = this.#source;
    const name = source.take(/\?<([a-zA-Z][a-zA-Z\d]*)>/y)?.[1];
    if (name === undefined && source.peek(/\?/y)) throw source.invalid('what follows (? is no kind of group');
    if (name !== undefined && this.#names.has(name)) throw source.invalid(`two groups are named ${name}`);
    if (name !== undefined) this.#names.set(name, this.#groups.length);
    const id = ++this.#captures;
    this.#groups.push(id);
    return `(#${id}#${this.#body()})`;
  }

  #body(): string {
    const body = this.#alternatives();
    if (!this.#source.take(/\)/y)) throw this.#source.invalid('a ( is not closed');
    return body;
  }
}

/** Throws `EVALUATION_FAILED` where Java would fail too, and `INVALID_QUERY` for what cannot be translated. */
export function translateRegex(pattern: string): JavaRegex {
  checkPatternLength(pattern, MAX_PATTERN_LENGTH);
  try {
    return new Translator(pattern).translate();
  } catch (error) {
    // Beyond the stack, or beyond what the JavaScript engine compiles.
    if (error instanceof RangeError || error instanceof SyntaxError) {
      throw new Source(pattern).invalid('it is too complex');
    }
    throw error;
  }
}
