import type { QueryStatus, SourceStatus, Status } from '../../shared/operations/index.ts';
import type { ErrorCode } from '../../shared/query/errors.ts';
import type { OutputMode } from '../../shared/query/pipeline-plan.ts';
import type { Deployment } from '../../shared/runtime/deployment.ts';
import { eventIdText } from '../event-id.ts';
import { isoTime } from '../output/units.ts';
import { haveTriggersStopped, type Problem, problemsOf } from './problems.ts';

/** What `status --json` prints. Scripts rely on it, so it may only grow. Times are ISO text. */
export interface StatusReport {
  readonly pipeline: string;
  readonly healthy: boolean;
  /** The most serious comes first. */
  readonly problems: readonly ProblemReport[];
  readonly lastTrigger: string | null;
  readonly triggerStopped: boolean;
  /** What the last trigger ended with, if it failed. */
  readonly triggerError: string | null;
  /** When the latest listener began, if the pipeline has one. */
  readonly lastListener: string | null;
  readonly sources: readonly Pick<SourceStatus, 'source' | 'waiting' | 'inFlight' | 'inLanes' | 'warnings'>[];
  readonly queries: readonly QueryReport[];
}

export interface ProblemReport extends Omit<Problem, 'sinceMs'> {
  readonly since: string | null;
}

export interface QueryReport extends Pick<QueryStatus, CopiedField> {
  readonly outputMode: OutputMode;
  readonly watermark: string | null;
  /** The watermark at which some state next closes or expires. */
  readonly nextClose: string | null;
  readonly whyOpen: string | null;
  readonly error: {
    readonly code: ErrorCode;
    readonly message: string;
    readonly since: string | null;
    /** Those that are to blame. */
    readonly events: readonly string[];
  } | null;
}

type CopiedField =
  | 'query'
  | 'version'
  | 'partitions'
  | 'batchesBehind'
  | 'lagMs'
  | 'stateRows'
  | 'stateBytes'
  | 'inputRows'
  | 'late'
  | 'rejected';

export function statusReport(deployment: Deployment, status: Status, nowMs: number): StatusReport {
  const facts = { ...status, deployment, nowMs };
  const problems = problemsOf(facts);
  return {
    pipeline: deployment.name,
    healthy: !problems.some(({ needsOperator }) => needsOperator),
    problems: problems.map(({ sinceMs, ...problem }) => ({ ...problem, since: isoTime(sinceMs) })),
    lastTrigger: isoTime(status.lastTriggerMs),
    triggerStopped: haveTriggersStopped(facts),
    triggerError: status.lastTriggerError ?? null,
    lastListener: isoTime(status.lastListenerMs),
    sources: status.sources.map(({ source, waiting, inFlight, inLanes, warnings }) => ({
      source,
      waiting,
      inFlight,
      inLanes,
      warnings,
    })),
    queries: status.queries.map(queryReport),
  };
}

function queryReport(status: QueryStatus): QueryReport {
  return {
    query: status.query,
    outputMode: status.layout.outputMode,
    version: status.version,
    partitions: status.partitions,
    batchesBehind: status.batchesBehind,
    lagMs: status.lagMs,
    watermark: isoTime(status.watermarkMs),
    stateRows: status.stateRows,
    stateBytes: status.stateBytes,
    inputRows: status.inputRows,
    late: status.late,
    rejected: status.rejected,
    nextClose: isoTime(status.nextExpiryMs),
    whyOpen: status.whyOpen ?? null,
    error: errorReport(status),
  };
}

function errorReport({ failure }: QueryStatus): QueryReport['error'] {
  if (failure === undefined) return null;
  const { code, message, sinceMs, events = [] } = failure;
  return { code, message, since: isoTime(sinceMs), events: events.map(eventIdText) };
}
