import type { Services } from '../aws/ports.ts';
import type { Output, Progress } from '../engine/step.ts';
import type { Message } from '../query/message.ts';
import type { Failure, Totals } from '../store/query-head.ts';
import type { Deployment } from './deployment.ts';
import type { Sightings } from './sightings.ts';
import type { Tuning } from './tuning.ts';

export type { Failure };

/** One instance of the function. It keeps state in memory between calls, and takes one call at a time. */
export type Handler = (task?: Task, context?: InvocationContext) => Promise<Report>;

export interface HandlerOptions {
  readonly deployment: Deployment;
  readonly services: Services;
  /** Takes one line of JSON. No line holds an event's contents. */
  readonly log?: (line: string) => void;
  /** Starts a worker, without waiting for it. If this is absent, the coordinator does all the work. */
  readonly invoke?: (task: Task) => Promise<void>;
  /** Look-ups read each table's `rows`, and not DynamoDB. */
  readonly usesStandIns?: boolean;
  /** Where a sink or a look-up finds the value of its `env`. */
  readonly environment?: Readonly<Record<string, string | undefined>>;
  readonly memory?: { readonly limitBytes: number; usedBytes(): number };
  readonly observer?: Observer;
  readonly tuning?: Partial<Tuning>;
}

/** The part of Lambda's context that is used. Without it, an invocation has the deployment's whole timeout. */
export interface InvocationContext {
  getRemainingTimeInMillis(): number;
}

/** The payload of an invocation. One without a `task`, such as the schedule's, starts a trigger. So does `wake`. */
export type Task =
  | { readonly task?: undefined }
  | { readonly task: 'drain'; readonly lane: number }
  | { readonly task: 'query'; readonly query: string; readonly partition: number }
  | ({ readonly task: 'wake' } & Sightings)
  | FixedBatch;

/**
 * For `run` and `dev`, which are the queues' only producer and know what they hold. It logs one batch, and never waits.
 */
export interface FixedBatch {
  readonly task: 'fixed';
  /**
   * How many messages each source's queue holds. They are taken in the queue's order, and all lie before the frontier.
   */
  readonly messages: Readonly<Record<string, number>>;
  /** No event will follow: close every window. */
  readonly endOfInput?: boolean;
}

/** `busy`: another invocation holds the lease. `superseded`: another has taken over the work. */
export type Outcome = 'done' | 'busy' | 'superseded';

export interface Report {
  readonly outcome: Outcome;
  readonly messages: number;
  /** What this invocation itself did for each query. */
  readonly queries: readonly QueryReport[];
}

export interface QueryReport extends Totals {
  readonly query: string;
  /** Why the query is stalled, if it is. */
  readonly failure?: Failure;
}

export interface Observer {
  /**
   * Called once these messages are in a lane, and deleted from their queue. A message that SQS delivers twice is
   * reported twice.
   */
  messagesLogged?(source: string, messages: readonly Message[]): void;
  /** Called once the sinks have the rows. */
  committed?(commit: Commit): void;
  /** Without this, a complete result that only the table reads comes as its difference, and just some of its rows. */
  readonly needsAllRows?: boolean;
}

export interface Commit extends Output {
  readonly query: string;
  readonly partition: number;
  readonly progress: Progress;
  readonly durationMs: number;
}
