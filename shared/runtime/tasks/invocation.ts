import { withBackoff } from '../../aws/backoff.ts';
import { withDeadline } from '../../aws/deadline.ts';
import type { Clock, Services } from '../../aws/ports.ts';
import { TidemarkError } from '../../query/errors.ts';
import { Publisher } from '../../sinks/publisher.ts';
import { Store } from '../../store/store.ts';
import type { LookupCache } from '../compute/lookup-cache.ts';
import { LookupReader, type LookupSource } from '../compute/lookup-reader.ts';
import type { WarmStates } from '../compute/warm-states.ts';
import { Deadlines } from '../deadlines.ts';
import type { Definition } from '../definition.ts';
import type { HandlerOptions } from '../handler-types.ts';
import type { DuplicateChecks } from '../intake/duplicates.ts';
import { Queue } from '../intake/queue.ts';
import { Telemetry } from '../telemetry/telemetry.ts';
import type { Tuning } from '../tuning.ts';

/** What an instance of the function keeps in memory from one invocation to the next. */
export interface Instance {
  readonly definition: Definition;
  readonly options: HandlerOptions;
  readonly instanceStartedAtMs: number;
  readonly warmStates: WarmStates;
  readonly lookupCache: LookupCache;
  /** Set where look-ups do not go to DynamoDB. */
  readonly standIns: LookupSource | undefined;
  readonly duplicateChecks: DuplicateChecks;
  readonly listedPartitions: Set<string>;
}

/** Everything that one invocation has. Only the tasks know this type: every other part declares the little it needs. */
export interface Invocation extends Instance {
  readonly tuning: Tuning;
  readonly deadlines: Deadlines;
  readonly clock: Clock;
  readonly random: Services['random'];
  readonly store: Store;
  readonly publisher: Publisher;
  readonly lookups: LookupSource;
  readonly telemetry: Telemetry;
  /** Set once the invocation has its lease. */
  readonly predecessor: { hasDied: boolean };
  readonly queueOf: (source: string) => Queue;
}

export function beginInvocation(instance: Instance, tuning: Tuning, remainingMs: number): Invocation {
  const { definition, options, listedPartitions } = instance;
  const { deployment, environment } = options;
  const { clock, random } = options.services;
  const { triggerIntervalMs } = definition;
  const deadlines = new Deadlines(clock, {
    ...tuning,
    remainingMs,
    timeoutMs: deployment.timeoutMs,
    triggerIntervalMs,
  });
  const services = withBackoff(withDeadline(options.services, deadlines.timesOutAtMs), deadlines.endsAtMs);
  return {
    ...instance,
    tuning,
    deadlines,
    clock,
    random,
    store: new Store(services, deployment, tuning),
    publisher: new Publisher(
      { ...services, environment, listedPartitions },
      deployment.resultsTable,
      tuning.writeUnitsPerSecond,
    ),
    lookups:
      instance.standIns ??
      new LookupReader({ ...services, environment, cache: instance.lookupCache, endsAtMs: deadlines.endsAtMs }),
    telemetry: new Telemetry({ ...options, pipeline: deployment.name, clock }),
    predecessor: { hasDied: false },
    queueOf(source) {
      const url = deployment.queues[source];
      if (url === undefined) throw new TidemarkError('INVALID_INPUT', `The deployment has no queue for '${source}'.`);
      return new Queue(services.sqs, url, { hasTopicFeed: deployment.topicSources?.includes(source) });
    },
  };
}
