import { setTimeout as sleep } from 'node:timers/promises';
import { followBackfill, hasUnloggedMessages, type QueryProgress, wouldLose } from '../../shared/operations/index.ts';
import { storeOf } from '../../shared/operations/access.ts';
import { TidemarkError } from '../../shared/query/errors.ts';
import { SCHEDULE_MS } from '../../shared/query/trigger.ts';
import type { Deployed } from '../deployed/find.ts';
import { printNotice } from '../output/notices.ts';

const FIRST_POLL_MS = 100;
/** How long a query may fail to reach a service before the command gives up waiting. */
const RECOVERY_MS = 3 * SCHEDULE_MS;
const LONGEST_POLL_MS = 3000;
const GOES_ON = 'The backfill goes on once that is mended. Run this command again to follow it.';

const STAGES: Record<QueryProgress['stage'], string> = {
  refused: 'refused',
  waiting: 'waiting for a trigger',
  surveying: 'finding the oldest events',
  recomputing: 'recomputing',
  replacing: 'removing the old results',
  done: 'done',
};

/** The history is compared with the log, so events that were sent a moment ago must get there first. */
export async function awaitQueues(deployed: Deployed, sources: readonly string[]): Promise<void> {
  const startedAtMs = Date.now();
  for (let pollMs = FIRST_POLL_MS; await hasUnloggedMessages(deployed, sources, startedAtMs); pollMs = longer(pollMs)) {
    if (pollMs === FIRST_POLL_MS) printNotice('Waiting for a trigger to take the events that are in the queue.');
    await checkTriggers(deployed, startedAtMs, 'Nothing was sent.');
    await sleep(pollMs);
  }
}

/** Reports each query's progress on standard error, until all are done. */
export async function follow(deployed: Deployed, number: number): Promise<QueryProgress[]> {
  const read = followBackfill(deployed, number);
  const startedAtMs = Date.now();
  let unstalledAtMs = startedAtMs;
  const shown = new Map<string, string>();
  for (let pollMs = FIRST_POLL_MS; ; pollMs = longer(pollMs)) {
    const queries = await read();
    if (queries.every(({ stage }) => stage === 'done')) return queries;
    if (queries.every(({ failure }) => failure === undefined)) unstalledAtMs = Date.now();
    checkQueries(queries, Date.now() - unstalledAtMs < RECOVERY_MS);
    await checkTriggers(deployed, startedAtMs, GOES_ON);
    for (const { query, stage, share, failure } of queries) {
      const progress = share === undefined ? STAGES[stage] : `${STAGES[stage]}, ${Math.floor(share * 100)}%`;
      const text = failure === undefined ? progress : `trying again. ${failure}`;
      if (shown.get(query) !== text) printNotice(`${query}: ${text}`);
      shown.set(query, text);
    }
    await sleep(pollMs);
  }
}

function longer(pollMs: number): number {
  return Math.min(2 * pollMs, LONGEST_POLL_MS);
}

function checkQueries(queries: readonly QueryProgress[], isPatient: boolean): void {
  const refused = queries.filter(({ stage }) => stage === 'refused').map(({ query }) => query);
  if (refused.length > 0) throw new TidemarkError('INCOMPATIBLE_STATE', wouldLose(refused));
  const stalled = queries.find(
    ({ stage, failure, mayRecover }) => stage !== 'done' && failure !== undefined && !(mayRecover && isPatient),
  );
  if (stalled)
    throw new TidemarkError('EVALUATION_FAILED', `${stalled.query} is stalled: ${stalled.failure}\n${GOES_ON}`);
}

async function checkTriggers(deployed: Deployed, sinceMs: number, outcome: string): Promise<void> {
  const { scheduleMs = SCHEDULE_MS, timeoutMs } = deployed.deployment;
  const { releasedAtMs, expiresAtMs } = await storeOf(deployed).laneLease(0).read();
  if (Date.now() < Math.max(sinceMs, releasedAtMs, expiresAtMs) + 2 * (scheduleMs + timeoutMs)) return;
  throw new TidemarkError('EVALUATION_FAILED', `No trigger is running. See why: tidemark status\n${outcome}`);
}
