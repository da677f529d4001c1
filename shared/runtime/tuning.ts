import { WRITE_UNITS_PER_SECOND } from '../aws/write-pacer.ts';

/** Limits and waits. A deployed pipeline uses the defaults; local runs and tests make them smaller. */
export interface Tuning {
  /** A drainer appends what it holds to its lane once it has this many messages or bytes, or has polled this long. */
  readonly batchMessages: number;
  readonly batchBytes: number;
  readonly batchMs: number;
  /** A query commits what it has, even inside a log record, once its step has computed for this long. */
  readonly stepMs: number;
  /** It also commits after this many events and due entries, rows of output or of changed state, or bytes of output. */
  readonly stepWork: number;
  readonly stepRows: number;
  readonly stepBytes: number;
  /** Messages that have waited this much longer than the trigger interval are a backlog. */
  readonly backlogMs: number;
  /** A backlog may wait in the lanes for its frontier this long, or longer after a long outage. */
  readonly holdMs: number;
  /** The most lane entries that an invocation keeps in memory. */
  readonly mostLaneEntries: number;
  /** The most receive calls that run at once on one queue. */
  readonly pollers: number;
  /** The length of a long poll. At 0, polls are short. */
  readonly pollSeconds: number;
  /** The frontier reaches a time once polling has brought no older message for this long. */
  readonly quietMs: number;
  /** How long SQS hides a received message. */
  readonly visibilitySeconds: number;
  /** The size of the chunks that a blob is cut into, one for each item. */
  readonly chunkBytes: number;
  /** A blob up to this size goes to the state table. A larger one is cheaper in the bucket. */
  readonly tableBlobBytes: number;
  /** The most bytes of a blob that one object holds, so that no request comes near its timeout. */
  readonly objectBytes: number;
  /** A value up to this size is kept inside its record. It is small, because each commit rewrites the whole head. */
  readonly inlineBytes: number;
  /** The rate of writes that DynamoDB allows for one partition key. */
  readonly writeUnitsPerSecond: number;
  /** No two invocations ever overlap, so a row that was removed stays removed, and one sweep is enough. */
  readonly isSoleWriter: boolean;
  /** A replay holds its watermark, so that no event is late. Otherwise it repeats the first run, late events included. */
  readonly holdsReplays: boolean;
  /** The memory that the state of all an instance's queries may take. By default it follows the instance's memory. */
  readonly stateMemoryBytes?: number;
}

export const DEFAULT_TUNING: Tuning = {
  batchMessages: 50_000,
  batchBytes: 32 * 2 ** 20,
  batchMs: 10_000,
  // A step blocks the process, and the SDK gives up on other queries' calls after five seconds.
  stepMs: 4000,
  stepWork: Infinity,
  stepRows: 200_000,
  stepBytes: 32 * 2 ** 20,
  backlogMs: 5 * 60_000,
  holdMs: 15 * 60_000,
  mostLaneEntries: 20_000,
  pollers: 32,
  pollSeconds: 1,
  quietMs: 3000,
  visibilitySeconds: 40,
  chunkBytes: 255 * 1024,
  tableBlobBytes: 8 * 1024,
  objectBytes: 8 * 2 ** 20,
  inlineBytes: 1536,
  writeUnitsPerSecond: WRITE_UNITS_PER_SECOND,
  isSoleWriter: false,
  holdsReplays: true,
};

/** For the local servers, which miss no message and throttle no write. */
export const LOCAL_TUNING: Partial<Tuning> = {
  stepMs: Infinity,
  pollSeconds: 0,
  quietMs: 0,
  writeUnitsPerSecond: Infinity,
  isSoleWriter: true,
};
