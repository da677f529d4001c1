// The tests in this folder state what Tidemark relies on. The simulation, the local servers and AWS must all pass them.
import type { Services } from '../../shared/aws/ports.ts';

export const QUEUE_NAMES = ['visibility', 'waiting', 'limits', 'groups.fifo', 'peeks', 'peeks.fifo'] as const;

export interface Subject extends Services {
  /** An empty table with the string keys `pk` and `sk`. */
  readonly TableName: string;
  readonly Bucket: string;
  /** How long a receive must wait to be sure of a message. On AWS, a short poll can miss one. */
  readonly pollSeconds: number;
  /** Returns a URL. Each name is asked for once. */
  readonly emptyQueue: (name: (typeof QUEUE_NAMES)[number]) => Promise<string>;
}

export type OnSubject = (check: (subject: Subject) => Promise<void>) => Promise<void>;

/** The name of the error that a call ends with. */
export function failure(call: Promise<unknown>): Promise<string> {
  return call.then(String, (error: Error) => error.name);
}
