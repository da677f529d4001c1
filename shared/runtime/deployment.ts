import { TidemarkError } from '../query/errors.ts';

/** The resources of one deployed pipeline. Plain JSON. */
export interface Deployment {
  /** The name of the pipeline in logs and metrics. */
  readonly name: string;
  /** Queue URLs, by source. */
  readonly queues: Readonly<Record<string, string>>;
  /** The sources that have a topic feed, whose notifications are opened before they are logged. */
  readonly topicSources?: readonly string[];
  readonly stateTable: string;
  readonly resultsTable: string;
  /** The bucket for large blobs. Without one, as in a stack of release 0.1.0, they go to the state table. */
  readonly bucket?: string;
  /** The function's timeout. */
  readonly timeoutMs: number;
  /** How often the schedule fires, where there is one. */
  readonly scheduleMs?: number;
  /** A listener watches the queues between triggers, so a trigger need not wait for more messages. */
  readonly hasListener?: boolean;
}

/** The environment variable in which the function finds its `Deployment`, as JSON. */
export const DEPLOYMENT_VARIABLE = 'TIDEMARK_DEPLOYMENT';

export function deploymentFrom(environment: Readonly<Record<string, string | undefined>>): Deployment {
  const json = environment[DEPLOYMENT_VARIABLE];
  if (json !== undefined) return JSON.parse(json) as Deployment;
  throw new TidemarkError('INVALID_INPUT', `The environment variable ${DEPLOYMENT_VARIABLE} is not set.`);
}

/** Part of the key of each stack output that holds a `Deployment`, as JSON. The commands look for it. */
export const DEPLOYMENT_OUTPUT = 'TidemarkDeployment';
