import type { Scale } from '../../../shared/query/pipeline.ts';
import type { Tuning } from '../../../shared/runtime/tuning.ts';
import type { Random } from '../aws/random.ts';
import type { Fault, World } from '../aws/world.ts';
import type { CatchUpLimits } from '../checks/catch-up.ts';
import { AGGREGATE_CASES } from './aggregate-cases.ts';
import { type BackfillSettings, generateBackfill } from './backfill.ts';
import { type Burden, BURDENS } from './burdens.ts';
import type { Case } from './case.ts';
import { CHANGELOG_CASES } from './changelog-cases.ts';
import { LEAVING_CASES } from './leaving-cases.ts';
import { ORDERED_CASES } from './ordered-cases.ts';
import { PROCESSOR_CASES } from './processor-cases.ts';
import { LOOKUP_CASES } from './lookup-cases.ts';
import { ROW_CASES } from './row-cases.ts';
import { SORTED_CASES } from './sorted-cases.ts';
import { STATE_FUNCTION_CASES } from './state-function-cases.ts';
import { KEY_CHOICES, type KeyChoice } from './table-keys.ts';
import { MAX_TRAFFIC_MS, type SourceName } from './traffic.ts';

export const CASES: Readonly<Record<string, Case>> = {
  ...AGGREGATE_CASES,
  ...CHANGELOG_CASES,
  ...LEAVING_CASES,
  ...ORDERED_CASES,
  ...PROCESSOR_CASES,
  ...ROW_CASES,
  ...LOOKUP_CASES,
  ...SORTED_CASES,
  ...STATE_FUNCTION_CASES,
};

export interface QuerySettings {
  /** Of `CASES`. It is the query's name too. */
  readonly name: string;
  /** Version N counts only the events whose value is N or more, so each has results of its own. */
  readonly version: number;
  readonly partitions: number;
  readonly shards: number;
  readonly keys?: KeyChoice;
  readonly extraSink?: 'foreach' | 'foreachBatch' | 'sqs' | 'sns';
  /** What its user code does to the function's limits on time and memory. */
  readonly burden?: Burden;
}

/** What one deploy holds. */
export interface Release {
  readonly queries: readonly QuerySettings[];
  readonly scale: Scale;
  readonly delaySeconds: number;
  /** It has a listener although the first release had none, or the other way round. */
  readonly hasListenerToggled?: boolean;
}

/** All that a seed fixes beforehand, besides the traffic. Times count from the start of the run. */
export interface Scenario {
  readonly first: Release;
  readonly deploys: readonly { readonly atMs: number; readonly change: string; readonly release: Release }[];
  readonly sources: readonly SourceName[];
  readonly fifo: boolean;
  /** A standard queue gives any of this many of its oldest messages. Absent if it gives any at all. */
  readonly disorder?: number;
  readonly idleTimeout?: string;
  readonly trigger?: string;
  /** Whether the first release has a listener. Absent if no release has one. */
  readonly listens?: boolean;
  readonly logRetention?: string;
  readonly timeoutMs: number;
  readonly tuning: Partial<Tuning>;
  readonly trafficMs: number;
  /** Messages that come at an even rate, besides the bursts. */
  readonly steadyPerSecond?: number;
  /** SQS delivers the first message again this often, while the faults last and during every later trigger. */
  readonly repeatEveryMs?: number;
  /** How long a receive call takes, where it is slower than other calls. */
  readonly receiveMs?: number;
  readonly limits?: CatchUpLimits;
  /** No write is held up on its way, so at the end nothing at all may be left of an earlier epoch. */
  readonly forbidsRetiredState?: boolean;
  /** How late in its minute the schedule may fire. By default, at any time. */
  readonly scheduleJitterMs?: number;
  /** The schedule does not fire. */
  readonly outage?: { readonly fromMs: number; readonly untilMs: number };
  /** When an operator feeds the rejected events in again. */
  readonly redrivesAtMs: readonly number[];
  readonly mendedAtMs: number;
  readonly backfill?: BackfillSettings;
  /** The extra sinks fail for longer than the log is kept. */
  readonly longStall: boolean;
  readonly maxSkewMs: number;
  readonly faultRates: Partial<Record<Fault, number>>;
  readonly aims?: World['aims'];
  readonly freezeMs?: World['freezeMs'];
}

/** The parts of a scenario that are given, so that the seed does not pick them. */
export interface Shape extends Partial<Omit<Scenario, 'first' | 'deploys' | 'sources'>> {
  /** The pipeline has one of these queries. */
  readonly queries: readonly string[];
  readonly query?: Partial<QuerySettings>;
  readonly scale?: Scale;
  /** What each deploy changes. */
  readonly changes?: readonly string[];
  readonly isBackfilled?: boolean;
}

/** What a shape does not ask for is left out, because it would only hide the coincidence. */
const PLAIN = { fifo: false, idleTimeout: undefined, trigger: undefined, outage: undefined, faultRates: {} };
const PLAIN_QUERY = { partitions: 1, burden: undefined, keys: undefined };

export const TOGGLED_LISTENER = 'toggled listener';
const toggleListener = (release: Release): Release => ({ ...release, hasListenerToggled: !release.hasListenerToggled });

const USUAL_RATES: Record<Fault, number> = {
  crashBefore: 0.002,
  crashAfter: 0.002,
  freeze: 0.003,
  lostReply: 0.01,
  slowRequest: 0.005,
  throttle: 0.02,
  longThrottle: 0.002,
  failedCall: 0.003,
  partialBatch: 0.05,
  shortPage: 0.15,
  staleRead: 0.3,
  repeatedMessage: 0.05,
  returningMessage: 0.05,
  starvedMessage: 0.05,
  emptyPoll: 0.15,
  repeatedInvocation: 0.2,
  ignoredLease: 0.25,
  coldStart: 0.15,
  failingSink: 0.1,
  hangingSink: 0.01,
};

export function generateScenario(random: Random, shape?: Shape): Scenario {
  const names = random.shuffled(shape?.queries ?? Object.keys(CASES));
  const isScaledOut = !shape && random.chance(0.3);
  const longStall = shape ? (shape.longStall ?? false) : random.chance(0.03);
  const trafficMs = shape?.trafficMs ?? random.between(60_000, MAX_TRAFFIC_MS);

  const partitionsOf = (name: string): number => (CASES[name]!.cannotBePartitioned ? 1 : random.between(1, 3));
  const newScale = (): Scale => ({ drainers: random.between(1, 3), invocationPerQuery: random.chance(0.5) });
  const newKeys = (): KeyChoice | undefined => (random.chance(0.4) ? random.pick(KEY_CHOICES) : undefined);
  function newQuery(): QuerySettings {
    const name = names.pop()!;
    const extraSink = longStall
      ? 'foreach'
      : random.pick([undefined, undefined, 'foreach', 'foreachBatch', 'sqs', 'sns']);
    return {
      name,
      version: 0,
      partitions: isScaledOut ? partitionsOf(name) : 1,
      shards: random.pick([1, 1, 3]),
      keys: newKeys(),
      extraSink,
      burden: !longStall && random.chance(0.06) ? random.pick(BURDENS) : undefined,
      ...(shape && { ...PLAIN_QUERY, ...shape.query }),
    };
  }

  const first: Release = {
    queries: Array.from({ length: shape ? 1 : random.pick([1, 2, 2, 3]) }, newQuery),
    scale: isScaledOut ? newScale() : (shape?.scale ?? {}),
    delaySeconds: shape ? 15 : random.pick([15, 15, 45]),
  };
  const withFirstQuery = (
    { queries: [query, ...others], ...rest }: Release,
    change: (query: QuerySettings) => object,
  ) => ({
    ...rest,
    queries: [{ ...query!, ...change(query!) }, ...others],
  });
  let versions = 0;
  const changes: Record<string, (release: Release) => Release> = {
    'new version': (release) =>
      withFirstQuery(release, () => ({ version: ++versions, shards: random.between(1, 3), keys: newKeys() })),
    'new query': (release) => ({ ...release, queries: [...release.queries, newQuery()] }),
    'removed query': (release) => ({
      ...release,
      queries: release.queries.slice(0, Math.max(1, release.queries.length - 1)),
    }),
    'longer delay': (release) => ({ ...release, delaySeconds: release.delaySeconds + 5 }),
    'other partitions': (release) => ({
      ...release,
      queries: release.queries.map((query) => ({ ...query, partitions: partitionsOf(query.name) })),
    }),
    'other scale': (release) => ({ ...release, scale: newScale() }),
    rollback: () => first,
  };

  let release = first;
  let atMs = 0;
  const deployCount = shape ? (shape.changes?.length ?? 0) : random.pick([0, 0, 1, 2, 3]);
  const deploys = Array.from({ length: deployCount }, (_, index) => {
    const choices = [...Object.keys(changes).slice(0, index === 0 ? -1 : undefined), 'other partitions'];
    const change = shape?.changes?.[index] ?? random.pick(choices);
    release = (change === TOGGLED_LISTENER ? toggleListener : changes[change]!)(release);
    atMs += random.between(30_000, 120_000);
    return { atMs, change, release };
  });

  const cases = [first, ...deploys.map((deploy) => deploy.release)].flatMap(({ queries }) => queries);
  const outageFromMs = random.between(0, trafficMs / 2);
  const isRedriven = cases.some(({ name }) => CASES[name]!.mayFail) || random.chance(0.1);
  const intensity = random.pick([0.5, 1, 1, 2]);
  // Faults that are left out of a run let it get deep enough for the others.
  const faults = Object.entries(USUAL_RATES).filter(() => random.chance(0.6));
  const scenario: Scenario = {
    first,
    deploys,
    sources: cases.some(({ name }) => CASES[name]!.sql?.includes('$views')) ? ['clicks', 'views'] : ['clicks'],
    fifo: random.chance(0.15),
    disorder: random.pick([undefined, undefined, 1, 8]),
    idleTimeout: random.chance(0.25) ? '30 seconds' : undefined,
    trigger: random.chance(0.15) ? '20 seconds' : undefined,
    logRetention: longStall ? random.pick([undefined, '1 day']) : undefined,
    timeoutMs: random.pick([120_000, 300_000]),
    tuning: {
      batchMessages: random.pick([10, 20, 1000]),
      ...(random.chance(0.25) && { stepWork: random.pick([3, 7, Infinity]), stepRows: random.pick([2, 5, 1000]) }),
      backlogMs: random.pick([0, 0, 300_000]),
      holdMs: random.pick([5000, 900_000]),
      mostLaneEntries: random.pick([3, 20_000, 20_000]),
      pollers: random.pick([1, 2, 32]),
      chunkBytes: random.pick([200, 100_000, 100_000]),
      tableBlobBytes: random.pick([0, 400, 100_000]),
      objectBytes: random.pick([300, 100_000, 100_000]),
      inlineBytes: random.pick([0, 300, 1536]),
      stateMemoryBytes: random.pick([Infinity, Infinity, 1500, 6000, 20_000]),
    },
    trafficMs,
    outage: random.chance(0.3)
      ? { fromMs: outageFromMs, untilMs: outageFromMs + random.between(90_000, random.pick([240_000, 3_600_000])) }
      : undefined,
    redrivesAtMs: Array.from({ length: isRedriven ? random.between(1, 4) : 0 }, () =>
      random.between(60_000, trafficMs + 100_000),
    ),
    mendedAtMs: random.between(0, trafficMs),
    longStall,
    maxSkewMs: random.pick([0, 500, 2500]),
    faultRates: Object.fromEntries(faults.map(([fault, rate]) => [fault, rate * intensity])),
    backfill: (shape ? shape.isBackfilled : !longStall && random.chance(0.2))
      ? generateBackfill(random, trafficMs)
      : undefined,
  };
  if (shape) return { ...scenario, ...PLAIN, ...shape, tuning: { ...scenario.tuning, ...shape.tuning } };
  if (scenario.trigger === undefined || random.chance(0.4)) return scenario;
  return { ...scenario, listens: true, trigger: random.pick(['1 second', '1 second', '20 seconds']) };
}
