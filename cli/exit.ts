import { inspect } from 'node:util';
import { CommanderError } from 'commander';
import { messageOf, TidemarkError, type ErrorCode } from '../shared/query/errors.ts';
import { printError } from './output/notices.ts';

/** A command that ends without an error, yet has bad news, sets `process.exitCode` to one of these. */
export const EXIT_CODES = {
  ok: 0,
  /** A service refused, or something unforeseen happened. */
  failed: 1,
  /** An argument, a file or the pipeline needs fixing. */
  invalid: 2,
  /** A query is stalled, or something else needs an operator. */
  unhealthy: 3,
  /** A changed query cannot go on from its stored state, or a deploy would lose events. */
  incompatible: 4,
} as const;

const EXIT_CODE_OF: Record<ErrorCode, number> = {
  INVALID_QUERY: EXIT_CODES.invalid,
  INVALID_INPUT: EXIT_CODES.invalid,
  EVALUATION_FAILED: EXIT_CODES.unhealthy,
  INCOMPATIBLE_STATE: EXIT_CODES.incompatible,
  UNREADABLE_STORE: EXIT_CODES.failed,
  STATE_TOO_LARGE: EXIT_CODES.unhealthy,
  LOOKUP_FAILED: EXIT_CODES.failed,
  DELIVERY_FAILED: EXIT_CODES.failed,
};

/** Prints the error that ended a command, and gives the exit code. */
export function reportError(error: unknown): number {
  // Commander has already printed its help or its complaint.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT_CODES.ok : EXIT_CODES.invalid;

  const withStack = process.env.TIDEMARK_DEBUG !== undefined;
  printError(withStack ? inspect(error) : messageOf(error));
  return error instanceof TidemarkError ? EXIT_CODE_OF[error.code] : EXIT_CODES.failed;
}
