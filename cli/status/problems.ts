// What can be wrong with a deployed pipeline. Each kind of problem is one function in `FINDERS`.
import type { Status } from '../../shared/operations/index.ts';
import { quoted } from '../../shared/query/settings.ts';
import type { Deployment } from '../../shared/runtime/deployment.ts';
import { LISTENER_TIMEOUT_MS } from '../../shared/runtime/listener/shift.ts';
import { eventIdText } from '../event-id.ts';
import { countText } from '../output/units.ts';

export interface Problem {
  /** A name that scripts can rely on. */
  readonly kind: string;
  /** The query, source or pipeline that has the problem. */
  readonly subject: string;
  /** What is wrong. It leaves out the subject, so that several subjects with the same text can share one line. */
  readonly text: string;
  /** What to do. A line that several problems of one kind have is shown once. */
  readonly advice: readonly string[];
  /** Whether the pipeline counts as unhealthy, which makes `status` exit with 3. */
  readonly needsOperator: boolean;
  readonly sinceMs?: number;
}

export interface Facts extends Status {
  readonly deployment: Deployment;
  readonly nowMs: number;
}

/** The most serious kind comes first. */
const FINDERS: readonly ((facts: Facts) => Problem[])[] = [
  stoppedTriggers,
  failedTrigger,
  stoppedListener,
  stalledQueries,
  dyingQueries,
  stillWatermarks,
  manySetAside,
  queryWarnings,
  riskyQueues,
];

/** Most pipelines set a few events aside, and the table of queries shows those. */
const NOTABLE_SHARE = 0.01;
const SET_ASIDE_ADVICE = {
  late: [
    'Late events are in no result. See why each was late: tidemark set-aside --kind late',
    "Look for a producer whose clock is fast, or lengthen the watermark's delay. To count them: tidemark backfill --late",
  ],
  rejected: [
    'Rejected events are in no result. See why each was rejected: tidemark set-aside --kind rejected',
    'Deploy a fix, and then feed them in again: tidemark redrive',
  ],
};
const STANDSTILL_CAUSES = {
  backlog: {
    why: 'the queue has not been emptied',
    advice:
      'If the number of waiting messages does not fall, pack more events into a message, or raise `scale.drainers`.',
  },
  oldMessages: {
    why: 'old messages keep arriving, as if from a backlog',
    advice: 'Make sure that producers set no `DelaySeconds`, and that nothing else receives from the queue.',
  },
  hiddenMessages: {
    why: 'crashes or failed receive calls keep hiding messages',
    advice: "Look for errors and timeouts in the function's logs.",
  },
  drainer: {
    why: 'one of the drainers has not reported',
    advice: "Look for drain workers that fail or are throttled, in the function's logs and metrics.",
  },
};

export function problemsOf(facts: Facts): Problem[] {
  return FINDERS.flatMap((find) => find(facts));
}

export function haveTriggersStopped({ deployment, lastTriggerMs, nowMs }: Facts): boolean {
  const { timeoutMs, scheduleMs = 60_000 } = deployment;
  // One trigger may crash and hold the lease until it would have timed out, and the next may run as long.
  return nowMs - (lastTriggerMs ?? nowMs) > 2 * (scheduleMs + timeoutMs);
}

function stoppedTriggers(facts: Facts): Problem[] {
  if (!haveTriggersStopped(facts)) return [];
  const text = 'Triggers have STOPPED, so no event is being processed.';
  const advice = ["Look at the schedule and at the function's logs."];
  return [{ kind: 'triggers-stopped', subject: facts.deployment.name, text, advice, needsOperator: true }];
}

function failedTrigger({ deployment, lastTriggerError }: Facts): Problem[] {
  if (lastTriggerError === undefined) return [];
  const text = `The last trigger FAILED: ${lastTriggerError}`;
  return [{ kind: 'trigger-failed', subject: deployment.name, text, advice: [], needsOperator: true }];
}

/** A pipeline that is paused has stopped both, which is reported already. */
function stoppedListener(facts: Facts): Problem[] {
  const { deployment, lastListenerMs: sinceMs, nowMs } = facts;
  if (sinceMs === undefined || nowMs - sinceMs <= 2 * LISTENER_TIMEOUT_MS || haveTriggersStopped(facts)) return [];
  const text = 'The listener has STOPPED, so events wait up to a minute for the schedule.';
  const advice = ["Look at the listener's schedule and at its logs."];
  return [{ kind: 'listener-stopped', subject: deployment.name, text, advice, needsOperator: true, sinceMs }];
}

function stalledQueries({ queries }: Facts): Problem[] {
  return queries.flatMap(({ query, failure }) => {
    if (failure === undefined) return [];
    const { code, message, sinceMs, events = [] } = failure;
    const blame = events.length > 0 ? ` (caused by ${events.map(eventIdText).join(', ')})` : '';
    const text = `STALLED with ${code}${blame}: ${message}`;
    const advice = blame ? [`Deploy a fix, or go on without it: tidemark set-aside --unblock --query ${query}`] : [];
    return [{ kind: 'stalled', subject: query, text, advice, needsOperator: true, sinceMs }];
  });
}

function dyingQueries({ queries }: Facts): Problem[] {
  return queries.flatMap(({ query, deaths, failure }) => {
    if (deaths === 0 || failure !== undefined) return [];
    const text = `DYING: ${deaths === 1 ? 'one attempt' : `${deaths} attempts`} at its current batch timed out or ran out of memory.`;
    const advice = [
      'It is being tried again apart from the other queries, in smaller steps. An event that alone kills it is set aside.',
      "If this lasts, look for an endless loop or a large allocation in the query's functions and sinks.",
    ];
    return [{ kind: 'dying', subject: query, text, advice, needsOperator: true }];
  });
}

/** Without triggers no watermark moves, which is reported already. */
function stillWatermarks(facts: Facts): Problem[] {
  return facts.queries.flatMap(({ query, standstill }) => {
    if (standstill === undefined || haveTriggersStopped(facts)) return [];
    const { sinceMs, sources, cause } = standstill;
    const { why, advice } = STANDSTILL_CAUSES[cause];
    const text = `The watermark STANDS STILL although later events of ${quoted(sources, 'and')} have come, because ${why}.`;
    return [{ kind: 'watermark-still', subject: query, text, advice: [advice], needsOperator: true, sinceMs }];
  });
}

function manySetAside({ queries }: Facts): Problem[] {
  return (['late', 'rejected'] as const).flatMap((kind) =>
    queries.flatMap(({ query, inputRows, [kind]: count }) => {
      if (count === 0 || count < NOTABLE_SHARE * inputRows) return [];
      // One event can make several rows that are each set aside.
      const total = countText(Math.max(count, inputRows));
      const text = `${countText(count)} of ${total} events ${count === 1 ? 'was' : 'were'} ${kind}.`;
      return [{ kind, subject: query, text, advice: SET_ASIDE_ADVICE[kind], needsOperator: false }];
    }),
  );
}

function queryWarnings({ queries }: Facts): Problem[] {
  return queries.flatMap(({ query, warning }) => {
    if (warning === undefined) return [];
    return [{ kind: 'query-warning', subject: query, text: `WARNING. ${warning}`, advice: [], needsOperator: false }];
  });
}

function riskyQueues({ sources }: Facts): Problem[] {
  return sources.flatMap(({ source, warnings }) =>
    warnings.map((text) => ({
      kind: 'queue-settings',
      subject: source,
      text: `WARNING. ${text}`,
      advice: [],
      needsOperator: false,
    })),
  );
}
