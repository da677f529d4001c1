// One line of CSV, as Spark splits and joins it. It never refuses a line, which is why a strict parser will not do.
import { invalidQuery } from '../../../query/errors.ts';
import type { Options } from '../document-options.ts';

interface Punctuation {
  readonly separator: string;
  readonly quote: string;
  readonly escape: string;
}

interface Cell {
  readonly text: string;
  readonly end: number;
}

function punctuationOf(options: Options): Punctuation {
  const separator = (options.text('sep') ?? options.text('delimiter') ?? ',').replaceAll('\\t', '\t');
  const [quote, escape] = [options.text('quote') ?? '"', options.text('escape') ?? '\\'];
  if (separator === '' || quote.length > 1 || escape.length > 1) {
    throw invalidQuery('In CSV, the separator cannot be empty, and the quote and the escape are one character each.');
  }
  return { separator, quote: quote || '\0', escape: escape || '\0' };
}

function trimmer(options: Options, usual: boolean): (text: string) => string {
  const [leading, trailing] = [
    options.flag('ignoreLeadingWhiteSpace', usual),
    options.flag('ignoreTrailingWhiteSpace', usual),
  ];
  return (text) => {
    const started = leading ? text.trimStart() : text;
    return trailing ? started.trimEnd() : started;
  };
}

function endOfCell(line: string, from: number, separator: string): number {
  const end = line.indexOf(separator, from);
  return end < 0 ? line.length : end;
}

/** A quote that neither ends the cell nor is escaped makes the whole cell plain text. */
function quotedCell(line: string, start: number, { separator, quote, escape }: Punctuation): Cell {
  let text = '';
  for (let at = start + 1; at < line.length; at++) {
    const [character, next] = [line[at], line[at + 1]];
    if (character === escape && (next === quote || next === escape)) {
      text += line[++at];
    } else if (character === quote) {
      const end = endOfCell(line, at + 1, separator);
      const rest = line.slice(at + 1, end);
      return { text: rest.trim() === '' ? text : quote + text + quote + rest, end };
    } else {
      text += character;
    }
  }
  return { text, end: line.length };
}

export function lineSplitter(options: Options): (line: string) => string[] {
  const punctuation = punctuationOf(options);
  const { separator, quote } = punctuation;
  const trim = trimmer(options, false);
  return (line) => {
    const cells: string[] = [];
    for (let start = 0; start <= line.length;) {
      const end = endOfCell(line, start, separator);
      const text = trim(line.slice(start, end));
      const cell = text.startsWith(quote) ? quotedCell(line, line.indexOf(quote, start), punctuation) : { text, end };
      cells.push(cell.text);
      start = cell.end + separator.length;
    }
    return cells;
  };
}

export function lineJoiner(options: Options): (cells: readonly (string | null)[]) => string {
  const { separator, quote, escape } = punctuationOf(options);
  const trim = trimmer(options, true);
  const quotesAll = options.flag('quoteAll', false);

  const cellText = (cell: string | null, index: number): string => {
    const text = trim(cell ?? '');
    const looksLikeComment = index === 0 && text.startsWith('#');
    const needsQuotes =
      looksLikeComment ||
      (text === '' && cell !== null) ||
      [separator, quote, '\n', '\r'].some((special) => text.includes(special));
    if (!quotesAll && !needsQuotes) return text;
    return (
      quote +
      Array.from(text, (character) =>
        character === quote || character === escape ? escape + character : character,
      ).join('') +
      quote
    );
  };
  return (cells) => cells.map(cellText).join(separator);
}
