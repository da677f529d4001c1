/** What went wrong, sorted by what the caller does next. */
export type ErrorCode =
  /** Fix the pipeline: its settings, or a query's syntax, names, types or shape. */
  | 'INVALID_QUERY'
  /** A row failed under `onError: 'stop'`, or a state function failed. Fix it and redeploy. */
  | 'EVALUATION_FAILED'
  /** Fix the file, event or argument that the message names. */
  | 'INVALID_INPUT'
  /** The query changed the meaning of its state. Give it a new `version`. */
  | 'INCOMPATIBLE_STATE'
  /** Stored data is missing, damaged or from a newer release. */
  | 'UNREADABLE_STORE'
  /** The temporary folder has no room for state that has outgrown memory. Enlarge it, or split the state. */
  | 'STATE_TOO_LARGE'
  /** A look-up table is missing, forbidden or throttled. The query goes on once the table can be read. */
  | 'LOOKUP_FAILED'
  /** A sink or a service refused a write. Trying again is safe. */
  | 'DELIVERY_FAILED';

export class TidemarkError extends Error {
  override readonly name: string = 'TidemarkError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { readonly cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function invalidQuery(message: string): TidemarkError {
  return new TidemarkError('INVALID_QUERY', message);
}

/** One row's failure. `condition` is Spark's name for it, such as `DIVIDE_BY_ZERO`. */
export function evaluationFailed(condition: string, message: string): TidemarkError {
  return new TidemarkError('EVALUATION_FAILED', `[${condition}] ${message}`);
}

export function isUnreadable(error: unknown): boolean {
  return error instanceof TidemarkError && error.code === 'UNREADABLE_STORE';
}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  // User code may throw anything, and an object without a prototype has no text.
  return typeof error === 'object' && error !== null && !('toString' in error) ? 'an object was thrown' : String(error);
}
