import { TidemarkError } from '../query/errors.ts';
import type { Span } from '../query/syntax.ts';

const LONGEST_EXCERPT = 100;

/** A mistake in a query, with its place marked in the text where that is known. */
export class QueryMistake extends TidemarkError {
  readonly reason: string;
  readonly at: Span | undefined;

  constructor(reason: string, at?: Span) {
    super('INVALID_QUERY', at ? `${reason}\n\n${markPlace(at)}` : reason);
    this.reason = reason;
    this.at = at;
  }
}

export function unsupported(feature: string, at?: Span, wayForward?: string): QueryMistake {
  const reason = `${feature} is valid Spark SQL, but Tidemark does not support it.`;
  return new QueryMistake(wayForward ? `${reason} ${wayForward}` : reason, at);
}

/** Does the work, and gives a place to any mistake in it that has none. */
export function located<Result>(at: Span | undefined, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    const isPlaced = error instanceof QueryMistake && error.at !== undefined;
    if (!at || isPlaced || !(error instanceof TidemarkError)) throw error;
    throw new QueryMistake(error.message, at);
  }
}

/** The line on which the span starts, with carets under the span. */
function markPlace({ text, start, end }: Span): string {
  const linesBefore = text.slice(0, start).split('\n');
  const before = linesBefore.at(-1) ?? '';
  const after = text.slice(start).split(/\r?\n/, 1)[0] ?? '';
  const lead = before.length > LONGEST_EXCERPT ? `…${before.slice(-LONGEST_EXCERPT / 2)}` : before;
  const rest = after.length > LONGEST_EXCERPT ? `${after.slice(0, LONGEST_EXCERPT)}…` : after;
  const width = Math.max(1, rest.slice(0, end - start).trimEnd().length);
  const number = `  ${linesBefore.length}`;
  const line = (lead + rest).replaceAll(/\p{Cc}/gu, ' ');
  return `${number} | ${line}\n${' '.repeat(number.length)} | ${' '.repeat(lead.length)}${'^'.repeat(width)}`;
}
