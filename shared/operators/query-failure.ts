import { evaluationFailed, TidemarkError } from '../query/errors.ts';
import type { EventId } from '../query/message.ts';

const FATAL =
  'Processing this event ended the function several times in a row, by a timeout or by running out of memory. ' +
  'Look for an endless loop, or for a function that allocates too much.';

/** An error that stalls a query. `events` are those that the user could set aside to let the query continue. */
export class QueryFailure extends TidemarkError {
  readonly events: readonly EventId[];

  constructor(message: string, events: readonly EventId[], cause: unknown) {
    super('EVALUATION_FAILED', message, { cause });
    this.events = events;
  }
}

export function fatalEventError(): TidemarkError {
  return evaluationFailed('FATAL_EVENT', FATAL);
}
